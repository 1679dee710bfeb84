"""pyarrow's tables, which pass through pandas. A column that does not change comes back as it was."""

import sys
from collections.abc import Iterable
from typing import Any


def is_table(value: Any) -> bool:
    pyarrow = sys.modules.get("pyarrow")
    return pyarrow is not None and isinstance(value, pyarrow.Table | pyarrow.RecordBatch)


def to_frame(table: Any) -> Any:
    try:
        return table.to_pandas()
    except ImportError:
        raise TypeError("a pyarrow table is read by way of pandas; install that, or give an array") from None


def with_changes(table: Any, places: Iterable[int], before: Any, after: Any) -> Any:
    """Returns the table with the columns that differ between two frames of some of them. Each keeps its type if that can hold it."""
    import pyarrow

    index = (table.schema.pandas_metadata or {}).get("index_columns", [])
    stored = [at for at, name in enumerate(table.column_names) if name not in index]  # for each of the whole frame's
    for place, (_, old), (_, new) in zip(places, before.items(), after.items(), strict=True):
        if new.equals(old):
            continue
        column, field = pyarrow.array(new), table.schema.field(stored[place])
        try:
            column = column.cast(field.type)
        except pyarrow.ArrowException:
            field = field.with_type(column.type)
        table = table.set_column(stored[place], field, column)
    return table
