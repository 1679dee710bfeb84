"""The columns that an estimator was fitted to, and how they are found again."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ._frames import CATEGORY, NUMBER, TEXT
from ._job import warn


def portable(label: Any) -> Any:
    """Returns a label as JSON can carry it: text, a number, or a tuple of such. A date and the like become a tuple of their text."""
    if isinstance(label, tuple | list):
        return tuple(map(portable, label))
    if isinstance(label, np.number | np.bool_ | np.str_):
        return label.item()
    return label if isinstance(label, str | int | float) else (str(label),)


@dataclass(frozen=True)
class Columns:
    """The columns that an estimator was fitted to."""

    roles: list[str]
    labels: list[Any] | None
    """A frame's, made `portable`."""

    @property
    def names(self) -> list[str] | None:
        """The labels if they all are text, which is what scikit-learn and a model's file keep."""
        return self.labels if self.labels and all(isinstance(label, str) for label in self.labels) else None

    def other_labels(self) -> list[Any] | None:
        """The labels of the numbers and the categories, if they are no names."""
        if self.labels is None or self.names is not None:
            return None
        return [label for role, label in zip(self.roles, self.labels, strict=True) if role != TEXT]

    def needed_of(self, present: list[Any]) -> "Columns":
        """Leaves out the columns that are absent, and that nothing was learnt from."""
        kept = [(role, label) for role, label in zip(self.roles, self.labels or [], strict=True) if role != TEXT or label in present]
        return Columns([role for role, _ in kept], [label for _, label in kept])

    @staticmethod
    def of_model(info: dict[str, Any], other_labels: list[Any] | None) -> "Columns":
        """A file lists its numbers and its categories apart. The roles of its table say how they were interleaved."""
        names = {NUMBER: list(info.get("features", [])), CATEGORY: list(info.get("category_names", []))}
        has_names = len(names[NUMBER]) == info["width"] and len(names[CATEGORY]) == info.get("categories", 0)
        empty = info.get("empty_columns", [])
        in_order = [NUMBER] * (info["width"] + len(empty)) + [CATEGORY] * info.get("categories", 0)
        roles = [role for role in info.get("roles", []) if role in (NUMBER, CATEGORY)]
        if sorted(roles) != sorted(in_order):
            roles = in_order
        if not has_names:
            return Columns(roles, other_labels and list(map(portable, other_labels)))
        numbers = Columns(roles, None).places(NUMBER)
        unnamed = {numbers[place] for place in empty}
        roles = [role for place, role in enumerate(roles) if place not in unnamed]
        return Columns(roles, [names[role].pop(0) for role in roles])

    def places(self, role: str) -> list[int]:
        return [place for place, own in enumerate(self.roles) if own == role]

    def names_of(self, role: str) -> list[str] | None:
        return self.names and [self.names[place] for place in self.places(role)] or None

    def found_among(self, labels: list[Any] | None, reader: str) -> tuple[list[int] | None, "Columns"]:
        """Returns each column's place among some labels, and the columns that are there. Without places they go in order."""
        if self.labels is None or labels == self.labels:
            return None, self
        has_any_label = labels is not None and not set(labels).isdisjoint(self.labels)
        has_other_names = self.names is not None and any(isinstance(label, str) for label in labels or [])
        if labels is None or not (has_any_label or has_other_names):
            if self.names is not None:
                warn(f"X does not have valid feature names, but {reader} was fitted with feature names; its columns are taken in order")
            return None, self
        needed = self.needed_of(labels)
        return _places_of(needed.labels or [], labels), needed


def _places_of(wanted: list[Any], labels: list[Any]) -> list[int]:
    places = {label: place for place, label in enumerate(labels)}
    missing = [label for label in wanted if label not in places]
    if missing:
        raise ValueError(f"X lacks {len(missing)} of the columns that were seen in fit, such as {missing[:5]}; add or rename them")
    distinct = set(wanted)
    if len(distinct) != len(wanted) or sum(label in distinct for label in labels) != len(wanted):
        raise ValueError("some columns share a name, so they cannot be matched by it; give them in the order that fit had")
    return [places[label] for label in wanted]
