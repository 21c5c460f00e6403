"""The table of shapes, and the choice among them."""

from collections.abc import Sequence
from dataclasses import replace

from duckfi._base.errors import OptionError
from duckfi._base.messages import Message, Name, Setting
from duckfi._duckdb.columns import Column
from duckfi._duckdb.expressions import expression_of
from duckfi._model.coding import Coding
from duckfi._model.options import Reading
from duckfi._shapes import attributes, delimited, lines, lists, long, onehot
from duckfi._shapes.base import Layout as Layout
from duckfi._shapes.base import NeedsOptionError, Shape, Suggestion
from duckfi._shapes.column_names import column_key, quoted
from duckfi._shapes.mined import refuse_mined_table
from duckfi._shapes.previews import FetchRows, TablePreview

# The first evident shape is taken. Lists and long tables come first, since they seldom need any rows.
SHAPES: dict[str, Shape] = {
    "lists": lists.SHAPE,
    "long": long.SHAPE,
    "onehot": onehot.SHAPE,
    "lines": lines.SHAPE,
    "delimited": delimited.SHAPE,
    "attributes": attributes.SHAPE,
}

_MOST_SUGGESTIONS = 4


class UnclearShapeError(NeedsOptionError):
    """A table could be read in several ways, or in none. The message ranks them."""

    def __init__(self, cause: str, readings: Sequence[Suggestion] = (), columns: Sequence[str] = ()) -> None:
        advice = (Message(f"\n  If {one.condition}: ", Setting(**one.options)) for one in readings)
        cure = Message(
            " Name the columns with ", Name("basket"), " and ", Name("items"), ", or give a ", Name("shape")
        )
        lead = ". The likeliest readings, best first:" if readings else "."
        super().__init__(cause, cure, lead, *advice, columns=columns)
        self.readings = readings

    def __reduce__(self) -> tuple[type, tuple[object, ...]]:
        return type(self), (self.cause, self.readings, self.columns)


def find_layout(
    columns: Sequence[Column],
    reading: Reading,
    name: str,
    fetch_rows: FetchRows | None = None,
    coding: Coding | None = None,
) -> Layout:
    """Where the table `name` has its baskets, by the user's options and else by its columns and first rows."""
    check_reading(reading)
    refuse_mined_table([column.name for column in columns], reading, name)
    columns, reading, fetch_rows = _without_dividing_columns(columns, reading, fetch_rows, coding)
    table = TablePreview(columns, reading, name, fetch_rows, coding)
    evident = (shape for shape in _allowed_shapes(reading) if SHAPES[shape].is_evident(table))
    if shape := reading.shape or next(evident, None):
        return replace(SHAPES[shape].read(table), shape=shape, weight=table.weight)
    if table.items:
        cause = f"Column {table.items.name!r} of {name} is {table.items.type}, not a list."
    else:
        names = quoted(column.name for column in columns)
        cause = f"{name} has no list column, and its shape is not clear. Its columns are {names}."
    raise UnclearShapeError(cause, ranked_readings(table), [column.name for column in columns])


def ranked_readings(table: TablePreview) -> list[Suggestion]:
    """The ways to read a table, best first, without those that are far behind."""
    found = [one for shape in _allowed_shapes(table.reading) for one in SHAPES[shape].suggest(table)]
    found = sorted(found, key=lambda one: -one.score)
    return [one for one in found[:_MOST_SUGGESTIONS] if one.score >= found[0].score / 3]


def check_reading(reading: Reading) -> None:
    """Refuse options that contradict each other, whatever the source holds."""
    if reading.shape is not None and reading.shape not in SHAPES:
        raise OptionError(Name("shape"), f" is one of {quoted(SHAPES)}, not {reading.shape!r}.")
    if reading.separator == "":
        raise OptionError(
            Name("separator"), " cannot be empty. Give the text between two items, such as ','."
        )
    for option in SHAPES[reading.shape].unused_options if reading.shape else ():
        if getattr(reading, option):
            raise OptionError(
                Name(option), f" does not go with the shape {reading.shape!r}. Leave one of them out."
            )


def _allowed_shapes(reading: Reading) -> list[str]:
    """The shapes that have a use for every option that was given."""
    return [
        name
        for name, shape in SHAPES.items()
        if not any(getattr(reading, one) for one in shape.unused_options)
    ]


def _dividing_columns(columns: Sequence[Column], reading: Reading) -> list[Column]:
    """The columns that `group_by` and `split` name. They say which part a row is in, and so are no items."""
    names = [column.name for column in columns]
    named = {
        name
        for option, text in reading.expressions
        if option != "filter"
        for name in expression_of(option, text, names).columns
    }
    loosely = {column_key(name) for name in named.difference(names)}
    return [column for column in columns if column.name in named or column_key(column.name) in loosely]


def _without_dividing_columns(
    columns: Sequence[Column], reading: Reading, fetch_rows: FetchRows | None, coding: Coding | None
) -> tuple[Sequence[Column], Reading, FetchRows | None]:
    """The table in which to look for the baskets. A column stays if they could not be found without it."""
    if not reading.group_by and not reading.split:
        return columns, reading, fetch_rows
    dividing = _dividing_columns(columns, reading)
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
    """Drop the columns that make the sides from the attributes, since their values would only repeat the split."""
    if not (kept := tuple(name for name in reading.attributes if column_key(name) not in keys)):
        fault = " names only columns of the ", Name("split", bare=True), ", and those are no items."
        raise OptionError(Name("items"), *fault, " Name some others.")
    return replace(reading, attributes=kept)
