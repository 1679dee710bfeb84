"""Where samples lie, and so where their large results are made: on the host, or on a card."""

import math
import sys
from collections.abc import Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from ._job import Job, evaluate, run
from ._protocols import CardArray, by_dlpack, by_interface, compact_steps, is_on_card
from ._views import working_type


class Host:
    """Its matrices are NumPy's, or SciPy's sparse ones."""

    def empty(self, size: Sequence[int], dtype: DTypeLike) -> Any:
        return np.empty(size, dtype)

    def copy(self, matrix: Any) -> Any:
        return matrix.copy()

    def give(self, matrix: Any, shape: tuple[int, ...] = ()) -> Any:
        """Returns a matrix as the user's kind of array. Each row gets the shape, if there is one."""
        return matrix.reshape(len(matrix), *shape) if shape else matrix


@dataclass(frozen=True)
class Card:
    """Has the methods of `Host`, for matrices that are `CardArray`s."""

    index: int
    library: str | None
    """That of the user's arrays, if it is one whose own we can make."""

    def empty(self, size: Sequence[int], dtype: DTypeLike) -> CardArray:
        (rows, cols), element = size, np.dtype(dtype).name
        job = Job("allocate", array={"Card": self.index, "Element": element, "Rows": rows, "Cols": cols})
        return CardArray(job, self.index, job.values["address"], element, (rows, cols), (cols, 1))

    def copy(self, matrix: CardArray) -> CardArray:
        return evaluate(self.empty(matrix.shape, working_type(matrix.dtype)), base=matrix)

    def give(self, matrix: CardArray | NDArray[Any], shape: tuple[int, ...] = ()) -> Any:
        whole = (matrix.shape[0], *shape) if shape else tuple(matrix.shape)
        array = replace(matrix if isinstance(matrix, CardArray) else self._upload(matrix), shape=whole, steps=compact_steps(whole))
        with self.current():
            if self.library == "torch":
                return sys.modules["torch"].as_tensor(array, device=f"cuda:{self.index}")
            return sys.modules["cupy"].asarray(array) if self.library == "cupy" else array

    def current(self) -> AbstractContextManager[Any]:
        """Makes this the library's current card. It has a current stream for each, and exports only from the current one."""
        if self.library == "torch":
            return sys.modules["torch"].cuda.device(self.index)
        return sys.modules["cupy"].cuda.Device(self.index) if self.library == "cupy" else nullcontext()

    def _upload(self, matrix: NDArray[Any]) -> CardArray:
        """The bytes cross as if they were float32, so they may be of any type."""
        content = matrix.reshape(-1).view(np.uint8)
        words = (np.pad(content, (0, -len(content) % 4)) if len(content) % 4 else content).view(np.float32).reshape(1, -1)
        return replace(evaluate(self.empty(words.shape, np.float32), base=words), element=matrix.dtype.name)


def from_card(X: Any) -> tuple[CardArray, tuple[int, ...], Card]:
    """Returns an array on a card as a matrix with its rows, the shape that it had, and the card."""
    libraries = [kind.__module__.partition(".")[0] for kind in type(X).__mro__]
    library = next((name for name in libraries if name in ("torch", "cupy")), None)
    if library == "torch":
        X = X.resolve_neg()  # a tensor can stand for minus its memory, which DLPack does not tell
    if hasattr(X, "__dlpack__"):
        card = Card(int(X.__dlpack_device__()[1]), library)
        with card.current():
            array = by_dlpack(X)
    else:
        array = by_interface(X)
        card = Card(_card_of(array), library)
    if not array.shape:
        raise ValueError("the array on the card is a single number; give one with a row for each sample")
    matrix = replace(array, card=card.index).as_matrix()
    if matrix is None:  # as after a permutation of the axes; its own library copies it
        with card.current():
            matrix, _, _ = from_card(X.reshape(array.shape[0], math.prod(array.shape[1:])))
    return matrix, array.shape, card


def _card_of(array: CardArray) -> int:
    if 0 in array.shape:  # then it has no address
        return 0
    with run("locate", array={"Address": array.address}) as job:
        return job.values["card"]


def on_host(values: Any) -> Any:
    """Returns an array on a card as NumPy's, and anything else as it is."""
    if not is_on_card(values):
        return values
    matrix, shape, _ = from_card(values)
    copied = evaluate(np.empty(matrix.shape), base=matrix)
    if matrix.dtype.kind in "iu" and np.any(np.abs(copied) >= 2**53):
        raise ValueError("an array on the card has whole numbers from 2**53 up, which float64 cannot tell apart; move it to the host")
    return copied.astype(matrix.dtype).reshape(shape)
