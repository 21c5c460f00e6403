"""Which columns of a source a call may look at, as far as can be told before it is read."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace

import duckdb
import pyarrow as pa
import sqlglot

from duckfi._base.errors import DuckfiError
from duckfi._base.notes import collecting_notes
from duckfi._duckdb.columns import Column
from duckfi._duckdb.expressions import expression_of
from duckfi._duckdb.scratch import scratch
from duckfi._model.coding import Coding
from duckfi._model.options import Reading
from duckfi._shapes.base import Layout
from duckfi._shapes.column_names import column_key, find_column
from duckfi._shapes.first_rows import may_have_first_row_columns
from duckfi._shapes.layout import columns_that_choose_rows, find_layout, known_export
from duckfi._shapes.non_sales import columns_with_clues
from duckfi._shapes.previews import TablePreview
from duckfi.sql import fill, identifier, join

_NAME = "the source"


def needed_columns(empty: pa.Table, reading: Reading, coding: Coding | None) -> list[str]:
    """Those of a frame's baskets, of the expressions and of the notes."""
    if not (columns := _columns(empty)):
        return empty.column_names
    needed = basket_columns(columns, reading, coding, with_clues=True) | expression_columns(columns, reading)
    return [name for name in empty.column_names if name in needed]


def basket_columns(
    columns: Sequence[Column],
    reading: Reading,
    coding: Coding | None,
    *,
    with_clues: bool = False,
    name: str = _NAME,
) -> set[str]:
    """Those that hold the baskets, and perhaps the clues to returns. All, if only the rows can show the shape."""
    names = {column.name for column in columns}
    if "duckfi_format" in names:  # A stored sample needs them all.
        return names
    export, completed = known_export(columns, reading)
    named = filter(None, [*completed.basket, completed.items, *completed.attributes, completed.weight])
    needed = {find_column(columns, one, name).name for one in named}
    if (layout := _settled_layout(columns, completed, coding)) is None:
        return names
    needed |= {*layout.item_columns, *([export.code] if export else [])}
    if with_clues and not layout.attributes:
        needed |= columns_with_clues(columns, replace(layout, export=export), reading)
    return needed


def expression_columns(columns: Sequence[Column], reading: Reading) -> set[str]:
    """Those that an expression may read, if only in a subquery."""
    words = set(map(column_key, _words_in(reading, [column.name for column in columns])))
    return {column.name for column in columns if column_key(column.name) in words}


def needs_all_columns(first: pa.Table, reading: Reading) -> bool:
    """Whether these first rows may have to be carried down. Any column can then decide that."""
    columns = [Column(name, "VARCHAR") for name in first.column_names]
    _, reading = known_export(_columns(first), reading)
    if not (reading.basket and reading.items) or reading.separator:
        return False
    key = [one.name for one in columns if column_key(one.name) in map(column_key, reading.basket)]
    others = columns_that_choose_rows(columns, reading)
    used = [one for one in columns if one.name in (*key, *others)]
    cells = join(fill("CAST(${name} AS VARCHAR)", name=identifier(one.name)) for one in used)
    with scratch() as con:
        rows = con.from_arrow(first).project(str(cells)).fetchall()
    return may_have_first_row_columns(TablePreview(used, Reading(), _NAME, lambda: rows), key, others)


def _columns(frame: pa.Table) -> list[Column]:
    """No columns if DuckDB cannot read the frame under its own names."""
    with suppress(duckdb.Error), scratch() as con:
        relation = con.from_arrow(frame)
        if relation.columns == frame.column_names:
            return list(map(Column, relation.columns, map(str, relation.types)))
    return []


def _settled_layout(columns: Sequence[Column], reading: Reading, coding: Coding | None) -> Layout | None:
    """The layout, if no cell could change which columns hold the baskets."""
    with suppress(DuckfiError), collecting_notes():
        layout = find_layout(columns, reading, _NAME, coding=coding)
        is_named = reading.attributes or (reading.items and (reading.basket or reading.separator))
        if is_named or layout.shape == "lists":
            return layout
    return None


def _words_in(reading: Reading, names: Sequence[str]) -> Iterator[str]:
    for option, text in reading.expressions:
        for token in sqlglot.tokenize(expression_of(option, text, names).sql, "duckdb"):
            if token.token_type is not sqlglot.TokenType.STRING:
                yield token.text
