"""The columns that `value` and `label` add to an answer. They follow from its rows, whatever the question."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pyarrow as pa

from duckfi._base.arrays import Int64s, arrow_of, flattened, offsets_of, whole
from duckfi._base.errors import SourceChangedError
from duckfi._kernel.data.labels import codes_in, sorted_labels
from duckfi._kernel.data.rows import Rows
from duckfi._model.answers import Answer, GroupedRows
from duckfi._model.columns import LABEL_COLUMNS
from duckfi._model.options import Reading
from duckfi._results.annotations import Annotations
from duckfi._results.tables import with_each_item, with_nulls
from duckfi._results.views import View
from duckfi._sources.base import Source


def annotations_of(answer: Answer, view: View, reading: Reading, source: Source) -> Annotations | None:
    """Name the items of each row, and sum its amounts. Returns None if neither was asked for."""
    if reading.value is None and reading.label is None:
        return None
    table, found = view.table(answer, lambda labels: labels), Annotations()
    if reading.label is not None:
        names = {
            LABEL_COLUMNS[name]: with_each_item(table[name], lambda items: _names_of(items, source))
            for name in view.item_columns
        }
        found = replace(found, names=names, shared_names=_shared(source.census.commonest("label")))
    if reading.value is not None:
        found = replace(found, values=_values(table, answer, view, source))
    return found


def _names_of(items: pa.Array, source: Source) -> pa.Array:
    return source.census.commonest("label", items).cast(pa.string())


def _shared(names: pa.Array) -> frozenset[str]:
    """The names that several items have."""
    counted = names.drop_null().value_counts()
    return frozenset(one["values"] for one in counted.to_pylist() if one["counts"] > 1)


def _values(table: pa.Table, answer: Answer, view: View, source: Source) -> dict[str, pa.Array]:
    from duckfi._kernel.amounts.summing import Sums, sums_of

    offsets, items = _itemsets([whole(table[name]) for name in view.item_columns])
    ledger = source.ledger(sorted_labels(items)[0])
    itemsets = Rows(offsets, codes_in(ledger.labels, items.cast(ledger.labels.type)))
    each = [
        sums_of(ledger if place is None else ledger.part(place), itemsets.take(rows))
        for place, rows in _rows_of_groups(answer)
    ]
    counts, values, totals = Sums(*map(np.concatenate, zip(*each, strict=True)))
    counted = table["count" if view.kind in ("pairs", "partners") else "sample_count"]
    if answer.is_counted and not arrow_of(counts).equals(whole(counted)):
        raise SourceChangedError
    means = ledger.form.floats(totals, np.maximum(counts, 1).astype(object))
    return {"value": ledger.form.column(values), "basket_value": with_nulls(means, is_known=counts > 0)}


def _rows_of_groups(answer: Answer) -> Iterator[tuple[int | None, Int64s]]:
    """Each group's place among the parts, or None if there are no groups, and its rows in the table."""
    if not isinstance(answer.rows, GroupedRows):
        yield None, np.arange(len(answer.rows))
        return
    start = 0
    for place, one in enumerate(answer.rows.answers):
        yield place, np.arange(start, start := start + len(one.rows))


def _itemsets(columns: list[pa.Array]) -> tuple[Int64s, pa.Array]:
    """All the items of each row, from columns that hold one item or a list of them."""
    sides = [
        flattened(one) if pa.types.is_nested(one.type) else (np.arange(len(one) + 1), one) for one in columns
    ]
    lengths = [np.diff(offsets) for offsets, _ in sides]
    rows = np.concatenate([np.repeat(np.arange(len(own)), own) for own in lengths])
    items = pa.concat_arrays([own.cast(sides[0][1].type) for _, own in sides])
    return offsets_of(np.sum(lengths, axis=0)), items.take(arrow_of(np.argsort(rows, kind="stable")))
