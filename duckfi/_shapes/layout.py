"""The table of shapes, and the choice among them.

A known export is read as its entry says, and any other table in the first shape that is evident. Failing that, the
shapes' suggestions are ranked and tried, and those that pass and make sense are the advice of an error.

>>> from duckfi._shapes.previews import example_table
>>> table = example_table("wo,was", "71,Milch", "71,Brot", "72,Tee", "72,Milch", "73,Brot")
>>> ranked_readings(table)[0].options
{'basket': 'wo', 'items': 'was'}
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from duckfi._base.errors import DuckfiError, OptionError
from duckfi._base.messages import Message, Name, Setting
from duckfi._base.notes import collecting_notes
from duckfi._duckdb.columns import Column
from duckfi._duckdb.expressions import expression_of
from duckfi._model.coding import Coding
from duckfi._model.options import Reading
from duckfi._shapes import attributes, delimited, known_exports, lines, lists, long, onehot
from duckfi._shapes.base import ItemsetReading, NeedsOptionError, Shape, Suggestion
from duckfi._shapes.base import Layout as Layout
from duckfi._shapes.column_names import column_key, quoted
from duckfi._shapes.mined import refuse_mined_table
from duckfi._shapes.previews import FetchRows, KeysRepeat, TablePreview
from duckfi._shapes.roles import Role, role_of
from duckfi._shapes.shortlist import Trial, explanation, shortlisted

# The first evident shape is taken. Lists and long tables come first, since they seldom need any rows.
SHAPES: dict[str, Shape] = {
    "lists": lists.SHAPE,
    "long": long.SHAPE,
    "onehot": onehot.SHAPE,
    "lines": lines.SHAPE,
    "delimited": delimited.SHAPE,
    "attributes": attributes.SHAPE,
}

_MOST_TRIALS = 8
_LEAST_SCORE = 0.12  # A reading below this is no better than a guess.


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
    keys_repeat: KeysRepeat | None = None,
) -> Layout:
    """Where the table `name` has its baskets, by the user's options and else by its columns and first rows."""
    check_reading(reading)
    refuse_mined_table([column.name for column in columns], reading, name)
    export, reading = known_export(columns, reading, has_rows=fetch_rows is not None)
    columns, reading, fetch_rows = _without_other_uses(columns, reading, fetch_rows, coding)
    table = TablePreview(columns, reading, name, fetch_rows, coding, keys_repeat)
    if export:
        layout = _as_shape(table, export.shape)
        offers = tuple(known_exports.offers(export, table, layout.item_columns))
        description = f"an export of {export.system}, with {layout.description}"
        return replace(layout, description=description, export=export, offers=offers)
    if shape := _evident_shape(table):
        return _as_shape(table, shape)
    raise _unclear(table, [column.name for column in columns])


def known_export(
    columns: Sequence[Column], reading: Reading, *, has_rows: bool = True
) -> tuple[known_exports.Export | None, Reading]:
    """The export that the table is, unless the options ask for another kind of reading, and the options for it."""
    if isinstance(reading, ItemsetReading) or any(column.is_list for column in columns):
        return None, reading
    export = known_exports.recognised([column.name for column in columns])
    if export and export.shape != "long" and not has_rows:  # Only its cells show how the items are packed.
        return None, reading
    completed = export and known_exports.completed(reading, export)
    return (export, completed) if completed else (None, reading)


def ranked_readings(table: TablePreview) -> list[Suggestion]:
    """The ways to read a table that work on its first rows, best first, without those that are far behind."""
    return shortlisted(table, list(_trials(table)))


def _evident_shape(table: TablePreview) -> str | None:
    evident = (shape for shape in _allowed_shapes(table.reading) if SHAPES[shape].is_evident(table))
    return table.reading.shape or next(evident, None)


def _as_shape(table: TablePreview, shape: str) -> Layout:
    return replace(SHAPES[shape].read(table), shape=shape, weight=table.weight)


def _trials(table: TablePreview) -> Iterator[Trial]:
    """The likely readings, best first, each with what went wrong when its options were tried."""
    from duckfi._shapes.trial import fault_of  # It needs NumPy, without which the SQL functions start faster.

    found = [one for shape in _allowed_shapes(table.reading) for one in SHAPES[shape].suggest(table)]
    likely = sorted((one for one in found if one.score >= _LEAST_SCORE), key=lambda one: -one.score)
    for suggestion in likely[:_MOST_TRIALS]:
        try:
            with collecting_notes():
                tried = table.read_as(suggestion.options)
                layout = _as_shape(tried, _evident_shape(tried) or "long")
        except DuckfiError:
            continue
        fault = fault_of(layout, tried)
        yield Trial(suggestion, fault and f" It was tried as {layout.description}, and that fails: {fault}")


def _unclear(table: TablePreview, names: Sequence[str]) -> UnclearShapeError:
    if table.items:
        cause = f"Column {table.items.name!r} of {table.name} is {table.items.type}, not a list."
    else:
        cause = (
            f"{table.name} has no list column, and its shape is not clear. Its columns are {quoted(names)}."
        )
    trials = list(_trials(table))
    advised = shortlisted(table, trials)
    return UnclearShapeError(cause + explanation(table, trials, advised), advised, names)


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


def columns_that_choose_rows(columns: Sequence[Column], reading: Reading) -> list[str]:
    """The names of the columns by which the rows are filtered or divided."""
    return [column.name for column in columns_read_by(("filter", "group_by", "split"), columns, reading)]


def refuse_carried_amounts(details: Sequence[str], columns: Sequence[Column], reading: Reading) -> None:
    """Refuse a `value` that reads a detail which is carried down. Each line would count it again."""
    if read := [one.name for one in columns_read_by(("value",), columns, reading) if one.name in details]:
        raise OptionError(
            Name("value"),
            f" reads {quoted(read)}, which only a basket's first row has. To choose whole baskets by it, it is "
            "repeated on their other rows, and so would be added once for each. Give each line's own amount, such as "
            "its quantity times its price.",
        )


def columns_read_by(options: Sequence[str], columns: Sequence[Column], reading: Reading) -> list[Column]:
    """The columns that the expressions of these options name."""
    names = [column.name for column in columns]
    named = {
        name
        for option, text in reading.expressions
        if option in options
        for name in expression_of(option, text, names).columns
    }
    loosely = {column_key(name) for name in named.difference(names)}
    return [column for column in columns if column.name in named or column_key(column.name) in loosely]


def describing_columns(columns: Sequence[Column], reading: Reading) -> list[Column]:
    """The columns that the user gave as amounts or names, and that are so neither the key nor the items."""

    def named_by(option: str) -> list[Column]:
        text = getattr(reading, option)
        return [one for one in columns if text is not None and column_key(one.name) == column_key(text)]

    names = named_by("label")
    has_codes = any(role_of(one.name) is Role.ITEM and one not in names for one in columns)
    return named_by("value") + (names if has_codes else [])


def _without_other_uses(
    columns: Sequence[Column], reading: Reading, fetch_rows: FetchRows | None, coding: Coding | None
) -> tuple[Sequence[Column], Reading, FetchRows | None]:
    """The table in which to look for the baskets. A column stays if they could not be found without it."""
    # These say which part a row is in, and so are no items.
    dividing = columns_read_by(("group_by", "split"), columns, reading)
    incidental = [column for column in columns if column.only_if_named]
    if not (used := [*dividing, *describing_columns(columns, reading), *incidental]):
        return columns, reading, fetch_rows
    if reading.split and reading.attributes:
        reading = _without_attributes(reading, {column_key(column.name) for column in dividing})
    coded = coding.cuts if coding else ()
    asked_for = *reading.basket, reading.items, reading.weight, *reading.attributes, *coded
    needed = {column_key(name) for name in asked_for if name}
    aside = [column for column in used if column_key(column.name) not in needed]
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
