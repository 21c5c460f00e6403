"""An answer with its items' names and its values, and how those are shown."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pyarrow as pa

from duckfi._base.arrays import arrow_of, whole
from duckfi._model.answers import Answer
from duckfi._model.columns import LABEL_COLUMNS
from duckfi._results import display, figures
from duckfi._results.grouping import codes_of, value_text
from duckfi._results.tables import Relabel, with_each_item
from duckfi._results.views import WrappedView


@dataclass(frozen=True, eq=False)
class Annotations:
    """Further columns, with a row for each of the answer's."""

    values: Mapping[str, pa.Array] = field(default_factory=dict)
    names: Mapping[str, pa.ChunkedArray] = field(default_factory=dict)
    shared_names: frozenset[str] = frozenset()
    """Those that several items of the source have."""


@dataclass(frozen=True)
class AnnotatedView(WrappedView):
    annotations: Annotations

    def table(self, answer: Answer, relabel: Relabel) -> pa.Table:
        table, further = (
            self.inner.table(answer, relabel),
            {**self.annotations.values, **self.annotations.names},
        )
        return pa.Table.from_arrays([*table.columns, *further.values()], [*table.column_names, *further])

    @property
    def printed_columns(self) -> list[str]:
        own = [name for name in self.inner.printed_columns if name not in self.annotations.values]
        return [*own, *self.annotations.values]

    @property
    def printed_width(self) -> int:
        return max(self.inner.printed_width, 120)

    @property
    def has_values(self) -> bool:
        return bool(self.annotations.values)

    def named(self, table: pa.Table) -> pa.Table:
        for name in self.item_columns if self.annotations.names else ():
            items, names = (whole(table[one]) for one in (name, LABEL_COLUMNS[name]))
            texts = self._shown(items, names.flatten() if pa.types.is_nested(names.type) else names)
            shown = with_each_item(pa.chunked_array([items]), lambda _, texts=texts: texts)  # type: ignore[misc]
            table = table.set_column(table.column_names.index(name), name, shown)
        return table

    def printed(self, table: pa.Table) -> pa.Table:
        return self.inner.printed(self.named(table))

    def sentence(self, row: Mapping[str, Any], unit: str) -> str | None:
        sentence = self.inner.sentence(row, unit)
        if not self.has_values or row["basket_value"] is None:
            return sentence
        value, mean = figures.money(row["value"]), figures.money(row["basket_value"])
        if sentence is not None:
            return f"{sentence} Together they take in {value}, in {unit}s whose mean total is {mean}."
        items = display.itemset_text([item for name in self.item_columns for item in row[name]])
        return f"the items {items} take in {value} together, in {unit}s whose mean total is {mean}."

    def _shown(self, items: pa.Array, names: pa.Array) -> pa.Array:
        """Each item's name. The item itself follows a name that others have too, and stands for one that is missing."""
        codes, different = codes_of(items.flatten() if pa.types.is_nested(items.type) else items)
        rows = np.empty(len(different), np.int64)
        rows[codes] = np.arange(len(codes))
        named = list(zip(map(value_text, different), names.take(arrow_of(rows)).to_pylist(), strict=True))
        shared = self.annotations.shared_names.union(item for item, name in named if name is None)
        texts = [
            item if name is None else f"{name} ({item})" if name in shared else name for item, name in named
        ]
        return pa.array(texts, pa.large_string()).take(arrow_of(codes))
