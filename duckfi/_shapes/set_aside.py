"""The columns that `group_by` and `split` name. They say which part a row is in, and so are no items."""

from collections.abc import Sequence
from dataclasses import replace

from duckfi._base.errors import OptionError
from duckfi._base.messages import Name
from duckfi._duckdb.columns import Column
from duckfi._duckdb.expressions import expression_of
from duckfi._model.coding import Coding
from duckfi._model.options import Reading
from duckfi._shapes.column_names import column_key
from duckfi._shapes.previews import FetchRows


def dividing_columns(columns: Sequence[Column], reading: Reading) -> list[Column]:
    names = [column.name for column in columns]
    named = {
        name
        for option, text in reading.expressions
        if option != "filter"
        for name in expression_of(option, text, names).columns
    }
    loosely = {column_key(name) for name in named.difference(names)}
    return [column for column in columns if column.name in named or column_key(column.name) in loosely]


def without_dividing_columns(
    columns: Sequence[Column], reading: Reading, fetch_rows: FetchRows | None, coding: Coding | None
) -> tuple[Sequence[Column], Reading, FetchRows | None]:
    """The table in which to look for the baskets. A column stays if they could not be found without it."""
    if not reading.group_by and not reading.split:
        return columns, reading, fetch_rows
    dividing = dividing_columns(columns, reading)
    if reading.split and reading.attributes:
        reading = _without_attributes(reading, {column_key(column.name) for column in dividing})
    coded = coding.cuts if coding else ()
    asked_for = *reading.basket, reading.items, reading.weight, *reading.attributes, *coded
    needed = {column_key(name) for name in asked_for if name}
    aside = [column for column in dividing if column_key(column.name) not in needed]
    if reading.shape != "attributes" and not any(column.is_list for column in columns if column not in aside):
        aside = [column for column in aside if not column.is_list]
    places = [place for place, column in enumerate(columns) if column not in aside]
    if len(places) <= len(reading.basket) and reading.shape != "attributes":
        return columns, reading, fetch_rows
    kept = [columns[place] for place in places]
    return kept, reading, fetch_rows and (lambda: [[row[place] for place in places] for row in fetch_rows()])


def _without_attributes(reading: Reading, keys: set[str]) -> Reading:
    """The values of a column that makes the sides would only repeat the split."""
    if not (kept := tuple(name for name in reading.attributes if column_key(name) not in keys)):
        fault = " names only columns of the ", Name("split", bare=True), ", and those are no items."
        raise OptionError(Name("items"), *fault, " Name some others.")
    return replace(reading, attributes=kept)
