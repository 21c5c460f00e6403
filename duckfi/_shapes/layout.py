"""The table of shapes, and the choice among them."""

from collections.abc import Sequence
from dataclasses import replace

from duckfi._base.errors import OptionError
from duckfi._base.messages import Message, Name, Setting
from duckfi._duckdb.columns import Column
from duckfi._model.coding import Coding
from duckfi._model.options import Reading
from duckfi._shapes import attributes, delimited, lines, lists, long, onehot
from duckfi._shapes.base import Layout as Layout
from duckfi._shapes.base import NeedsOptionError, Shape, Suggestion
from duckfi._shapes.column_names import quoted
from duckfi._shapes.mined import refuse_mined_table
from duckfi._shapes.previews import FetchRows, TablePreview
from duckfi._shapes.set_aside import without_dividing_columns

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
    columns, reading, fetch_rows = without_dividing_columns(columns, reading, fetch_rows, coding)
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
    """Those that have a use for every option that was given."""
    return [
        name
        for name, shape in SHAPES.items()
        if not any(getattr(reading, one) for one in shape.unused_options)
    ]
