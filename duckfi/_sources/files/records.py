"""The view `file_records`, in which every format ends, and how its rows hold the baskets."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from duckfi._errors import OptionError, SourceError
from duckfi._options import Reading
from duckfi._sources import shape_detection as detection
from duckfi._sources.files.input_file import InputFile
from duckfi._sources.files.limits import FIRST_CELLS, FIRST_ROWS
from duckfi._sources.layout import Column, Layout, find_column, find_layout, glimpses
from duckfi._sources.shape_clues import Glimpse
from duckfi.sql import fill, identifier, literal

PLACE = "duckfi_place"
"""The column that holds each record's line or number, for messages."""


@dataclass(frozen=True)
class Records:
    layout: Layout
    unit: str = "Line"  # what PLACE counts
    format: str = ""
    untyped: bool = True  # whether items are text only because the format has nothing else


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
    # As text, since fetching some types, such as a time with its zone, needs further packages.
    query = fill(
        "SELECT CAST(COLUMNS(* EXCLUDE (duckfi_place)) AS VARCHAR) FROM file_records LIMIT ${most}",
        most=literal(most),
    )
    return table_records(file, columns, file.con.execute(query).fetchall(), unit)


def table_records(
    file: InputFile, columns: Sequence[Column], rows: list[tuple[Any, ...]], unit: str
) -> Records:
    reading = _settled(file, columns, glimpses(columns, rows))
    return Records(find_layout(columns, reading, file.name, lambda: rows), unit)


def _settled(file: InputFile, columns: Sequence[Column], table: list[Glimpse]) -> Reading:
    """The options, with `basket` and `items` filled in where a long table's header leaves no doubt."""
    reading = file.reading
    if reading.shape or reading.separator or reading.basket or any(column.is_list for column in columns):
        return reading
    items = reading.items and find_column(columns, reading.items, file.name).name
    guess = detection.guess_long(table, items)
    if guess is None or not guess.certain:
        return reading
    key, item = (
        next(column for column in table if column.name == name) for name in (guess.basket[0], guess.items)
    )
    if key.is_flag and item.is_flag:
        return reading
    if not key.repeats:
        if detection.detect_separator(item):
            return reading
        if sum(" " in str(cell) for cell in item.filled) > len(item.filled) / 2:
            raise SourceError(
                f"Cannot tell whether {item.filled[0]!r} in {file.name} is one item or several. "
                f"Pass `basket`={key.name!r} if it is one, or `separator`=' '."
            )
    return replace(reading, basket=guess.basket, items=guess.items)
