"""Which columns of a frame a call may look at, as far as can be told before the frame is read."""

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
    """Those of the baskets, of the expressions and of the notes. All, if only the rows can show the shape."""
    names, columns = empty.column_names, _columns(empty)
    if not columns or "duckfi_format" in names:  # A stored sample needs them all.
        return names
    export, completed = known_export(columns, reading)
    named = filter(None, [*completed.basket, completed.items, *completed.attributes, completed.weight])
    needed = {find_column(columns, name, _NAME).name for name in named}
    words = set(map(column_key, _words_in(reading, names)))
    if (layout := _settled_layout(columns, completed, coding)) is None:
        return names
    needed |= {*layout.item_columns, *([export.code] if export else [])}
    if not layout.attributes:
        needed |= columns_with_clues(columns, replace(layout, export=export), reading)
    return [name for name in names if name in needed or column_key(name) in words]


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
    """Every word of the expressions. Their `columns` would lack those that only a subquery reads."""
    for option, text in reading.expressions:
        for token in sqlglot.tokenize(expression_of(option, text, names).sql, "duckdb"):
            if token.token_type is not sqlglot.TokenType.STRING:
                yield token.text
