"""The view `file_records`, in which every format ends, and how its rows hold the baskets."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from duckfi._base.errors import OptionError, SourceError
from duckfi._duckdb.columns import Column
from duckfi._files.input_file import InputFile
from duckfi._files.limits import FIRST_CELLS, FIRST_ROWS
from duckfi._model.options import Reading
from duckfi._shapes import detection
from duckfi._shapes.clues import Glimpse, is_number_type
from duckfi._shapes.layout import Layout, find_column, find_layout, glimpses
from duckfi.sql import fill, identifier, join, literal, render

PLACE = "duckfi_place"
"""The column that holds each record's line or number, for messages."""


@dataclass(frozen=True)
class Records:
    layout: Layout
    unit: str = "Line"  # what PLACE counts
    format: str = ""
    untyped: bool = True  # whether items are text only because the format has nothing else
    padded: bool = False  # whether short rows are filled up with empty cells


def listed_records(description: str) -> Records:
    """For a view that already has the column `items`, a list of text."""
    return Records(Layout(identifier("items"), "VARCHAR", description))


def refuse_table_options(file: InputFile, kind: str) -> None:
    """For a file of plain lists, which has no columns to choose from."""
    file.refuse_options(kind, "items", "separator")
    if file.reading.basket or file.reading.shape not in (None, "lines", "lists"):
        raise OptionError(f"{file.name} is {kind}, and has no columns. Leave `basket` and `shape` out.")


def viewed_records(file: InputFile, unit: str) -> Records:
    """For a view whose columns have names and types."""
    described = file.con.execute("DESCRIBE file_records").fetchall()
    columns = [Column(name, kind) for name, kind, *_ in described if name != PLACE]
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
    return table_records(file, columns, file.con.execute(query).fetchall(), unit)


def table_records(
    file: InputFile, columns: Sequence[Column], rows: list[tuple[Any, ...]], unit: str
) -> Records:
    reading = _settled(file, columns, glimpses(columns, rows))
    return Records(find_layout(columns, reading, file.name, lambda: rows), unit)


def _settled(file: InputFile, columns: Sequence[Column], table: list[Glimpse]) -> Reading:
    """The options, completed where the table plainly has a column of keys and one of items."""
    reading = file.reading
    if reading.shape or reading.separator or any(column.is_list for column in columns):
        return reading
    by_name = {column.name: column for column in table}
    basket = tuple(find_column(columns, name, file.name).name for name in reading.basket)
    items = reading.items and find_column(columns, reading.items, file.name).name
    if not basket:
        guess = detection.guess_long(table, items)
        if guess is None or not guess.certain:
            return reading
        basket, items = guess.basket, guess.items
    elif items is None and len(table) == len(basket) + 1:
        items = next(name for name in by_name if name not in basket)
    if items is None or (by_name[basket[0]].is_flag and by_name[items].is_flag):
        return reading

    cells = by_name[items].filled
    separator = detection.detect_separator(by_name[items])
    spaced = not reading.basket and sum(" " in str(cell) for cell in cells) > len(cells) / 2
    if (separator or spaced) and not _keys_repeat(file, [by_name[name] for name in basket]):
        if not separator:
            raise SourceError(
                f"Cannot tell whether {cells[0]!r} in {file.name} is one item or several. "
                f"Pass `basket`={basket[0]!r} if it is one, or `separator`=' '."
            )
        return replace(reading, shape="delimited", items=items)
    return replace(reading, basket=basket, items=items)


def _keys_repeat(file: InputFile, key: list[Glimpse]) -> bool:
    if Glimpse("", "", tuple(zip(*(column.values for column in key), strict=True))).repeats:
        return True
    query = render("files/keys_repeat", key=join(identifier(column.name) for column in key))
    return bool(file.con.execute(query).fetchall()[0][0])
