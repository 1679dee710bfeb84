"""Labels and categories. A model keeps them as text, spelt as a table would have them."""

import sys
from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._views import View

BLANK = -1  # the code of a missing value


def text_of(value: Any) -> str:
    """The same number has the same text in any type, since a column of whole numbers turns to floats when it gains a gap."""
    if isinstance(value, float | np.floating):
        return np.format_float_positional(value, trim="-")
    return str(value)


def values_of(texts: list[str]) -> NDArray[Any]:
    """Returns texts as truth values or numbers if nothing is lost by that, and else as they are."""
    if set(texts) <= {"True", "False"}:
        return np.array([text == "True" for text in texts])
    for kind in (np.int64, np.float64):
        try:
            values = np.array(texts).astype(kind)
        except (ValueError, OverflowError):
            continue
        if np.isfinite(values).all() and [text_of(value) for value in values] == texts:
            return values
    return np.array(texts, dtype=object)


def coded(values: Iterable[Any], codes: NDArray[np.integer[Any]]) -> dict[str, Any]:
    """A column as the library takes it: its distinct values, and each sample's place among them."""
    return {"values": [text_of(value) for value in values], "codes": View.of(codes.astype(np.int32).reshape(-1, 1))}


def are_blank(values: NDArray[Any]) -> NDArray[np.bool_]:
    """Marks None, NaN, pandas's NA, and empty text."""
    if values.dtype.kind == "f":
        return np.isnan(values)
    if values.dtype.kind not in "OUT":
        return np.zeros(len(values), bool)
    not_available = getattr(sys.modules.get("pandas"), "NA", None)
    return np.array([value is None or value is not_available or value != value or value == "" for value in values], bool)
