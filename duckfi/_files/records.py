"""The view `file_records`, in which every format ends, and how its rows hold the baskets."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache, partial
from typing import Any

from duckfi._base.errors import OptionError
from duckfi._base.messages import Message, Name, counted
from duckfi._duckdb.columns import Column, is_number_type
from duckfi._files.grid.plan import GridPlan
from duckfi._files.input_file import InputFile
from duckfi._files.limits import FIRST_CELLS, FIRST_ROWS
from duckfi._files.pieces import Piece
from duckfi._model.options import Reading
from duckfi._shapes.base import Doubt, Layout, Suggestion
from duckfi._shapes.delimited import detect_separator
from duckfi._shapes.first_rows import first_row_columns
from duckfi._shapes.key_choice import evident_choice, key_of
from duckfi._shapes.known_exports import Export
from duckfi._shapes.layout import (
    UnclearShapeError,
    columns_that_choose_rows,
    describing_columns,
    find_layout,
    known_export,
    refuse_carried_amounts,
)
from duckfi._shapes.previews import ColumnPreview, TablePreview
from duckfi.sql import Sql, fill, identifier, join, literal

PLACE = "duckfi_place"
"""The column that holds each record's line or number, for messages."""
ITEMS = "duckfi_items"
"""The column that holds a record's list of items, in a format that has no shapes to choose from."""
WEIGHT = "duckfi_weight"
"""The column that holds a record's weight, in a format that has weights of its own."""
_ROUNDED = re.compile(r"\d([.,]\d{1,5})?E\+\d\d")


@dataclass(frozen=True)
class Records:
    layout: Layout
    unit: str = "Line"  # what PLACE counts
    format: str = ""
    columns: tuple[Column, ...] = ()  # the file's own, which the view has too
    untyped: bool = True  # whether items are text only because the format has nothing else
    padded: bool = False  # whether short rows are filled up with empty cells
    plan: GridPlan | None = None
    pieces: list[Piece] | None = None  # in place of the view, where the quick way has the baskets already
    has_weights: bool = False  # whether WEIGHT is anywhere other than 1
    whole_rows: Sql = Sql("file_records")  # noqa: RUF009
    """A relation with all the `columns`, which the quick way leaves out of the view."""


@dataclass(frozen=True)
class Format:
    """A kind of file, known by its content."""

    recognises: Callable[[InputFile], bool]
    read: Callable[[InputFile], Records]
    is_text: bool = False  # whether the file is decoded before either is called


def listed_layout(description: str, shape: str = "lines") -> Layout:
    """The layout of a view that already has the column ITEMS, a list of text."""
    return Layout(identifier(ITEMS), "VARCHAR", description, shape=shape)


def refuse_table_options(file: InputFile, kind: str) -> None:
    """Refuse the options that choose columns, for a file of plain lists, which has none."""
    file.refuse_options(kind, "items", "separator")
    if file.reading.basket or file.reading.shape not in (None, "lines", "lists"):
        raise OptionError(
            f"{file.name} is {kind}, and has no columns. Leave ",
            Name("basket"),
            " and ",
            Name("shape"),
            " out.",
        )


def viewed_records(file: InputFile, unit: str) -> Records:
    """Find the baskets in `file_records`, where its columns have names and types of their own."""
    described = file.con.execute("DESCRIBE file_records").fetchall()
    columns = tuple(Column(name, kind) for name, kind, *_ in described if name != PLACE)
    most = min(FIRST_ROWS, max(20, FIRST_CELLS // max(len(columns), 1)))
    # Other types as text, since fetching some, such as a time with its zone, needs further packages.
    cells = join(
        fill(
            "${cell}" if is_number_type(column.type) else "CAST(${cell} AS VARCHAR)",
            cell=identifier(column.name),
        )
        for column in columns
    )
    query = fill("SELECT ${cells} FROM file_records LIMIT ${most}", cells=cells, most=literal(most))
    return Records(table_layout(file, columns, file.con.execute(query).fetchall()), unit, columns=columns)


def table_layout(file: InputFile, columns: Sequence[Column], rows: Sequence[Sequence[Any]]) -> Layout:
    if file.wanted.whole_table:
        return whole_table_layout(columns)
    if named := file.named_partitions([column.name for column in columns]):
        columns = [*columns, *(replace(one.column, only_if_named=False) for one in named)]
        rows = [[*row, *(one.preview for one in named)] for row in rows]
    table = TablePreview(columns, file.reading, file.name, lambda: rows)
    export, _ = known_export(columns, file.reading)
    if export:
        reading = _with_a_whole_key(table, export) if export.shape == "long" else file.reading
    else:
        reading = _completed(file, table.without(describing_columns(columns, file.reading)))
    keys_repeat = cache(
        partial(_keys_repeat, file)
    )  # Each answer costs a scan, and several trials share a key.
    layout = find_layout(columns, reading, file.name, lambda: rows, keys_repeat=keys_repeat)
    if not (key := [column.name for column in layout.key]):
        return layout
    others = [name for name in columns_that_choose_rows(columns, file.reading) if name in table.previews]
    cautions = tuple(_rounded_keys([table.previews[name] for name in key]))
    carried = first_row_columns(table, key, others)
    refuse_carried_amounts([name for name in carried if name not in key], columns, file.reading)
    return replace(layout, first_row_columns=carried, cautions=cautions)


def _with_a_whole_key(table: TablePreview, export: Export) -> Reading:
    """The options, with another key if a spreadsheet has rounded the export's own, and another is evident."""
    key = export.basket
    if table.key or key not in table.previews or not _rounded_cell(table.previews[key]):
        return table.reading
    rounded = [one for one in table.columns if _rounded_cell(table.previews[one.name])]
    choice = evident_choice(table.read_as({"items": table.reading.items or export.items}).without(rounded))
    return replace(table.reading, basket=choice.key) if choice else table.reading


def _rounded_cell(column: ColumnPreview) -> str | None:
    return next(filter(_ROUNDED.fullmatch, column.texts), None)


def _rounded_keys(columns: Sequence[ColumnPreview]) -> Iterator[Doubt]:
    for column in columns:
        if rounded := _rounded_cell(column):
            yield Doubt(
                f"A spreadsheet has rounded the keys in {column.name!r}, as in {rounded}, so baskets may have merged.",
                Message("Export the file again, and do not save it from a spreadsheet."),
            )


def whole_table_layout(columns: Sequence[Column]) -> Layout:
    """A layout without items, for a caller that takes the columns as they are, and makes the items itself."""
    return Layout(Sql("NULL"), "VARCHAR", f"a table of {counted(len(columns), 'column')}")


def _completed(file: InputFile, table: TablePreview) -> Reading:
    """The options, completed where the table plainly has a column of keys and one of items."""
    reading = file.reading
    if reading.shape or reading.separator or any(column.is_list for column in table.columns):
        return reading
    basket, items = tuple(column.name for column in table.key), table.items.name if table.items else None
    if not basket:
        if (choice := evident_choice(table)) is None:
            return reading
        basket, items = choice.key, choice.items
    elif items is None and len(table.outside_key) == 1:
        items = table.outside_key[0].name
    if items is None or (table.previews[basket[0]].is_flag and table.previews[items].is_flag):
        return reading

    column, key = table.previews[items], key_of(table, basket)
    separator = detect_separator(column)
    is_spaced = (
        not reading.basket and sum(" " in str(cell) for cell in column.filled) > len(column.filled) / 2
    )
    if not (separator or is_spaced) or key.distinct < key.rows or _keys_repeat(file, basket):
        return replace(reading, basket=basket, items=items)
    if separator:
        return replace(reading, shape="delimited", items=items)
    if len(table.columns) > 2:  # Each order has one product, so the baskets may be those of the customers.
        return reading
    readings = [Suggestion(1, "it is one item", {"basket": basket[0], "items": items})]
    if column.distinct > len(column.cells) / 2:  # Names of products come back, and whole baskets seldom do.
        readings.insert(0, Suggestion(1, "spaces separate items", {"items": items, "separator": " "}))
    raise UnclearShapeError(
        f"Cannot tell whether {column.filled[0]!r} in {file.name} is one item or several.", readings
    )


def _keys_repeat(file: InputFile, names: Sequence[str]) -> bool:
    """Whether any two rows share a key. The first rows of a shuffled long table may not show it."""
    query = fill(
        "SELECT count(DISTINCT row(${key})) < count(*) FROM (SELECT ${cells} FROM file_records)",
        key=join(map(identifier, names)),
        cells=join([Sql("*"), *(one.cell for one in file.partitions)]),  # The first of a name is read.
    )
    if file.con.execute(query).fetchall()[0][0]:
        return True
    file.require_whole()
    return False
