"""Turns whatever is given as X into the library's data, and a result back into that form."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _frames
from ._frames import CATEGORY, NUMBER
from ._views import View, numbers, working_type


@dataclass(frozen=True)
class Columns:
    """The columns that an estimator was fitted to."""

    roles: list[str]
    names: list[str] | None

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
        names = _names_of(X)
        if columns is not None and columns.names is not None and names is not None:
            X = _selected(X, names, columns.names)
        self._frame = X if _frames.is_frame(X) else None
        self._shape: tuple[int, ...] = ()  # of one sample
        if self._frame is None:
            self._read_array(X, names, reader, columns)
        else:
            self._read_frame(names, reader, columns)

    def _read_array(self, X: Any, names: list[str] | None, reader: str, columns: Columns | None) -> None:
        array = numbers(X, "X", allow_nd=True, estimator=reader)
        self._shape = array.shape[1:]
        self.numbers = array.reshape(array.shape[0], -1) if array.ndim > 2 else array
        self.columns = columns or Columns([NUMBER] * self.numbers.shape[1], names)
        if any(role != NUMBER for role in self.columns.roles):
            raise ValueError(f"{reader} was fitted to a table with categories or text, so X must be a pandas DataFrame")
        _require_width(self.numbers.shape[1], self.columns, reader)

    def _read_frame(self, names: list[str] | None, reader: str, columns: Columns | None) -> None:
        frame: Any = self._frame
        if 0 in frame.shape:
            raise ValueError(f"X has the shape {frame.shape}; give at least one sample and one feature")
        self.columns = columns or Columns(_frames.roles_of(frame), names)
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
            "shape": self._shape if len(self._shape) > 1 else None,
            "roles": None if self._frame is None else self.columns.roles,
        }

    def shaped(self, matrix: NDArray[Any]) -> NDArray[Any]:
        """Gives each row of a matrix the shape of a sample."""
        return matrix.reshape(len(matrix), *self._shape) if self._shape else matrix

    def with_numbers(self, new: NDArray[Any], fills: list[list[str]] | None = None) -> Any:
        """Returns the samples in the form that they came in, with other numbers, and perhaps their categories' blanks filled."""
        if self._frame is None:
            return self.shaped(new)
        frame = _frames.with_numbers(self._frame, self.columns.places(NUMBER), self.numbers, new)
        return _frames.with_fills(frame, self.columns.places(CATEGORY), fills or [])


def _names_of(X: Any) -> list[str] | None:
    names = list(getattr(X, "columns", []))
    return names if names and all(isinstance(name, str) for name in names) else None


def _selected(X: Any, names: list[str], wanted: list[str]) -> Any:
    if names == wanted:
        return X
    present = set(names)
    missing = [name for name in wanted if name not in present]
    if missing:
        raise ValueError(f"X lacks {len(missing)} of the columns that were seen in fit, such as {missing[:5]}; add or rename them")
    selected = X[wanted]
    if selected.shape[1] != len(wanted) or len(set(wanted)) != len(wanted):
        raise ValueError("some columns share a name, so they cannot be matched by it; give them in the order of feature_names_in_")
    return selected


def _require_width(width: int, columns: Columns, reader: str) -> None:
    if width != len(columns.roles):
        raise ValueError(f"X has {width} features, but {reader} is expecting {len(columns.roles)} features as input.")


def images_data(X: Any) -> dict[str, Any]:
    """Returns the library's data for images that descriptors will read: a stack, or a list of any sizes."""
    is_stack = isinstance(X, np.ndarray) and X.dtype != object
    if is_stack or _frames.is_frame(X):
        return Samples(X, "a descriptor").data()
    images = [_image_data(image) for image in X]
    if not images:
        raise ValueError("there are no images; give at least one")
    return {"images": images}


def _image_data(image: Any) -> dict[str, Any]:
    if isinstance(image, str) or hasattr(image, "__fspath__"):
        raise TypeError(f"X holds the path {image!r}; open each image first, as by PIL.Image.open")
    holds_levels = getattr(image, "mode", "L") in ("L", "RGB", "I", "I;16", "F")  # a palette's numbers, for one, are not levels
    pixels = numbers(np.asarray(image if holds_levels else image.convert("RGB")), "an image", allow_nd=True)
    return {"x": View.of(pixels.reshape(1, -1)), "shape": pixels.shape}
