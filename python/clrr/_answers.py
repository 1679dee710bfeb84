"""Turns y into the library's labels or targets, and takes the samples' weights and groups."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from sklearn.utils.multiclass import check_classification_targets
from sklearn.utils.validation import column_or_1d

from . import _arrow
from ._frames import is_frame, numbers_in
from ._places import on_host
from ._texts import BLANK, are_blank, coded, text_of
from ._views import View, numbers


def require(y: Any, reader: str) -> None:
    if y is None:
        raise ValueError(f"{reader} requires y to be passed, but the target y is None")


def labels_data(y: Any) -> tuple[dict[str, Any], NDArray[Any]]:
    """Returns the library's labels, and the classes in order."""
    names = _names_of(y)
    codes, classes = label_codes(y)
    return {"labels": coded(classes, codes), "label_name": names and names[0]}, classes


def label_codes(y: Any) -> tuple[NDArray[np.int_], NDArray[Any]]:
    """Returns each sample's place among the classes, or BLANK, and the classes in order."""
    y = on_host(y)
    if isinstance(y, list | tuple):
        y = np.array(y, dtype=object)  # or NumPy would spell a NaN among texts as a class
    are_masked = np.ma.getmaskarray(y).ravel() if np.ma.isMaskedArray(y) else False
    labels = column_or_1d(y, warn=True)
    are_known = ~(are_blank(labels) | are_masked)
    known = labels if are_known.all() else labels[are_known]
    if len(known) == 0:
        raise ValueError("y has no labels, or only blank ones; give a class for some of the samples")
    if known.dtype == object and not any(isinstance(label, str) for label in known):
        known = np.array(known.tolist())  # numbers, which only a None among them had made objects
    classes, places = _classes_in(known)
    if len(known) == len(labels):
        return places, classes
    codes = np.full(len(labels), BLANK)
    codes[are_known] = places
    return codes, classes


def _classes_in(labels: NDArray[Any]) -> tuple[NDArray[Any], NDArray[np.intp]]:
    """Class numbers are counted. To check and sort a million of them would take a quarter as long as a card's whole solve."""
    if labels.dtype.kind in "iu" and labels.min() >= 0 and labels.max() < len(labels) // 2:
        is_class = np.bincount(labels.astype(np.intp, copy=False)) > 0
        return np.flatnonzero(is_class).astype(labels.dtype), (np.cumsum(is_class) - 1)[labels]
    check_classification_targets(labels)
    return np.unique(labels, return_inverse=True)


def places_among(classes: NDArray[Any], texts: list[str]) -> NDArray[np.intp]:
    """Returns the place among the classes of each of the library's."""
    places = {text_of(value): place for place, value in enumerate(classes)}
    return np.array([places[text] for text in texts], np.intp)


def targets_data(y: Any) -> tuple[dict[str, Any], bool]:
    """Returns the library's targets, and whether y had one axis."""
    targets = target_numbers(y)
    is_flat = targets.ndim == 1
    return {"targets": View.of(targets.reshape(-1, 1) if is_flat else targets), "target_names": _names_of(y)}, is_flat


def target_numbers(y: Any) -> Any:
    y = _arrow.to_frame(y) if _arrow.is_table(y) else y
    return numbers(numbers_in(y, list(range(y.shape[1]))) if is_frame(y) else on_host(y), "y", ensure_2d=False)


def weights_data(sample_weight: Any) -> dict[str, Any]:
    if sample_weight is None:
        return {}
    weights = np.asarray(on_host(sample_weight), np.float64)
    if weights.ndim != 1 or len(weights) == 0:
        raise ValueError(f"sample_weight has the shape {weights.shape}; give one number for each sample")
    return {"weights": View.of(np.ascontiguousarray(weights).reshape(-1, 1))}


def groups_data(groups: Any) -> dict[str, Any]:
    """A sample whose group is None or NaN is in none."""
    if groups is None:
        return {}
    names = _names_of(groups)
    groups = on_host(groups)
    values = column_or_1d(np.array(groups, dtype=object) if isinstance(groups, list | tuple) else groups)
    places: dict[Any, int] = {}
    codes = [
        BLANK if is_blank else places.setdefault(value, len(places)) for value, is_blank in zip(values, are_blank(values), strict=True)
    ]
    return {"groups": coded(np.arange(len(places)), np.array(codes, np.intp)), "group_name": names and names[0]}


def joined(data: dict[str, Any], answers: dict[str, Any]) -> dict[str, Any]:
    """A Series keeps the name of the column that it was computed from. The command would then take that feature for the answer."""
    features = {*(data.get("features") or []), *(data.get("category_names") or [])}
    if features & {answers.get("label_name"), *(answers.get("target_names") or [])}:
        answers = {**answers, "label_name": None, "target_names": None}
    return {**data, **answers}


def _names_of(y: Any) -> list[str] | None:
    names: list[Any] = list(y.columns) if is_frame(y) else y.column_names if _arrow.is_table(y) else [getattr(y, "name", None)]
    return names if all(isinstance(name, str) and name for name in names) else None
