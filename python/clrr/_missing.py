"""The values that stand for a missing one, beside NaN and None."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._texts import text_of


@dataclass(frozen=True)
class Markers:
    """They are text, as a model keeps them. One such as "-999" also stands for the number."""

    texts: tuple[str, ...] = ()

    @staticmethod
    def of(values: Any) -> "Markers":
        if values is None:
            return Markers()
        return Markers(tuple(text_of(value) for value in ([values] if np.isscalar(values) else values)))

    def blank_numbers(self, matrix: NDArray[Any]) -> NDArray[Any]:
        """Returns the matrix with NaN for each marker. It is a copy if there were any."""
        numbers = [number for number in map(_number_in, self.texts) if not np.isnan(number)]
        if not numbers:
            return matrix
        inexact = [number for number in numbers if not number.is_integer() or abs(number) > 2**63]
        with np.errstate(over="ignore"):  # a column of float32 has them rounded, even once it has been widened
            are_marked = np.isin(matrix, numbers) | np.isin(matrix, np.array(inexact, np.float32))
        return np.where(are_marked, np.nan, matrix) if are_marked.any() else matrix

    def blank_words(self, X: Any) -> Any:
        """The same for an array of objects or of text. Anything else stays as it is."""
        if not (self.texts and isinstance(X, np.ndarray) and X.dtype.kind in "OU"):
            return X
        return np.where(np.isin(X.astype(str), self.texts), np.nan, X.astype(object))

    def blank_frame(self, frame: Any) -> Any:
        """The same for a frame's columns of text or of categories."""
        blanked = frame.copy(deep=False) if self.texts else frame
        for place, dtype in enumerate(frame.dtypes if self.texts else []):
            if dtype.kind in "OU":
                column = frame.iloc[:, place]
                blanked.isetitem(place, column.mask(column.astype(object).map(text_of).isin(self.texts)))
        return blanked


def _number_in(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        return np.nan
