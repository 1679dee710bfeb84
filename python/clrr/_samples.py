"""Turns whatever is given as X into the library's data, and a result back into that form."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _arrow, _frames
from ._columns import Columns, portable
from ._frames import CATEGORY, NUMBER
from ._images import levels_of, stacked
from ._missing import Markers
from ._places import Card, Host, from_card
from ._protocols import is_on_card
from ._views import View, numbers, working_type


class Samples:
    """Samples as they were given. With the columns of an earlier fit, they are read as that fit's were."""

    def __init__(
        self, X: Any, reader: str, columns: Columns | None = None, missing: Markers | None = None, *, seeks_remarks: bool = False
    ) -> None:
        self._seeks_remarks = seeks_remarks
        _frames.refuse_foreign_text(X)
        self._table = X if _arrow.is_table(X) else None
        self._whole = X if self._table is None else _arrow.to_frame(X)
        self._missing = missing or Markers()
        X = self._whole
        labels = [portable(label) for label in getattr(X, "columns", [])] or None
        self._places: list[int] | None = None  # of the fit's columns in the whole, unless they are all of them in order
        if columns is not None:
            self._places, columns = columns.found_among(labels, reader)
        if self._places is not None:
            X = X.iloc[:, self._places] if _frames.is_frame(X) else X[[X.columns[place] for place in self._places]]
        self._frame = X if _frames.is_frame(X) else None
        self.shape: tuple[int, ...] = ()  # of one sample
        self.place: Host | Card = Host()
        self.numbers: Any
        if self._frame is None:
            self._read_array(X, labels, reader, columns)
        else:
            self._read_frame(labels, reader, columns)
        self.numbers = self._missing.blank_numbers(self.numbers)

    def _read_array(self, X: Any, labels: list[Any] | None, reader: str, columns: Columns | None) -> None:
        if is_on_card(X):
            self.numbers, shape, self.place = from_card(X)
            if len(shape) < 2 or 0 in shape:
                raise ValueError(f"X has the shape {shape}; give a row for each sample, with at least one sample and one feature")
        else:
            array = numbers(stacked(self._missing.blank_words(X)), "X", allow_nd=True, estimator=reader)
            shape = array.shape
            self.numbers = array.reshape(shape[0], -1) if array.ndim > 2 else array
        self.shape = shape[1:]
        self.columns = columns or Columns([NUMBER] * self.numbers.shape[1], labels)
        if any(role != NUMBER for role in self.columns.roles):
            raise ValueError(f"{reader} was fitted to a table with categories or text, so X must be a pandas DataFrame")
        _require_width(self.numbers.shape[1], self.columns, reader)

    def _read_frame(self, labels: list[Any] | None, reader: str, columns: Columns | None) -> None:
        frame = self._blanked = self._missing.blank_frame(self._frame)
        if 0 in frame.shape:
            raise ValueError(f"X has the shape {frame.shape}; give at least one sample and one feature")
        self.columns = columns or Columns(_frames.roles_of(_frames.with_unmarked_numbers(frame, self._frame), self._seeks_remarks), labels)
        _require_width(frame.shape[1], self.columns, reader)
        self.numbers = _frames.numbers_in(frame, self.columns.places(NUMBER))

    def __len__(self) -> int:
        return self.numbers.shape[0]

    @property
    def result_type(self) -> type[np.floating[Any]]:
        return working_type(self.numbers.dtype)

    def data(self) -> dict[str, Any]:
        return {
            "x": View.of(self.numbers),
            "categories": [_frames.category_in(self._blanked, place) for place in self.columns.places(CATEGORY)],
            "features": self.columns.names_of(NUMBER),
            "category_names": self.columns.names_of(CATEGORY),
            "shape": self.shape if len(self.shape) > 1 else None,
            "missing": list(self._missing.texts) or None,
            "roles": None if self._frame is None else self.columns.roles,
        }

    def shaped(self, matrix: NDArray[Any]) -> Any:
        """Gives each row of a matrix the shape of a sample, and puts it where the samples lie."""
        return self.place.give(matrix, self.shape)

    def like_numbers(self, matrix: NDArray[Any]) -> Any:
        """Is `shaped`, but gives a frame's index and labels to its columns of numbers."""
        if self._frame is None:
            return self.shaped(matrix)
        return type(self._frame)(matrix, index=self._frame.index, columns=self._frame.columns[self.columns.places(NUMBER)])

    def with_numbers(self, new: NDArray[Any], fills: list[list[str]] | None = None, *, with_others: bool = True) -> Any:
        """Returns the samples in the form that they came in, with other numbers, and perhaps their categories' blanks filled."""
        if self._frame is None:
            return self.shaped(new)
        frame = _frames.with_numbers(self._frame, self.columns.places(NUMBER), self.numbers, new)
        frame = _frames.with_fills(frame, self._blanked, self.columns.places(CATEGORY), fills or [])
        if self._table is not None and with_others:
            places = self._places or range(frame.shape[1])
            return _arrow.with_changes(self._table, places, self._frame, frame)
        return _frames.among_others(frame, self._whole, self._places) if self._places and with_others else frame


def _require_width(width: int, columns: Columns, reader: str) -> None:
    if width != len(columns.roles):
        raise ValueError(f"X has {width} features, but {reader} is expecting {len(columns.roles)} features as input.")


def images_data(X: Any) -> dict[str, Any]:
    """Returns the library's data for images that descriptors will read: a stack, or a list of any sizes."""
    is_stack = isinstance(X, np.ndarray) and X.dtype != object
    if is_stack or is_on_card(X) or _frames.is_frame(X):
        return Samples(X, "a descriptor").data()
    images = [numbers(levels, "an image", allow_nd=True) for levels in levels_of(X)]
    if not images:
        raise ValueError("there are no images; give at least one")
    return {"images": [{"x": View.of(pixels.reshape(1, -1)), "shape": pixels.shape} for pixels in images]}
