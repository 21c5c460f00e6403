"""The items of an attribute table, in SQL.

Until the rows have been drawn or merged, a row's `items` is only a struct of its cells, which costs nothing to
make. `labelled` and `merged` then turn the struct into a list of labels. They take any query that has the column
`items`, and pass its other columns through.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property
from typing import NamedTuple

from duckfi._model.bins import DEFAULT_BINS
from duckfi._model.coding import Coding, Cuts, bin_labels
from duckfi._shapes.attributes.cells import UNKNOWN, Attribute
from duckfi._shapes.expressions import text_list
from duckfi.sql import Sql, fill, identifier, join, literal, render

CODING = fill("duckfi_coding")
"""In a SQL function the coding is known only at run time, as the one row of this CTE."""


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

    @property
    def cells(self) -> Sql:
        """A row's struct."""
        fields = (
            fill("${name}: ${cell}", name=literal(f"c{at}"), cell=one.cell)
            for at, one in enumerate(self.attributes)
        )
        return fill("{${fields}}", fields=join(fields) or fill("'none': NULL::BOOLEAN"))

    @property
    def coding_text(self) -> Sql:
        if self.coding is None:
            return fill("(SELECT duckfi_coding_text FROM ${coding})", coding=CODING)
        return literal(self.coding.to_json())

    def labelled(self, rows: Sql) -> Sql:
        """The same rows, with `items` as a list of labels."""
        return self._with_labels(self._keyed(rows, self._readers), self._readers)

    def merged(self, rows: Sql, *, is_weighted: bool, only: str | None = None) -> Sql:
        """The same, with equal rows merged into one with their `weight`. `only` keeps the items of one column."""
        names = [one.label_name for one in self.attributes]
        readers = self._readers if only is None else [self._readers[names.index(only)]]
        merging = "* EXCLUDE (weight), sum(weight)::BIGINT" if is_weighted else "*, count(*)"
        query = f"SELECT {merging} AS weight FROM (${{keyed}}) GROUP BY ALL"
        return self._with_labels(fill(query, keyed=self._keyed(rows, readers)), readers)

    def _keyed(self, rows: Sql, readers: Sequence[_Reader]) -> Sql:
        keys = (
            fill(", ${key} AS ${name}", key=key, name=identifier(name))
            for one in readers
            for name, key in one.keys.items()
        )
        return render("attributes/keyed", rows=rows, keys=join(keys, ""), coding=self._with_coding)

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
        """It provides for each thing that the survey may decide. `run_time_columns` says which it was."""
        if attribute.cuts is not None:
            return _reader(position, attribute, attribute.cuts)
        cell, names = cell_at(position), _names_at(position)
        value = attribute.value(cell)
        if not attribute.is_named:
            value = fill("CASE WHEN ${is_kept} THEN ${value} END", value=value, **names)
        keys, label = {}, attribute.label(names["value_key"])
        if attribute.may_be_numeric:
            number = attribute.number(cell)
            in_bin = _bin_of(
                number, [identifier(f"duckfi_cut_{position}_{at}") for at in range(self.bin_count - 1)]
            )
            if self.takes_cuts_from_items:
                in_bin = render("attributes/bin_by_list", number=number, cuts=names["cuts"])
            is_plain = (
                "${cuts} = [] OR ${cell}.number IS NULL" if attribute.type == UNKNOWN else "NOT ${is_cut}"
            )
            value = fill(f"CASE WHEN {is_plain} THEN ${{value}} END", value=value, cell=cell, **names)
            keys[f"duckfi_bin_{position}"] = in_bin
            label = fill("coalesce(${labels}[${bin_key}], ${label})", label=label, **names)
        return _Reader(keys | {f"duckfi_value_{position}": value}, label)

    def run_time_columns(self, made: Sql) -> Sql:
        """The columns of `CODING`, from the struct that `udfs/_coding.py` makes."""
        columns = [fill("${made}.text AS duckfi_coding_text", made=made)]
        for position, attribute in enumerate(self.attributes):
            one = fill("${made}.columns[${place}]", made=made, place=literal(position + 1))
            blanks = {"one": one, "type": attribute.cut_type, **_names_at(position)}
            columns.append(fill("${one}.is_kept AS ${is_kept}", **blanks))
            if attribute.may_be_numeric:
                columns.append(fill("${one}.cuts <> [] AS ${is_cut}, ${one}.labels AS ${labels}", **blanks))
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
    names = {name: name for name in ("is_kept", "is_cut", "cuts", "labels")} | {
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
    labels, number = text_list(bin_labels(attribute.label_name, cuts)), attribute.number(cell)
    if is_binned_last:
        label = fill("${labels}[${bin}]", labels=labels, bin=_bin_of(names["value_key"], typed))
        return _Reader({f"duckfi_value_{position}": number}, label)
    label = fill("${labels}[${bin}]", labels=labels, bin=names["bin_key"])
    return _Reader({f"duckfi_bin_{position}": _bin_of(number, typed)}, label)


def _bin_of(number: Sql, cuts: Sequence[Sql]) -> Sql:
    """The bin's number, from 1. The last cuts may be NULL, and if all are, there is no bin."""
    above = (
        fill("WHEN ${number} >= ${cut} THEN ${bin}::SMALLINT", number=number, cut=cut, bin=literal(at + 2))
        for at, cut in reversed(list(enumerate(cuts)))
    )
    below = (
        fill("${number} < ${cut}", number=number, cut=cuts[0])
        if cuts
        else fill("${number} IS NOT NULL", number=number)
    )
    return fill("CASE ${above} WHEN ${below} THEN 1::SMALLINT END", above=join(above, " "), below=below)
