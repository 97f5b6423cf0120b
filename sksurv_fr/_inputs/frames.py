"""Read polars and Arrow data as pandas, keeping any declared order of categories."""

import sys
from typing import Any

import pandas as pd


def _narwhals(data: Any) -> Any:
    try:
        import narwhals
    except ImportError as error:
        raise ImportError(
            f"Reading a {type(data).__module__.split('.')[0]} table needs narwhals: run "
            "`pip install narwhals`."
        ) from error
    return narwhals


def is_foreign(data: Any) -> bool:
    """Whether this is a table or a column of polars or Arrow."""
    return type(data).__module__.split(".")[0] in ("polars", "pyarrow")


def column_names(table: Any) -> list[Any]:
    """List the columns of any frame; none for an array."""
    is_arrow = is_foreign(table) and hasattr(table, "column_names")
    return list(table.column_names if is_arrow else getattr(table, "columns", ()))


def from_arrow_types(series: pd.Series) -> pd.Series:
    """Turn a pandas column of Arrow dictionaries or dates into pandas' own type for them."""
    if isinstance(series.dtype, pd.ArrowDtype) and (
        series.dtype.kind == "M" or hasattr(series.dtype.pyarrow_dtype, "ordered")
    ):
        return foreign_series(series.array.__arrow_array__()).set_axis(series.index)
    return series


def foreign_series(column: Any) -> pd.Series:
    nw = _narwhals(column)
    if hasattr(column, "type") and not hasattr(column, "chunks"):
        column = sys.modules["pyarrow"].chunked_array([column])
    series = nw.from_native(column, series_only=True)
    dtype = series.dtype
    if dtype == nw.Enum or getattr(getattr(column, "type", None), "ordered", False):
        levels = (
            dtype.categories if dtype == nw.Enum else column.combine_chunks().dictionary.to_pylist()
        )
        return pd.Series(pd.Categorical(series.to_list(), list(levels), ordered=True))
    if dtype == nw.Categorical:  # in order of appearance, which declares nothing
        return pd.Series(pd.Categorical(series.to_list()))
    if dtype.is_nested():
        return pd.Series(series.to_list(), dtype=object)
    values = pd.Series(series.to_numpy())
    return (
        values.dt.tz_localize("UTC").dt.tz_convert(zone)
        if (zone := getattr(dtype, "time_zone", None))
        else values
    )


def foreign_frame(table: Any) -> pd.DataFrame:
    frame = _narwhals(table).from_native(table, eager_only=True)
    columns = {name: foreign_series(frame[name].to_native()) for name in frame.columns}
    return pd.DataFrame(columns, index=range(len(frame)))


def foreign_part(table: Any, rows: Any = slice(None), columns: Any = slice(None)) -> Any:
    """Select rows and columns by position, keeping the kind of table."""
    return _narwhals(table).from_native(table, eager_only=True)[rows, columns].to_native()
