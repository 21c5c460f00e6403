"""Python's tables and lists, as Arrow."""

from collections.abc import Iterable, Mapping
from contextlib import suppress
from typing import Any

import pyarrow as pa

from duckfi._base.errors import SourceError
from duckfi._base.messages import Name
from duckfi._model.options import Reading
from duckfi._sources.matrices import is_matrix, matrix_table


def library_of(value: Any) -> str:
    return type(value).__module__.partition(".")[0]


def as_arrow(source: Any, what: str = "source", reading: Reading | None = None) -> pa.Table:
    try:
        table = _converted(source, what, reading or Reading())
    except (pa.ArrowException, OverflowError, TypeError) as error:
        raise SourceError(
            f"The {what} cannot be read as a table: {error}. Give all items one type, such as text."
        ) from error
    if not table.num_columns:
        raise SourceError(f"The {what} has no columns. Give it a column of lists.")
    return _told_apart(table)


def _told_apart(table: pa.Table) -> pa.Table:
    """Make the columns' names differ.

    DuckDB would rename the second of `milk` and `Milk`. It keeps spaces, and an item's label drops them.
    """
    names: dict[str, str] = {}
    for name in table.column_names:
        distinct = name
        while distinct.lower() in names:
            distinct += " "
        names[distinct.lower()] = distinct
    return table if list(names.values()) == table.column_names else table.rename_columns(list(names.values()))


def _converted(source: Any, what: str, reading: Reading) -> pa.Table:
    library, kind = library_of(source), type(source).__name__
    if library == "pyspark":
        cure = "to_pandas()" if type(source).__module__.startswith("pyspark.pandas") else "toArrow()"
        raise SourceError(f"The {what} cannot be a Spark DataFrame here. Collect it first, with {cure}.")
    if hasattr(source, "to_arrow") and library == "duckfi":
        return source.to_arrow()
    if is_matrix(source, reading):
        return matrix_table(source, reading)
    if library == "polars":
        source = source.collect() if kind == "LazyFrame" else source
        return _converted(source.to_arrow(), what, reading)
    if library == "pandas" and kind in ("DataFrame", "Series"):
        return _from_pandas(source if kind == "DataFrame" else source.to_frame("items"), reading)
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
    if isinstance(source, Iterable) and not isinstance(source, str | bytes):
        rows = source if isinstance(source, list) else list(source)
        is_text = reading.separator is not None and not any(map(_is_collection, rows))
        return pa.table(
            {"items": pa.array(rows, pa.string(), from_pandas=True) if is_text else _lists(rows, what)}
        )
    raise SourceError(
        f"The {what} must be a table's name, a path, a relation, a data frame or a list of lists, not {source!r}."
    )


def _from_pandas(frame: Any, reading: Reading) -> pa.Table:
    """A named index is a column too, unless it could be taken for items."""
    columns = [(str(name), _column(series)) for name, series in frame.items()]
    has_lists = any(pa.types.is_nested(column.type) for _, column in columns)
    taken = {name for name, _ in columns}
    levels = [
        (str(name), _column(frame.index.get_level_values(level).to_series()))
        for level, name in enumerate(frame.index.names)
        if name is not None
        and str(name) not in taken
        and (has_lists or str(name) in (*reading.basket, reading.items, *reading.attributes, reading.weight))
    ]
    return pa.table([column for _, column in levels + columns], [name for name, _ in levels + columns])


def _column(series: Any) -> pa.Array:
    series = series.sparse.to_dense() if str(series.dtype).startswith("Sparse") else series
    with suppress(pa.ArrowException, TypeError):
        return pa.array(series, from_pandas=True)
    # Arrow takes neither every kind of collection, nor the mix of numbers and text that a spreadsheet gives.
    plain = series.map(lambda cell: list(cell) if _is_collection(cell) else str(cell), na_action="ignore")
    try:
        return pa.array(plain, from_pandas=True)
    except pa.ArrowException as error:
        raise TypeError(f"in column {series.name!r}, {error}") from error


def _is_collection(value: Any) -> bool:
    return isinstance(value, Iterable) and not isinstance(value, str | bytes | Mapping)


def _lists(rows: list[Any], what: str) -> pa.Array:
    if not {list, type(None)}.issuperset(map(type, rows)):
        for row in rows:
            if row is not None and not _is_collection(row):
                may_split = what == "source" and isinstance(row, str)
                raise SourceError(
                    f"Each row of the {what} must be a list of items, not {row!r}: write [{row!r}].",
                    *((" If each text holds a whole basket, give ", Name("separator"), ".") * may_split),
                )
        rows = [None if row is None else list(row) for row in rows]
    lists = pa.array(rows, from_pandas=True)
    if pa.types.is_null(lists.type) or pa.types.is_null(lists.type.value_type):
        return pa.array([[] for _ in rows], pa.list_(pa.string()))
    return lists
