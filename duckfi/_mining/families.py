"""Itemsets as the search reports them, many to a record, and their expansion into a sorted table."""

from typing import NamedTuple

import numpy as np
import pyarrow as pa

from duckfi._mining.arrays import Flags, Int32s, Int64s, Records, joined, offsets_of, pooled, spans
from duckfi._mining.compiling import lean_kernel
from duckfi._mining.instructions import prefetch, unsigned
from duckfi._mining.itemsets import Itemsets
from duckfi._mining.ordering import canonical_groups, lexicographic_order
from duckfi._mining.rows import HIGHEST_CODE, Rows, copy_runs
from duckfi._mining.threads import map_tasks
from duckfi._mining.workspace import FAMILY
from duckfi._progress import observer

# Itemsets that are expanded and sorted together, within the processor's cache.
BATCH_SIZE = 1 << 15
_LOOKAHEAD = 8


class Families(NamedTuple):
    """From `start` on, `codes` holds a record's required codes and then its optional ones, each ascending."""

    records: Records
    codes: Int32s

    @property
    def itemset_count(self) -> int:
        return int(self.records["size"].sum(dtype=np.float64))

    def where(self, wanted: Flags) -> "Families":
        return Families(self.records.take(np.flatnonzero(wanted)), self.codes)


def gathered(parts: list[Families]) -> Families:
    records = pooled(sum(len(part.records) for part in parts), FAMILY)
    row = shift = 0
    for part in parts:
        observer().checkpoint()
        added = records[row : row + len(part.records)]
        added.view(np.int64)[:] = part.records.view(np.int64)
        added["start"] += shift
        row, shift = row + len(added), shift + len(part.codes)
    return Families(records, joined([part.codes for part in parts], np.int32))


def expanded(families: Families, labels: pa.Array) -> Itemsets:
    """Every itemset of the families, in canonical order."""
    records = families.records
    if len(records) == 0:
        return Itemsets.empty(labels)
    lengths = records["required"] + records["picks"]
    order, groups = canonical_groups(np.ascontiguousarray(records["count"]), lengths)
    observer().checkpoint()
    sizes, lengths = records["size"][order], lengths[order]
    observer().checkpoint()
    first_rows, first_codes = offsets_of(sizes), offsets_of(sizes * lengths)
    offsets, counts = pooled(first_rows[-1] + 1, np.int64), pooled(first_rows[-1], np.int64)
    codes = pooled(first_codes[-1], np.int32)
    offsets[-1] = len(codes)
    # Only itemsets of one count and length have to be sorted together.
    group_starts = np.append(np.flatnonzero(np.diff(groups, prepend=-1)), len(groups))

    def fill(span: tuple[int, int]) -> None:
        start, stop = group_starts[span[0]], group_starts[span[1]]
        first, last = first_rows[start], first_rows[stop]
        rows = Rows(
            pooled(last - first + 1, np.int64), pooled(first_codes[stop] - first_codes[start], np.int32)
        )
        picked = np.empty(lengths[start:stop].max(), np.int64)
        _expand(records, families.codes, order[start:stop], picked, *rows, counts[first:last])
        row_groups = np.repeat(groups[start:stop], sizes[start:stop])
        ranking = lexicographic_order(rows, np.arange(rows.height), row_groups)
        np.add(rows.offsets[:-1], first_codes[start], out=offsets[first:last])
        copy_runs(rows.codes, rows.offsets[ranking], rows.offsets + first_codes[start], codes)

    map_tasks(fill, spans(first_rows[group_starts], BATCH_SIZE))
    return Itemsets(labels, offsets, codes, counts)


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
    """`picked` holds the positions of the chosen optional codes, and steps through all combinations."""
    row = written = offsets[0] = 0
    for index in range(len(order)):
        # The records come in no order that the processor could foresee.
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
            while moving >= 0 and picked[moving] == middle + family.optional - picks + moving:
                moving -= 1
            if moving >= 0:
                picked[moving] += 1
                for pick in range(moving + 1, picks):
                    picked[pick] = picked[pick - 1] + 1
