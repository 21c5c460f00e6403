"""The shape `attributes`: an ordinary table, in which a row is a basket of `column=value` items.

`cells` reads one column, `survey` looks at the data to fix a `Coding`, and `table` makes the items by that.
`wide` does so for a table of many columns.
"""

from collections.abc import Mapping

from duckfi._base.errors import OptionError, SourceError
from duckfi._base.messages import Name
from duckfi._base.notes import note
from duckfi._duckdb.columns import Column
from duckfi._model.bins import DEFAULT_BINS
from duckfi._model.coding import Coding, Cuts
from duckfi._shapes import categories
from duckfi._shapes.attributes.cells import Attribute, is_nested
from duckfi._shapes.attributes.table import AttributeTable
from duckfi._shapes.base import Layout, Shape
from duckfi._shapes.column_names import find_column, quoted
from duckfi._shapes.previews import TablePreview

_MOST_COLUMNS = 2_000


def layout_of(table: AttributeTable, weight: Column | None = None) -> Layout:
    names = tuple(attribute.name for attribute in table.attributes)
    description = "an attribute table, with an item column=value for each cell"
    return Layout(table.cells, "VARCHAR", description, (), names, "attributes", weight, table)


def _read(table: TablePreview) -> Layout:
    reading = table.reading
    if table.coding is not None:
        return layout_of(_as_before(table, table.coding))
    named = [find_column(table.columns, name, table.name) for name in reading.attributes]
    columns = _checked(table, list(dict.fromkeys(named))) if named else _all_columns(table)
    if not 0 < len(columns) <= _MOST_COLUMNS:
        raise SourceError(
            f"{table.name} has {len(columns):,} columns to mine, and an attribute table takes 1 to "
            f"{_MOST_COLUMNS:,}. Choose them with ",
            Name("items"),
            ".",
        )
    cuts = _given_cuts(table, columns)
    attributes = tuple(Attribute(one.name, one.type, cuts.get(one), bool(named)) for one in columns)
    return layout_of(
        AttributeTable(attributes, reading.bins if isinstance(reading.bins, int) else DEFAULT_BINS)
    )


def _all_columns(table: TablePreview) -> list[Column]:
    columns = [column for column in table.columns if column not in table.key]
    if nested := [column.name for column in columns if is_nested(column.type)]:
        note(f"Left out, since a cell holds several values: {quoted(nested)}.")
    return [column for column in columns if column.name not in nested]


def _checked(table: TablePreview, named: list[Column]) -> list[Column]:
    for column in named:
        if column in table.key:
            both = f"Column {column.name!r} cannot be in both ", Name("basket"), " and ", Name("items")
            raise SourceError(*both, ". Remove it from one.")
        if is_nested(column.type):
            raise SourceError(
                f"Column {column.name!r} of {table.name} is {column.type}, but a cell of an attribute table holds "
                "one value. Cast it to text. Or, to mine the lists in it, give its name alone, and no ",
                Name("shape"),
                ".",
            )
    return named


def _given_cuts(table: TablePreview, columns: list[Column]) -> dict[Column, Cuts]:
    bins = table.reading.bins if isinstance(table.reading.bins, Mapping) else {}
    given = {find_column(table.columns, name, table.name): cuts for name, cuts in bins.items()}
    for column, cuts in given.items():
        if column not in columns:
            fault = f" names the column {column.name!r}, which is not mined. Add it to "
            raise OptionError(Name("bins"), fault, Name("items"), ", or give it no cut points.")
        _check_numeric(table, column, cuts)
    return given


def _as_before(table: TablePreview, coding: Coding) -> AttributeTable:
    """The labels keep the earlier spelling of each column's name."""
    attributes = []
    for name, cuts in coding.cuts.items():
        column = find_column(table.columns, name, table.name)
        _check_numeric(table, column, cuts)
        attributes.append(Attribute(column.name, column.type, cuts, is_named=True, spelling=name))
    _checked(table, [Column(one.name, one.type) for one in attributes])
    return AttributeTable(tuple(attributes), coding=coding)


def _check_numeric(table: TablePreview, column: Column, cuts: Cuts) -> None:
    if cuts and not Attribute(column.name, column.type).may_be_numeric:
        raise SourceError(
            f"Column {column.name!r} of {table.name} is {column.type}, and only numbers can be cut into bins. "
            "Cast it to a number."
        )


SHAPE = Shape(
    _read, is_evident=lambda _table: False, suggest=categories.suggest, unused_options=("separator",)
)
