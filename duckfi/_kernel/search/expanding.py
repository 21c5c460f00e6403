"""Expanding families into a table of itemsets in canonical order."""

import numpy as np
import pyarrow as pa

from duckfi._base.arrays import Int32s, Int64s, Records, joined, pooled, spans
from duckfi._kernel.data.itemsets import Itemsets
from duckfi._kernel.data.ordering import lexicographic_order
from duckfi._kernel.data.rows import Rows, code_counts, copy_rows
from duckfi._kernel.data.sorting import HIGHEST_CODE
from duckfi._kernel.runtime.compiling import lean_kernel
from duckfi._kernel.runtime.instructions import prefetch, unsigned
from duckfi._kernel.runtime.threads import map_tasks
from duckfi._kernel.search.families import Families, Placement, gathered
from duckfi._kernel.search.word_itemsets import WORD_ITEMS, table_from_words

# Itemsets that are expanded and sorted together, within the processor's cache.
BATCH_SIZE = 1 << 15
# The families are read in no order that the processor could foresee, so each is asked for this far ahead.
_LOOKAHEAD = 8


def expanded(parts: list[Families], labels: pa.Array) -> Itemsets:
    """All the families' itemsets, in canonical order. It may empty `parts`, to free their memory for the table."""
    parts[:] = [part for part in parts if len(part.records)]
    if not parts:
        return Itemsets.empty(labels)
    items = np.flatnonzero(code_counts(joined([part.codes for part in parts], np.int32), len(labels)))
    if len(items) <= WORD_ITEMS:
        return table_from_words(parts, labels, items)
    families = gathered(parts)
    parts.clear()
    placement = Placement.of(families.records)
    table = Itemsets.allocated(labels, placement.first_rows[-1], placement.first_codes[-1])
    map_tasks(lambda span: _fill(table, families, placement, *span), spans(placement.first_rows, BATCH_SIZE))
    return table


def _fill(table: Itemsets, families: Families, placement: Placement, start: int, stop: int) -> None:
    """Expand and sort the groups from `start` to `stop`."""
    first, last = placement.first_rows[start], placement.first_rows[stop]
    shift, size = placement.first_codes[start], placement.first_codes[stop] - placement.first_codes[start]
    rows = Rows(pooled(last - first + 1, np.int64), pooled(size, np.int32))
    order = placement.order[placement.first_families[start] : placement.first_families[stop]]
    picked = np.empty(placement.lengths[start:stop].max(), np.int64)
    _expand(*families, order, picked, *rows, table.counts[first:last])
    groups = np.repeat(np.arange(stop - start), np.diff(placement.first_rows[start : stop + 1]))
    ranking = lexicographic_order(rows, np.arange(rows.height), groups)
    np.add(rows.offsets[:-1], shift, out=table.offsets[first:last])
    copy_rows(rows.codes, rows.offsets[ranking], rows.offsets + shift, table.codes)


@lean_kernel
def _expand(
    records: Records,
    family_codes: Int32s,
    order: Int64s,
    picked: Int64s,
    offsets: Int64s,
    codes: Int32s,
    counts: Int64s,
) -> None:
    """Write out the families' itemsets.

    `picked` holds the positions of the chosen optional codes, and steps through all combinations.
    """
    row = written = offsets[0] = 0
    for index in range(len(order)):
        if index + 2 * _LOOKAHEAD < len(order):
            prefetch(records, order[index + 2 * _LOOKAHEAD])
            prefetch(family_codes, records[order[index + _LOOKAHEAD]].start)
        family = records[order[index]]
        picks, middle = family.picks, family.start + family.required
        for pick in range(picks):
            picked[pick] = middle + pick
        for _ in range(family.size):
            position, pick = family.start, 0
            for _ in range(family.required + picks):
                required = family_codes[unsigned(position)] if position < middle else HIGHEST_CODE
                optional = family_codes[unsigned(picked[unsigned(pick)])] if pick < picks else HIGHEST_CODE
                codes[unsigned(written)] = required if required < optional else optional
                written += 1
                position += required < optional
                pick += optional < required
            counts[row], offsets[row + 1] = family.count, written
            row += 1
            moving = picks - 1
            while moving >= 0 and picked[unsigned(moving)] == middle + family.optional - picks + moving:
                moving -= 1
            if moving >= 0:
                position = picked[unsigned(moving)]
                for pick in range(moving, picks):
                    position += 1
                    picked[unsigned(pick)] = position
