"""pandas frames: which columns are numbers and which categories, and how a result goes back into one.

pandas is imported only once a frame has been seen, so the package does not depend on it.
"""

import sys
from collections.abc import Hashable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._job import warn
from ._texts import BLANK, coded, text_of, values_of
from ._views import working_type

# The roles of columns, as a model's file spells them. Text is only carried along.
NUMBER, CATEGORY, TEXT = "number", "category", "text"

# The command's rule for telling a category from names and free text, as docs/tables.md gives it.
_FEW_VALUES, _MOST_VALUES = 12, 256


def is_frame(value: Any) -> bool:
    pandas = sys.modules.get("pandas")
    return pandas is not None and isinstance(value, pandas.DataFrame)


def refuse_foreign_text(X: Any) -> None:
    """A polars frame is read as an array, which would take a category of digits for numbers."""
    polars = sys.modules.get("polars")
    if polars is None or not isinstance(X, polars.DataFrame):
        return
    others = [name for name, dtype in X.schema.items() if not dtype.is_numeric() and dtype != polars.Boolean]
    if others:
        raise TypeError(f"the columns {others} of this polars frame are not numbers; give X.to_pandas()")


def with_unmarked_numbers(blanked: Any, given: Any) -> Any:
    """A marker such as "?" has pandas read a column of numbers as text. This converts those in which one was blanked."""
    import pandas

    if blanked is given:
        return given
    columns = [column for _, column in blanked.items()]
    for place in np.flatnonzero(blanked.count().to_numpy() < given.count().to_numpy()):
        numbers = pandas.to_numeric(columns[place].astype(object), errors="coerce")
        if columns[place].dtype != "category" and numbers.count() == columns[place].count():
            columns[place] = numbers
    return _joined(blanked, columns)


def roles_of(frame: Any, seeks_remarks: bool = False) -> list[str]:
    roles = [_role_of(column, seeks_remarks) for _, column in frame.items()]
    unused = [name for name, role in zip(frame.columns, roles, strict=True) if role == TEXT]
    if unused:
        remedy = 'to use one, convert it to numbers, or by astype("category")'
        warn(f"the columns {unused} hold dates, remarks or text that seldom repeats, so nothing is learnt from them; {remedy}")
    return roles


def _role_of(column: Any, seeks_remarks: bool) -> str:
    from pandas.api.types import infer_dtype

    content = infer_dtype(column, skipna=True)
    if content == "categorical":
        return CATEGORY
    if content in ("floating", "integer", "mixed-integer-float", "decimal", "boolean", "complex", "empty"):
        return NUMBER
    if content not in ("string", "mixed", "mixed-integer"):
        return TEXT
    if not all(isinstance(value, Hashable) for value in column):
        return TEXT
    texts = column.dropna().astype(str)
    _refuse_stray_words(texts)
    distinct, present = texts.nunique(), len(texts)
    are_few = distinct <= _FEW_VALUES and distinct < present
    do_recur = distinct <= _MOST_VALUES and 2 * distinct <= present
    are_remarks = seeks_remarks and 2 * (texts != "").sum() < len(column)
    return CATEGORY if ((are_few or do_recur) and not are_remarks) or present == 0 else TEXT


def _refuse_stray_words(texts: Any) -> None:
    """A "?" or a typing slip must not turn a column of many different numbers into text."""
    import pandas

    are_words = pandas.to_numeric(texts, errors="coerce").isna() & (texts != "")
    if 0 < are_words.mean() < 0.5 and texts[~are_words].nunique() > _FEW_VALUES:
        remedy = 'mend it, as by pandas.to_numeric(errors="coerce"), or convert it by astype("category")'
        raise ValueError(f"the column {texts.name!r} holds numbers, but also {texts[are_words].iloc[0]!r}; {remedy}")


def numbers_in(frame: Any, places: list[int]) -> NDArray[Any]:
    """Returns some columns as a matrix, with NaN for a missing value."""
    dtypes = list(frame.dtypes.iloc[places])
    are_plain = all(isinstance(dtype, np.dtype) and dtype.kind in "biuf" for dtype in dtypes)
    if are_plain:
        chosen = frame if len(places) == frame.shape[1] else frame.iloc[:, places]
        return chosen.to_numpy(working_type(*dtypes))
    return np.column_stack([_numbers_of(frame.iloc[:, place]) for place in places])


def _numbers_of(column: Any) -> NDArray[np.float64]:
    remedy = "mend it, as by pandas.to_numeric"
    if column.dtype.kind in "cmM":
        raise ValueError(f"the column {column.name!r} should hold real numbers, and holds {column.dtype}; {remedy}")
    try:
        return column.to_numpy(np.float64, na_value=np.nan)
    except (TypeError, ValueError) as cause:
        raise ValueError(f"the column {column.name!r} should hold numbers ({cause}); {remedy}") from None


def _factorised(column: Any) -> tuple[NDArray[np.intp], list[Any]]:
    """Returns each cell's code, and the values that the codes stand for. Empty text counts as missing."""
    codes, distinct = column.factorize()
    values = list(distinct)
    if "" in values:
        codes = np.where(codes == values.index(""), BLANK, codes)
    return codes, values


def category_in(frame: Any, place: int) -> dict[str, Any]:
    codes, values = _factorised(frame.iloc[:, place])
    return coded(values, codes)


def with_numbers(frame: Any, places: list[int], given: NDArray[Any], new: NDArray[Any]) -> Any:
    """Returns a copy of the frame with new values in some columns. A column keeps its type if that can hold them."""
    import pandas

    if len(places) == frame.shape[1] and all(dtype == new.dtype for dtype in frame.dtypes):
        return pandas.DataFrame(new, frame.index, frame.columns, copy=False)
    columns = [column for _, column in frame.items()]
    are_changed = (new != given) & ~np.isnan(new)
    for j in np.flatnonzero(are_changed.any(axis=0)):
        columns[places[j]] = _changed_numbers(columns[places[j]], are_changed[:, j], new[:, j])
    return _joined(frame, columns)


def _changed_numbers(column: Any, are_changed: NDArray[np.bool_], new: NDArray[Any]) -> Any:
    import pandas

    if column.dtype == object and pandas.api.types.infer_dtype(column) == "boolean":
        return _changed_numbers(column.astype("boolean"), are_changed, new)
    wanted = new[are_changed]
    own_type = np.dtype(getattr(column.dtype, "numpy_dtype", column.dtype if isinstance(column.dtype, np.dtype) else object))
    with np.errstate(invalid="ignore", over="ignore"):
        stored = wanted.astype(own_type)
    if own_type.kind == "f" or (own_type.kind in "biu" and (stored == wanted).all()):
        changed = column.copy()
        changed.iloc[np.flatnonzero(are_changed)] = stored
        return changed
    return pandas.Series(new, column.index)


def with_fills(frame: Any, blanked: Any, places: list[int], fills: list[list[str]]) -> Any:
    """Returns a copy of the frame in which the blanks of some categories have values.

    The blanks are those of another copy, which has none of the markers. The fills of each category are in its blanks' order.
    """
    if not any(fills):
        return frame
    columns = [column for _, column in frame.items()]
    for place, texts in zip(places, fills, strict=True):
        if texts and texts[0] != "":  # a column that training never saw a value of gets none
            columns[place] = _filled_category(blanked.iloc[:, place], texts)
    return _joined(frame, columns)


def _filled_category(column: Any, texts: list[str]) -> Any:
    codes, values = _factorised(column)
    is_categorical = column.dtype == "category"
    known = {text_of(value): value for value in (column.cat.categories if is_categorical else values)}
    unknown = sorted(set(texts) - set(known))
    holds_text = any(isinstance(value, str) for value in known.values())
    known.update(zip(unknown, unknown if holds_text else values_of(unknown).tolist(), strict=True))
    filled = column.cat.add_categories([known[text] for text in unknown]) if is_categorical else column.astype(object)
    filled = filled.copy()
    filled.iloc[np.flatnonzero(codes == BLANK)] = [known[text] for text in texts]
    has_own_type = is_categorical or len(values) > 0  # a column that was all blank has only the type of its blanks
    return filled.astype(column.dtype) if has_own_type and not is_categorical else filled


def among_others(part: Any, whole: Any, places: list[int]) -> Any:
    """Returns the part, which came from those places, with the whole's other columns where they were. Its own keep their order."""
    if len(places) == whole.shape[1]:
        return part
    columns = [column for _, column in whole.items()]
    order = np.arange(len(columns))
    order[sorted(places)] = places
    for place, (_, column) in zip(places, part.items(), strict=True):
        columns[place] = column
    return _joined(whole.iloc[:, order], [columns[place] for place in order])


def _joined(frame: Any, columns: list[Any]) -> Any:
    """Goes by place and not by label, since neither a frame's index nor its names need be unique."""
    import pandas

    joined = pandas.DataFrame({place: column.reset_index(drop=True) for place, column in enumerate(columns)})
    return joined.set_axis(frame.index, axis=0).set_axis(frame.columns, axis=1)
