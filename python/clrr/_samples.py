"""Turns whatever is given as X into the library's data, and a result back into that form."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _frames
from ._frames import CATEGORY, NUMBER, TEXT
from ._images import levels_of, stacked
from ._job import warn
from ._places import Card, Host, from_card
from ._protocols import is_on_card
from ._views import View, numbers, working_type


@dataclass(frozen=True)
class Columns:
    """The columns that an estimator was fitted to."""

    roles: list[str]
    labels: list[Any] | None
    """A frame's, of any type."""

    @property
    def names(self) -> list[str] | None:
        """The labels if they all are text, which is what scikit-learn and a model's file keep."""
        return self.labels if self.labels and all(isinstance(label, str) for label in self.labels) else None

    def needed_of(self, present: list[Any]) -> "Columns":
        """Leaves out the columns that are absent, and that nothing was learnt from."""
        kept = [(role, label) for role, label in zip(self.roles, self.labels or [], strict=True) if role != TEXT or label in present]
        return Columns([role for role, _ in kept], [label for _, label in kept])

    @staticmethod
    def of_model(info: dict[str, Any]) -> "Columns":
        """A file lists its numbers and its categories apart. The roles of its table say how they were interleaved."""
        in_order = [NUMBER] * info["width"] + [CATEGORY] * info.get("categories", 0)
        roles = [role for role in info.get("roles", []) if role in (NUMBER, CATEGORY)]
        if sorted(roles) != sorted(in_order):
            roles = in_order
        names = {NUMBER: list(info.get("features", [])), CATEGORY: list(info.get("category_names", []))}
        has_names = len(names[NUMBER]) + len(names[CATEGORY]) == len(roles)
        return Columns(roles, [names[role].pop(0) for role in roles] if has_names else None)

    def places(self, role: str) -> list[int]:
        return [place for place, own in enumerate(self.roles) if own == role]

    def names_of(self, role: str) -> list[str] | None:
        return self.names and [self.names[place] for place in self.places(role)] or None


class Samples:
    """Samples as they were given. With the columns of an earlier fit, they are read as that fit's were."""

    def __init__(self, X: Any, reader: str, columns: Columns | None = None) -> None:
        _frames.refuse_foreign_text(X)
        labels = list(getattr(X, "columns", [])) or None
        if columns is not None:
            X, columns = _matched(X, labels, columns, reader)
        self._frame = X if _frames.is_frame(X) else None
        self.shape: tuple[int, ...] = ()  # of one sample
        self.place: Host | Card = Host()
        self.numbers: Any
        if self._frame is None:
            self._read_array(X, labels, reader, columns)
        else:
            self._read_frame(labels, reader, columns)

    def _read_array(self, X: Any, labels: list[Any] | None, reader: str, columns: Columns | None) -> None:
        if is_on_card(X):
            self.numbers, shape, self.place = from_card(X)
            if len(shape) < 2 or 0 in shape:
                raise ValueError(f"X has the shape {shape}; give a row for each sample, with at least one sample and one feature")
        else:
            array = numbers(stacked(X), "X", allow_nd=True, estimator=reader)
            shape = array.shape
            self.numbers = array.reshape(shape[0], -1) if array.ndim > 2 else array
        self.shape = shape[1:]
        self.columns = columns or Columns([NUMBER] * self.numbers.shape[1], labels)
        if any(role != NUMBER for role in self.columns.roles):
            raise ValueError(f"{reader} was fitted to a table with categories or text, so X must be a pandas DataFrame")
        _require_width(self.numbers.shape[1], self.columns, reader)

    def _read_frame(self, labels: list[Any] | None, reader: str, columns: Columns | None) -> None:
        frame: Any = self._frame
        if 0 in frame.shape:
            raise ValueError(f"X has the shape {frame.shape}; give at least one sample and one feature")
        self.columns = columns or Columns(_frames.roles_of(frame), labels)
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
            "categories": [_frames.category_in(self._frame, place) for place in self.columns.places(CATEGORY)],
            "features": self.columns.names_of(NUMBER),
            "category_names": self.columns.names_of(CATEGORY),
            "shape": self.shape if len(self.shape) > 1 else None,
            "roles": None if self._frame is None else self.columns.roles,
        }

    def shaped(self, matrix: NDArray[Any]) -> Any:
        """Gives each row of a matrix the shape of a sample, and puts it where the samples lie."""
        return self.place.give(matrix, self.shape)

    def with_numbers(self, new: NDArray[Any], fills: list[list[str]] | None = None) -> Any:
        """Returns the samples in the form that they came in, with other numbers, and perhaps their categories' blanks filled."""
        if self._frame is None:
            return self.shaped(new)
        frame = _frames.with_numbers(self._frame, self.columns.places(NUMBER), self.numbers, new)
        return _frames.with_fills(frame, self.columns.places(CATEGORY), fills or [])


def _matched(X: Any, labels: list[Any] | None, columns: Columns, reader: str) -> tuple[Any, Columns]:
    """Picks a fit's columns from a frame by their labels. Samples without labels of that kind go by position."""
    if columns.labels is None or labels == columns.labels:
        return X, columns
    has_any_label = labels is not None and not set(labels).isdisjoint(columns.labels)
    has_other_names = columns.names is not None and any(isinstance(label, str) for label in labels or [])
    if labels is None or not (has_any_label or has_other_names):
        if columns.names is not None:
            warn(f"X does not have valid feature names, but {reader} was fitted with feature names; its columns are taken in order")
        return X, columns
    columns = columns.needed_of(labels)
    return _selected(X, set(labels), columns.labels or []), columns


def _selected(X: Any, present: set[Any], wanted: list[Any]) -> Any:
    missing = [label for label in wanted if label not in present]
    if missing:
        raise ValueError(f"X lacks {len(missing)} of the columns that were seen in fit, such as {missing[:5]}; add or rename them")
    selected = X.loc[:, wanted] if _frames.is_frame(X) else X[wanted]
    if selected.shape[1] != len(wanted) or len(set(wanted)) != len(wanted):
        raise ValueError("some columns share a name, so they cannot be matched by it; give them in the order that fit had")
    return selected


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
