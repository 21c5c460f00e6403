"""The cells of a wide attribute table, as one list for each type.

DuckDB sets memory aside for every expression, and for every field of a struct each time that one is read. With
expressions of their own, 2,000 columns would take many gigabytes, however few the rows. So here a column is named
only once, and one lambda makes the labels of all the columns of a type.
"""

import json
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from duckfi._duckdb.exact_bytes import sort_key
from duckfi._model.coding import prefix
from duckfi._shapes.attributes.cells import UNKNOWN, Attribute, unknown_cell
from duckfi.sql import Sql, fill, identifier, join, literal

_ENUM = "ENUM"


@dataclass(frozen=True)
class CellList:
    """The columns of one type."""

    number: int
    attributes: tuple[Attribute, ...]
    positions: tuple[int, ...]  # in the table

    @property
    def reader(self) -> Attribute:
        """A column whose cells are read as those of the list are."""
        return self.attributes[0]

    @property
    def field(self) -> Sql:
        """The list, as a field of a row's struct."""
        cells = fill("[${cells}]", cells=join(map(_listed, self.attributes)))
        if self.reader.type == UNKNOWN:
            cell = unknown_cell(fill("duckfi_cell.text"), fill("duckfi_cell.type"))
            cells = fill("list_transform(${cells}, lambda duckfi_cell: ${cell})", cells=cells, cell=cell)
        return fill("${name}: ${cells}", name=self._name, cells=cells)

    @property
    def stored(self) -> Sql:
        """The list, in terms of a row's struct `items`."""
        return fill("items[${name}]", name=self._name)

    @property
    def cells(self) -> Sql:
        """The same, as `reader` takes them."""
        if _kind(self.reader) != _ENUM:
            return self.stored
        return fill("list_transform(${cells}, lambda duckfi_cell: duckfi_cell.text)", cells=self.stored)

    def coding_columns(self, columns: Sql) -> Iterator[Sql]:
        """Lists with an entry for each cell, from the list of all the table's `columns` and their coding."""
        ours = fill("list_select(${columns}, ${places})", columns=columns, places=_places(self.positions))
        starts = json.dumps([prefix(one.label_name) for one in self.attributes])
        start = fill("from_json(${starts}, '[\"VARCHAR\"]')[place]", starts=literal(starts))
        entries = {"prefixes": fill("CASE WHEN one.is_kept THEN ${start} END", start=start)}
        if self.reader.may_be_numeric:
            entries |= {
                "cuts": fill("one.cuts::${type}[]", type=self.reader.cut_type),
                "labels": fill("one.labels"),
            }
        for name, entry in entries.items():
            yield fill(
                "list_transform(${ours}, lambda one, place: ${entry}) AS ${name}",
                ours=ours,
                entry=entry,
                name=self._coded(name),
            )

    def label(self, cell: Sql, place: Sql) -> Sql:
        """The item of the cell at a place in the list, in terms of `coding_columns`."""
        reader = self.reader
        start, cuts, labels = (
            fill("${entries}[${place}]", entries=self._coded(name), place=place)
            for name in ("prefixes", "cuts", "labels")
        )
        label = fill("${start} || ${text}", start=start, text=reader.text(reader.value(cell)))
        if not reader.may_be_numeric:
            return label
        in_bin = reader.bin_by_list(cell, cuts, fill("true"))
        return fill("coalesce(${labels}[${bin}], ${label})", labels=labels, bin=in_bin, label=label)

    @property
    def labels(self) -> Sql:
        return fill(
            "list_transform(${cells}, lambda duckfi_cell, duckfi_place: ${label})",
            cells=self.cells,
            label=self.label(fill("duckfi_cell"), fill("duckfi_place")),
        )

    @property
    def _name(self) -> Sql:
        return literal(f"of_type_{self.number}")

    def _coded(self, name: str) -> Sql:
        return identifier(f"duckfi_{name}_{self.number}")


def cell_lists(attributes: Sequence[Attribute]) -> list[CellList]:
    by_kind: dict[str, list[int]] = {}
    for position, attribute in enumerate(attributes):
        by_kind.setdefault(_kind(attribute), []).append(position)
    return [
        CellList(number, tuple(attributes[at] for at in positions), tuple(positions))
        for number, positions in enumerate(by_kind.values())
    ]


def labels(lists: Sequence[CellList], only: int | None = None) -> Sql:
    """A row's items, with NULL for a cell that gives none. `only` is the position of the one column to keep."""
    for one in lists:
        if only in one.positions:
            place = literal(one.positions.index(only) + 1)
            cell = fill("${cells}[${place}]", cells=one.cells, place=place)
            return fill("[${label}]", label=one.label(cell, place))
    return _in_table_order(lists, [one.labels for one in lists])


def sort_keys(lists: Sequence[CellList]) -> Sql:
    """A value that puts rows in the order of their cells, from the table's first column to its last."""
    template, key = "list_transform(${cells}, lambda duckfi_cell: ${key})", sort_key(fill("duckfi_cell"))
    return _in_table_order(lists, [fill(template, cells=one.stored, key=key) for one in lists])


def _in_table_order(lists: Sequence[CellList], values: Sequence[Sql]) -> Sql:
    together = fill("list_concat(${values})", values=join(values)) if len(values) > 1 else values[0]
    positions = [position for one in lists for position in one.positions]
    if positions == sorted(positions):
        return together
    places = _places(sorted(range(len(positions)), key=positions.__getitem__))
    return fill("list_select(${values}, ${places})", values=together, places=places)


def _places(positions: Sequence[int]) -> Sql:
    """A list of places, which count from 1. As text it is one constant to DuckDB, and not thousands."""
    return fill("${places}::BIGINT[]", places=literal(str([position + 1 for position in positions])))


def _kind(attribute: Attribute) -> str:
    """Name the list that a column goes in. Each enum may be a type of its own, and they must not make a list each."""
    return _ENUM if attribute.type.startswith(_ENUM) else attribute.type


def _listed(attribute: Attribute) -> Sql:
    forms = {
        UNKNOWN: "{'text': ${column}::VARCHAR COLLATE \"binary\", 'type': typeof(${column})}",
        _ENUM: "{'code': enum_code(${column})::UINTEGER, 'text': ${column}::VARCHAR COLLATE \"binary\"}",
    }
    form = forms.get(_kind(attribute))
    return attribute.cell if form is None else fill(form, column=identifier(attribute.name))
