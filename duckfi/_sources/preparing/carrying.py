"""Tables and frames in which only an order's first row has its key or its details."""

from collections.abc import Sequence
from dataclasses import replace

from duckfi._base.notes import note
from duckfi._duckdb.catalog import Numbering, Table
from duckfi._duckdb.session import Session
from duckfi._files.limits import FIRST_ROWS
from duckfi._model.options import Reading
from duckfi._shapes import first_rows
from duckfi._shapes.column_names import column_key
from duckfi._shapes.layout import columns_that_choose_rows, known_export, refuse_carried_amounts
from duckfi._shapes.previews import TablePreview
from duckfi.sql import fill, identifier, join, literal


def with_first_rows_carried_down(session: Session, table: Table, reading: Reading) -> Table:
    """The table, with those columns filled on every row that the options need and only first rows have.

    It does not look at the first rows of a view or a URL, which may be costly to fetch.
    """
    _, reading = known_export(table.columns, reading)
    named = set(map(column_key, reading.basket))
    key = [column.name for column in table.columns if column_key(column.name) in named]
    is_at_hand = (table.place or table.plan is None) and "://" not in table.name
    if not is_at_hand:
        return with_details_of_export(table, reading)
    if not (key and reading.items) or reading.separator:
        return table
    others = columns_that_choose_rows(table.columns, reading)
    first = fill("(SELECT * FROM ${source} LIMIT ${most})", source=table.reference, most=literal(FIRST_ROWS))
    gaps = join(
        (
            fill("coalesce(CAST(${name} AS VARCHAR), '') = ''", name=identifier(name))
            for name in (*key, *others)
        ),
        " OR ",
    )
    cells = join(fill("CAST(${name} AS VARCHAR)", name=identifier(column.name)) for column in table.columns)
    query = "SELECT ${cells} FROM ${first} WHERE EXISTS (FROM ${first} WHERE ${gaps})"
    logged = len(session.log)
    rows = session.rows(fill(query, cells=cells, first=first, gaps=gaps))
    del session.log[logged:]  # The log shows how the answer was found.
    texts = [replace(column, type="VARCHAR") for column in table.columns]
    names = first_rows.first_row_columns(
        TablePreview(texts, Reading(filter=reading.filter), table.name, lambda: rows), key, others
    )
    if not names:
        return table
    return replace(_carried_down(table, reading, key, names), numbering=Numbering.SCAN_ORDER)


def with_details_of_export(table: Table, reading: Reading) -> Table:
    """The same for a known export, with no look at its rows. Its key is on every row."""
    export, _ = known_export(table.columns, reading)
    if export is None or not export.line_prefix:
        return table
    if not (names := list(filter(export.is_on_first_rows, columns_that_choose_rows(table.columns, reading)))):
        return table
    carried = _carried_down(table, reading, [export.basket], names)
    return replace(carried, numbering=Numbering.SORTING, only_looks_up=False)


def _carried_down(table: Table, reading: Reading, key: Sequence[str], names: Sequence[str]) -> Table:
    refuse_carried_amounts([name for name in names if name not in key], table.columns, reading)
    note(f"In {table.name}, {first_rows.remark_on(names)}.")
    carried = fill("(${query})", query=first_rows.carried_down(table.reference, key, names))
    return replace(table, reference=carried, place=())
