"""The items of an attribute table, in SQL.

Until the rows have been drawn or merged, a row's `items` is only a struct of its cells, which costs nothing to
make. `labelled` and `merged` then turn the struct into a list of labels. They take any query that has the column
`items`, and pass its other columns through.
"""

import json
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache
from typing import Any, NamedTuple

from duckfi._base.lazy import cached_property
from duckfi._model.bins import DEFAULT_BINS
from duckfi._model.coding import Coding, Cuts, bin_labels
from duckfi._shapes.attributes import wide
from duckfi._shapes.attributes.cells import UNKNOWN, Attribute
from duckfi._shapes.expressions import text_list
from duckfi.sql import Sql, fill, identifier, join, literal, render

CODING = fill("duckfi_coding")
"""In a SQL function the coding is known only at run time, as the one row of this CTE."""
MOST_NARROW_COLUMNS = 64
"""Up to here, each column has expressions of its own, and equal rows are merged. `wide` reads a table of more."""
# A value of these types can also be the number of a bin.
_HOLDING_BINS = ("INTEGER", "BIGINT", "UINTEGER", "UBIGINT", "FLOAT", "DOUBLE")
_CODED_COLUMNS = json.dumps([{"is_kept": "BOOLEAN", "cuts": ["VARCHAR"], "labels": ["VARCHAR"]}])


class _Reader(NamedTuple):
    """How one column gives its item: the values that rows are merged by, and the label in terms of their names."""

    keys: dict[str, Sql]
    label: Sql


@dataclass(frozen=True)
class AttributeTable:
    attributes: tuple[Attribute, ...]
    bin_count: int = DEFAULT_BINS
    coding: Coding | None = None  # None until the survey has run, and in a SQL function
    takes_cuts_from_items: bool = False  # so that there may be any number of them
    binned_last: tuple[str, ...] = ()  # the columns whose rows are merged by value, and only then put in bins

    def coded(self, coding: Coding) -> "AttributeTable":
        kept = tuple(one for one in self.attributes if one.label_name in coding.cuts)
        return replace(self, attributes=kept, coding=coding)

    @cached_property
    def cell_lists(self) -> list[wide.CellList]:
        """The fields of a row's struct, if the table is wide. Otherwise there are none."""
        return wide.cell_lists(self.attributes) if len(self.attributes) > MOST_NARROW_COLUMNS else []

    @property
    def cells(self) -> Sql:
        """A row's struct."""
        if self.cell_lists:
            return fill("{${fields}}", fields=join(one.field for one in self.cell_lists))
        fields = (
            fill("${name}: ${cell}", name=literal(f"c{at}"), cell=one.cell)
            for at, one in enumerate(self.attributes)
        )
        return fill("{${fields}}", fields=join(fields) or fill("'none': NULL::BOOLEAN"))

    @property
    def contents(self) -> Sql:
        """What puts rows in the order of their cells, in terms of `items`."""
        return wide.sort_keys(self.cell_lists) if self.cell_lists else fill("items")

    @property
    def coding_text(self) -> Sql:
        if self.coding is None:
            return fill("(SELECT duckfi_coding_text FROM ${coding})", coding=CODING)
        return literal(self.coding.to_json())

    def labelled(self, rows: Sql) -> Sql:
        """The same rows, with `items` as a list of labels."""
        if self.cell_lists:
            return self._with_wide_labels(rows, wide.labels(self.cell_lists))
        return self._with_labels(self._keyed(rows, self._readers), self._readers)

    def merged(self, rows: Sql, *, is_weighted: bool, only: str | None = None) -> Sql:
        """The same, with a `weight`, so that equal rows can be merged. `only` keeps the items of one column."""
        position = None if only is None else [one.label_name for one in self.attributes].index(only)
        if self.cell_lists:
            rows = rows if is_weighted else fill("SELECT *, 1::BIGINT AS weight FROM (${rows})", rows=rows)
            return self._with_wide_labels(rows, wide.labels(self.cell_lists, only=position))
        readers = self._readers if position is None else [self._readers[position]]
        merging = "* EXCLUDE (weight), sum(weight)::BIGINT" if is_weighted else "*, count(*)"
        query = f"SELECT {merging} AS weight FROM (${{keyed}}) GROUP BY ALL"
        return self._with_labels(fill(query, keyed=self._keyed(rows, readers)), readers)

    def _with_wide_labels(self, rows: Sql, labels: Sql) -> Sql:
        coding = CODING
        if self.coding is not None:
            columns = fill(
                "from_json(${columns}, ${type})",
                columns=literal(json.dumps(self.coded_columns(self.coding))),
                type=literal(_CODED_COLUMNS),
            )
            coding = fill(
                "(SELECT ${lists} FROM (SELECT ${columns} AS duckfi_columns))",
                lists=self._wide_coding(fill("duckfi_columns")),
                columns=columns,
            )
        return render("attributes/labelled_wide", rows=rows, labels=labels, coding=coding)

    def _wide_coding(self, columns: Sql) -> Sql:
        return join(column for one in self.cell_lists for column in one.coding_columns(columns))

    def _keyed(self, rows: Sql, readers: Sequence[_Reader]) -> Sql:
        keys = (
            fill(", ${key} AS ${name}", key=key, name=identifier(name))
            for one in readers
            for name, key in one.keys.items()
        )
        # Each cell's value or bin takes the place of the struct `items`.
        return fill(
            "SELECT * EXCLUDE (items) FROM (SELECT duckfi_cells.*${keys} FROM (${rows}) AS duckfi_cells${coding})",
            rows=rows,
            keys=join(keys, ""),
            coding=self._with_coding,
        )

    def _with_labels(self, keyed: Sql, readers: Sequence[_Reader]) -> Sql:
        return render(
            "attributes/labelled",
            keyed=keyed,
            labels=join(reader.label for reader in readers),
            key_names=join(identifier(name) for reader in readers for name in reader.keys),
            coding=self._with_coding,
        )

    @property
    def _with_coding(self) -> Sql:
        return fill("" if self.coding else ", ${coding}", coding=CODING)

    @cached_property
    def _readers(self) -> list[_Reader]:
        if not self.attributes:  # Rules that speak of none of the table's columns.
            return [_Reader({"duckfi_none": fill("NULL::VARCHAR")}, fill("duckfi_none"))]
        if self.coding is None:
            return [self._reader_at_run_time(at, one) for at, one in enumerate(self.attributes)]
        return [
            _reader(at, one, self.coding.cuts[one.label_name], is_binned_last=one.name in self.binned_last)
            for at, one in enumerate(self.attributes)
        ]

    def _reader_at_run_time(self, position: int, attribute: Attribute) -> _Reader:
        """Read a column in every way that the survey may decide. `run_time_columns` says which it was."""
        if attribute.cuts is not None:
            return _reader(position, attribute, attribute.cuts)
        cell, names = cell_at(position), _names_at(position)
        value = attribute.value(cell)
        if not attribute.is_named:
            value = fill("CASE WHEN ${is_kept} THEN ${value} END", value=value, **names)
        key, label = f"duckfi_value_{position}", attribute.label(names["value_key"])
        if not attribute.may_be_numeric:
            return _Reader({key: value}, label)
        cuts = [identifier(f"duckfi_cut_{position}_{at}") for at in range(self.bin_count - 1)]

        def bin_of(cell: Sql) -> Sql:
            if self.takes_cuts_from_items:
                return attribute.bin_by_list(cell, names["cuts"], names["is_cut"])
            return _bin_of(attribute, cell, cuts, names["is_cut"])

        blanks = {"value": value, "label": label, "cell": cell, "bin": bin_of(cell), **names}
        if attribute.type in _HOLDING_BINS:  # One key is quicker to merge by than two.
            either = "CASE WHEN ${is_binned_first} THEN cast_to_type(${bin}, ${cell}) ELSE ${value} END"
            its_label = (
                "coalesce(${labels}[CASE WHEN ${is_binned_first} THEN ${value_key}::INTEGER ELSE ${last_bin} END], "
                "${label})"
            )
            return _Reader(
                {key: fill(either, **blanks)}, fill(its_label, last_bin=bin_of(names["value_key"]), **blanks)
            )
        is_plain = "NOT ${is_cut}" + (" OR ${cell}.number IS NULL" if attribute.type == UNKNOWN else "")
        plain = fill(f"CASE WHEN {is_plain} THEN ${{value}} END", **blanks)
        return _Reader(
            {f"duckfi_bin_{position}": blanks["bin"], key: plain},
            fill("coalesce(${labels}[${bin_key}], ${label})", **blanks),
        )

    def coded_columns(self, coding: Coding) -> list[dict[str, Any]]:
        """What a query needs to know of each column's coding, as data."""
        return [
            {
                "is_kept": one.label_name in coding.cuts,
                "is_binned_first": bool(coding.cuts.get(one.label_name)) and one.name not in self.binned_last,
                "cuts": one.cut_texts(coding.cuts.get(one.label_name, ())),
                "labels": bin_labels(one.label_name, coding.cuts.get(one.label_name, ())),
            }
            for one in self.attributes
        ]

    def run_time_columns(self, made: Sql) -> Sql:
        """The columns of `CODING`, from the struct that `udfs/_coding.py` makes."""
        columns = [fill("${made}.text AS duckfi_coding_text", made=made)]
        if self.cell_lists:
            return join([*columns, self._wide_coding(fill("${made}.columns", made=made))])
        for position, attribute in enumerate(self.attributes):
            one = fill("${made}.columns[${place}]", made=made, place=literal(position + 1))
            blanks = {"one": one, "type": attribute.cut_type, **_names_at(position)}
            columns.append(fill("${one}.is_kept AS ${is_kept}", **blanks))
            if attribute.may_be_numeric:
                columns.append(fill("${one}.labels <> [] AS ${is_cut}, ${one}.labels AS ${labels}", **blanks))
                columns.append(fill("${one}.is_binned_first AS ${is_binned_first}", **blanks))
                columns.append(fill("${one}.cuts::${type}[] AS ${cuts}", **blanks))
                columns += (
                    fill(
                        "${one}.cuts[${place}]::${type} AS ${name}",
                        place=literal(at + 1),
                        name=identifier(f"duckfi_cut_{position}_{at}"),
                        **blanks,
                    )
                    for at in range(self.bin_count - 1)
                )
        return join(columns)


def cell_at(position: int) -> Sql:
    return fill("items[${name}]", name=literal(f"c{position}"))


@cache
def _names_at(position: int) -> dict[str, Sql]:
    names = {name: name for name in ("is_kept", "is_cut", "is_binned_first", "cuts", "labels")} | {
        "value_key": "value",
        "bin_key": "bin",
    }
    return {blank: identifier(f"duckfi_{name}_{position}") for blank, name in names.items()}


def _reader(position: int, attribute: Attribute, cuts: Cuts, *, is_binned_last: bool = False) -> _Reader:
    cell, names = cell_at(position), _names_at(position)
    if not cuts:
        return _Reader(
            {f"duckfi_value_{position}": attribute.value(cell)}, attribute.label(names["value_key"])
        )
    typed = [
        fill("${cut}::${type}", cut=literal(cut), type=attribute.cut_type)
        for cut in attribute.cut_texts(cuts)
    ]
    labels = text_list(bin_labels(attribute.label_name, cuts))
    if is_binned_last:
        label = fill("${labels}[${bin}]", labels=labels, bin=_bin_of(attribute, names["value_key"], typed))
        return _Reader({f"duckfi_value_{position}": cell}, label)
    label = fill("${labels}[${bin}]", labels=labels, bin=names["bin_key"])
    return _Reader({f"duckfi_bin_{position}": _bin_of(attribute, cell, typed)}, label)


def _bin_of(attribute: Attribute, cell: Sql, cuts: Sequence[Sql], is_cut: Sql | None = None) -> Sql:
    """The bin's number, from 1. The last cuts may be NULL, and there is no bin unless the column `is_cut`."""
    above = (
        fill(
            "WHEN ${reaches} THEN ${bin}::SMALLINT", reaches=attribute.reaches(cell, cut), bin=literal(at + 2)
        )
        for at, cut in reversed(list(enumerate(cuts)))
    )
    has_bin = [*filter(None, [is_cut]), fill("${number} IS NOT NULL", number=attribute.number(cell))]
    return fill(
        "CASE ${above} WHEN ${has_bin} THEN 1::SMALLINT END",
        above=join(above, " "),
        has_bin=join(has_bin, " AND "),
    )
