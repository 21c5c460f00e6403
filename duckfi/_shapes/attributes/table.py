"""The items of an attribute table, in SQL.

Until the rows have been drawn or merged, a row's `items` is only a struct of its cells, which costs nothing to
make. `labelled` and `merged` then turn the struct into a list of labels. They take any query that has the column
`items`, and pass its other columns through.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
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
        return self._with_labels(rows, self._readers(), merging=fill(""), weight=fill(""), summed=fill(""))

    def merged(self, rows: Sql, *, is_weighted: bool, only: str | None = None) -> Sql:
        """The same, with equal rows merged into one with their `weight`. `only` keeps the items of one column."""
        readers = [
            reader
            for one, reader in zip(self.attributes, self._readers(), strict=True)
            if only in (None, one.label_name)
        ]
        weight = fill(", sum(weight)::BIGINT AS weight" if is_weighted else ", count(*) AS weight")
        return self._with_labels(
            rows, readers, fill("GROUP BY ALL"), weight, fill(", weight" if is_weighted else "")
        )

    def _with_labels(
        self, rows: Sql, readers: Sequence[_Reader], merging: Sql, weight: Sql, summed: Sql
    ) -> Sql:
        keys = {name: key for reader in readers for name, key in reader.keys.items()} or {
            "duckfi_none": fill("NULL::BOOLEAN")
        }
        return render(
            "attributes/labelled",
            labels=join(reader.label for reader in readers),
            keys=join(
                fill("${key} AS ${name}", key=key, name=identifier(name)) for name, key in keys.items()
            ),
            key_names=join(map(identifier, keys)),
            rows=rows,
            coding=fill("" if self.coding else ", ${coding}", coding=CODING),
            weight=weight,
            summed=summed,
            merging=merging,
        )

    def _readers(self) -> list[_Reader]:
        if self.coding is None:
            return [self._reader_at_run_time(at, one) for at, one in enumerate(self.attributes)]
        return [_reader(at, one, self.coding.cuts[one.label_name]) for at, one in enumerate(self.attributes)]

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


def _names_at(position: int) -> dict[str, Sql]:
    names = {name: name for name in ("is_kept", "is_cut", "cuts", "labels")} | {
        "value_key": "value",
        "bin_key": "bin",
    }
    return {blank: identifier(f"duckfi_{name}_{position}") for blank, name in names.items()}


def _reader(position: int, attribute: Attribute, cuts: Cuts) -> _Reader:
    cell, names = cell_at(position), _names_at(position)
    if not cuts:
        return _Reader(
            {f"duckfi_value_{position}": attribute.value(cell)}, attribute.label(names["value_key"])
        )
    typed = [
        fill("${cut}::${type}", cut=literal(cut), type=attribute.cut_type)
        for cut in attribute.cut_texts(cuts)
    ]
    label = fill("${all}[${bin_key}]", all=text_list(bin_labels(attribute.label_name, cuts)), **names)
    return _Reader({f"duckfi_bin_{position}": _bin_of(attribute.number(cell), typed)}, label)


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
