"""An answer by group: which rows of its table belong to which group, and how they are shown."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime, time
from itertools import chain, repeat
from typing import TYPE_CHECKING, Any

import numpy as np
import pyarrow as pa

from duckfi._base.arrays import Int64s, arrow_of
from duckfi._base.messages import printable
from duckfi._model.answers import Answer
from duckfi._results.tables import Relabel, with_each_item
from duckfi._results.views import View, WrappedView

if TYPE_CHECKING:
    import pandas as pd

FEW_GROUPS = 12


@dataclass(frozen=True)
class Group:
    label: str
    rows: pa.Table
    size: int = 0
    """How many rows of the source it has, where that is known."""


def groups_shown(table: pa.Table, view: View) -> list[Group]:
    """The groups, and their rows, in the order for a picture or a report.

    A few, such as months, keep their order. Of more, the largest come first, since only the first are seen.
    """
    sizes = chain(view.group_sizes, repeat(0))
    groups = [
        Group(group.label, view.foremost_first(group.rows), size)
        for group, size in zip(groups_of(table, view.group_columns), sizes, strict=False)
    ]
    return groups if len(groups) <= FEW_GROUPS else sorted(groups, key=lambda group: -group.size)


def groups_of(table: pa.Table, columns: Sequence[str]) -> list[Group]:
    """The groups that have rows. A group's rows are consecutive, and with no columns all rows are one group."""
    if not columns:
        return [Group("", table)]
    starts = _starts(table, columns)
    return [
        Group(", ".join(value_text(table[name][start].as_py()) for name in columns), table[start:stop])
        for start, stop in zip(starts, [*starts[1:], len(table)], strict=False)
    ]


def value_text(value: Any) -> str:
    if isinstance(value, datetime) and value.time() == time.min:  # as from date_trunc('month', ...)
        return str(value.date())
    return "NULL" if value is None else str(value).lower() if isinstance(value, bool) else str(value)


def _starts(table: pa.Table, columns: Sequence[str]) -> list[int]:
    is_start = np.arange(len(table)) == 0
    for name in columns:
        is_start[1:] |= np.diff(codes_of(table[name])[0]) != 0
    return np.flatnonzero(is_start).tolist()


def codes_of(values: pa.ChunkedArray | pa.Array) -> tuple[Int64s, list[Any]]:
    """The different values, and the place of each row's value among them. NULL is a value like the others."""
    array = values.combine_chunks() if isinstance(values, pa.ChunkedArray) else values
    if pa.types.is_dictionary(array.type):
        array = array.dictionary_decode()
    try:
        encoded = array.dictionary_encode(null_encoding="encode")
    except pa.ArrowNotImplementedError:  # for lists, structs and UUIDs
        cells = array.to_pylist()
        different = {repr(cell): cell for cell in cells}
        places = {text: place for place, text in enumerate(different)}
        return np.array([places[repr(cell)] for cell in cells], np.int64), list(different.values())
    return encoded.indices.to_numpy().astype(np.int64), encoded.dictionary.to_pylist()


@dataclass(frozen=True)
class GroupedView(WrappedView):
    """Each group's own rows, one group after another, behind its values."""

    names: tuple[str, ...]
    """Those of the first columns, which hold a group's values."""
    types: Mapping[str, str] = field(default_factory=dict)
    sizes: tuple[int, ...] = ()

    @property
    def group_columns(self) -> tuple[str, ...]:
        return self.names

    @property
    def group_sizes(self) -> tuple[int, ...]:
        return self.sizes

    def table(self, answer: Answer, relabel: Relabel) -> pa.Table:
        # Relabelling can be slow to start, so it is done once for all the groups.
        tables = [self.inner.table(one, lambda labels: labels) for one in answer.rows.answers]
        rows = pa.concat_tables(tables, promote_options="permissive").combine_chunks()
        values = answer.rows.values.take(arrow_of(np.repeat(np.arange(len(tables)), list(map(len, tables)))))
        columns = [
            with_each_item(rows[name], relabel) if name in self.item_columns else rows[name]
            for name in rows.column_names
        ]
        return pa.Table.from_arrays([*values.columns, *columns], [*self.names, *rows.column_names])

    @property
    def printed_columns(self) -> list[str]:
        return [*self.names, *self.inner.printed_columns]

    def printed(self, table: pa.Table) -> pa.Table:
        """Turn the groups' values into text. A year or a store's number must not be rounded or given commas."""
        for place, name in enumerate(self.names):
            texts = [value_text(value) for value in table[name].to_pylist()]
            table = table.set_column(place, name, pa.array(texts, pa.string()))
        return table

    def sentence(self, row: Mapping[str, Any], unit: str) -> str | None:
        group = " and ".join(f"{name} is {value_text(row[name]) or 'empty'}" for name in self.names)
        sentence = self.inner.sentence(row, unit)
        return sentence and f"where {printable(group)}, {sentence}"

    @property
    def sql_types(self) -> Mapping[str, str]:
        return self.types

    def as_mlxtend(self, table: pa.Table) -> "pd.DataFrame":
        import pandas as pd

        frames = []
        for rows in [group.rows for group in groups_of(table, self.names)] or [table]:
            own = self.inner.as_mlxtend(rows)
            frames.append(pd.concat([rows.select(self.names).slice(0, len(own)).to_pandas(), own], axis=1))
        return pd.concat(frames, ignore_index=True)
