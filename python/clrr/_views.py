"""Shows arrays to the Go library, without a copy where their layout allows."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from sklearn.utils import check_array

from ._protocols import CardArray

_SPARSE_ENTRY = np.dtype([("place", np.int64), ("value", np.float64)])


@dataclass(frozen=True)
class View:
    """An array, and how the library finds its way in it."""

    array: Any
    """NumPy's, or whatever keeps memory on a card alive."""
    layout: dict[str, Any]

    @property
    def address(self) -> int:
        """That in the host's memory."""
        return 0 if "on_card" in self.layout else self.array.ctypes.data

    @staticmethod
    def of(matrix: Any) -> "View":
        """Takes an array of two axes, on the host or on a card, or a sparse matrix."""
        if isinstance(matrix, CardArray):
            return View(matrix, {"on_card": matrix.layout()})
        if sparse.issparse(matrix):
            return _sparse_view(matrix)
        if not _has_usable_rows(matrix):
            matrix = np.require(matrix, requirements=["C", "A"])
        rows, cols = matrix.shape
        stride = cols if matrix.flags.c_contiguous else matrix.strides[0] // matrix.itemsize
        length = (rows - 1) * stride + cols if matrix.size else 0
        return View(matrix, {"type": matrix.dtype.name, "rows": rows, "cols": cols, "stride": stride, "length": length})


def _has_usable_rows(matrix: NDArray[Any]) -> bool:
    """Rows of float64 may lie apart, as in X[::2] or X[:, :10]. Those of other types must follow each other."""
    row_step, column_step = matrix.strides
    are_spaced = column_step == matrix.itemsize and row_step >= matrix.shape[1] * matrix.itemsize and row_step % matrix.itemsize == 0
    return matrix.flags.aligned and (matrix.flags.c_contiguous or (matrix.dtype == np.float64 and are_spaced))


def _sparse_view(matrix: Any) -> View:
    ordered = sparse.csr_array(matrix, copy=True)
    ordered.sum_duplicates()
    rows, cols = ordered.shape
    entries = np.empty(ordered.nnz, _SPARSE_ENTRY)
    entries["place"] = np.repeat(np.arange(rows, dtype=np.int64) * cols, np.diff(ordered.indptr)) + ordered.indices
    entries["value"] = ordered.data
    return View(entries, {"type": "sparse", "rows": rows, "cols": cols, "length": len(entries)})


def working_type(*dtypes: np.dtype[Any]) -> type[np.floating[Any]]:
    """float32 if that holds every value of these types exactly, and else float64."""
    return np.float32 if all(np.can_cast(dtype, np.float32) for dtype in dtypes) else np.float64


def numbers(values: Any, name: str, **checks: Any) -> Any:
    """Returns values as a sparse matrix or an array, of a type that the library reads. A masked entry becomes NaN."""
    if isinstance(values, np.ma.MaskedArray):
        values = np.ma.filled(values.astype(working_type(values.dtype)), np.nan)
    if isinstance(values, np.matrix):
        values = np.asarray(values)
    if getattr(getattr(values, "dtype", None), "kind", "") in ("M", "m"):
        raise TypeError(f"{name} holds dates or durations; convert them to numbers")
    # The library itself names the place of an infinity, or of a NaN where it takes none.
    values = check_array(values, input_name=name, dtype="numeric", accept_sparse="csr", ensure_all_finite=False, **checks)
    if values.dtype == np.uint8:
        return values
    return values.astype(working_type(values.dtype), copy=False)
