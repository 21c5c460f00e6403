"""Python's tables and lists, as Arrow."""

from collections.abc import Iterable, Mapping
from typing import Any

import pyarrow as pa

from duckfi._errors import SourceError


def library_of(value: Any) -> str:
    return type(value).__module__.partition(".")[0]


def as_arrow(source: Any, what: str = "source") -> pa.Table:
    try:
        table = _converted(source, what)
    except (pa.ArrowException, OverflowError, TypeError) as error:
        raise SourceError(
            f"The {what} cannot be read as a table: {error}. Give all items one type, such as text."
        ) from error
    if not table.num_columns:
        raise SourceError(f"The {what} has no columns. Give it a column of lists.")
    return table


def _converted(source: Any, what: str) -> pa.Table:
    library, kind = library_of(source), type(source).__name__
    if library == "pyspark":
        raise SourceError(f"The {what} cannot be a Spark DataFrame here. Collect it first, with toArrow().")
    if hasattr(source, "to_arrow") and library == "duckfi":
        return source.to_arrow()
    if library == "polars":
        source = source.collect() if kind == "LazyFrame" else source
        return _converted(source.to_arrow(), what)
    if library == "pandas" and kind == "DataFrame":
        return pa.table(
            [_column(column) for _, column in source.items()], [str(name) for name in source.columns]
        )
    if library == "pandas":
        return pa.table({"items": _column(source)})
    if isinstance(source, pa.Array | pa.ChunkedArray):
        return pa.table({"items": source})
    if (
        hasattr(source, "__arrow_c_stream__")
        or hasattr(source, "__arrow_c_array__")
        or isinstance(source, Mapping)
    ):
        return pa.table(source)  # A stream can be read only once, so it is read whole.
    if library == "pyarrow" and hasattr(source, "to_table"):
        return source.to_table()
    if library == "numpy" and source.ndim == 2 and source.dtype == bool:
        return pa.table({str(position): column for position, column in enumerate(source.T)})
    if isinstance(source, Iterable) and not isinstance(source, str | bytes):
        return pa.table({"items": _lists(source, what)})
    raise SourceError(
        f"The {what} must be a table's name, a path, a relation, a data frame or a list of lists, not {source!r}."
    )


def _column(series: Any) -> pa.Array:
    series = series.sparse.to_dense() if str(series.dtype).startswith("Sparse") else series
    if series.dtype == object and any(isinstance(cell, frozenset) for cell in series.iloc[:1]):
        series = series.map(list)
    return pa.array(series, from_pandas=True)


def _lists(rows: Iterable[Any], what: str) -> pa.Array:
    rows = rows if isinstance(rows, list) else list(rows)
    if not {list, type(None)}.issuperset(map(type, rows)):
        for row in rows:
            if row is not None and (isinstance(row, str | bytes | Mapping) or not isinstance(row, Iterable)):
                raise SourceError(
                    f"Each row of the {what} must be a list of items, not {row!r}: write [{row!r}]."
                )
        rows = [None if row is None else list(row) for row in rows]
    lists = pa.array(rows, from_pandas=True)
    if pa.types.is_null(lists.type) or pa.types.is_null(lists.type.value_type):
        return pa.array([[] for _ in rows], pa.list_(pa.string()))
    return lists
