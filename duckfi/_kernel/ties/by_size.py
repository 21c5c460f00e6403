"""Counts that are split by the size of the baskets, and the count that chance would give."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from duckfi._base.arrays import Floats, Int32s, Int64s, joined, offsets_of, spans
from duckfi._kernel.runtime.compiling import lean_kernel, subroutine
from duckfi._kernel.runtime.instructions import signed, unsigned
from duckfi._kernel.runtime.threads import map_tasks

# Tests times slots between two returns to Python.
SLICE_SLOTS = 1 << 21
# A table is filled so many entries at a time, which stay in the cache meanwhile.
ENTRIES_AT_ONCE = 1 << 19
_CONTEXT, _WITH_OTHERS, _WHOLE = range(3)


class OfOneSize(NamedTuple):
    """`counts[i]` baskets of this size hold the itemset `rows[i]`. The rows ascend."""

    size: int
    rows: Int64s
    counts: Int64s

    @classmethod
    def of(cls, size: int, counts: Int64s) -> "OfOneSize":
        """From the count of every itemset."""
        rows = np.flatnonzero(counts != 0)
        return cls(size, rows, counts[rows])


class BySize(NamedTuple):
    """Itemset i has the entries from `offsets[i]` on. Entry e says that `counts[e]` baskets of `sizes[e]` hold it.

    An itemset's sizes ascend, and no count is 0.
    """

    offsets: Int64s
    sizes: Int32s
    counts: Int64s

    @classmethod
    def of(cls, height: int, parts: Sequence[OfOneSize]) -> "BySize":
        """`height` is the number of itemsets, and the parts come in order of their size."""
        lengths = np.zeros(height, np.int64)
        for part in parts:
            lengths[part.rows] += 1
        offsets = offsets_of(lengths)
        table = cls(offsets, np.empty(offsets[-1], np.int32), np.empty(offsets[-1], np.int64))
        cursors = offsets[:-1].copy()

        def fill(span: tuple[int, int]) -> None:
            for size, rows, counts in parts:
                own = slice(*np.searchsorted(rows, span))
                at = cursors[rows[own]]
                table.sizes[at], table.counts[at], cursors[rows[own]] = size, counts[own], at + 1

        map_tasks(fill, spans(offsets, ENTRIES_AT_ONCE))
        return table

    @property
    def totals(self) -> Int64s:
        """Each itemset's count in the baskets of all sizes."""
        totals, is_held = np.zeros(len(self.offsets) - 1, np.int64), np.diff(self.offsets) > 0
        totals[is_held] = np.add.reduceat(self.counts[: self.offsets[-1]], self.offsets[:-1][is_held])
        return totals

    def take(self, rows: Int64s) -> "BySize":
        lengths = np.diff(self.offsets)[rows]
        offsets = offsets_of(lengths)
        entries = np.arange(offsets[-1]) + np.repeat(self.offsets[rows] - offsets[:-1], lengths)
        return BySize(offsets, self.sizes[entries], self.counts[entries])

    @classmethod
    def stacked(cls, parts: Sequence["BySize"]) -> "BySize":
        offsets = offsets_of(np.concatenate([np.diff(part.offsets) for part in parts]))
        return cls(
            offsets,
            joined([part.sizes for part in parts], np.int32),
            joined([part.counts for part in parts], np.int64),
        )


class Places(NamedTuple):
    """Where baskets are compared.

    A basket is in the slot `slot_of[size]`. If it holds the tested item, it is compared in `place_of[slot]`.
    """

    slot_of: Int32s
    place_of: Int32s


class Tests(NamedTuple):
    """For each test of an item x and an itemset O within a context K: three rows of a table, and one of wholes."""

    context: Int64s  # K
    with_item: Int64s  # K and x
    with_others: Int64s  # K and O
    whole: Int64s  # K, x and O


def expected_counts(table: BySize, wholes: BySize, places: Places, tests: Tests) -> Floats:
    """How many baskets chance would give all the items of each test: the sum of a * b / n over the places."""
    expected, slot_count = np.empty(len(tests.whole)), len(places.place_of)
    at_once = max(SLICE_SLOTS // max(slot_count, 1), 1)

    def expect(start: int) -> None:
        scratch = np.zeros((3, slot_count), np.int64)
        _expect(table, wholes, places, tests, start, min(start + at_once, len(expected)), scratch, expected)

    map_tasks(expect, range(0, len(expected), at_once))
    return expected


@lean_kernel
def _expect(
    table: BySize,
    wholes: BySize,
    places: Places,
    tests: Tests,
    start: int,
    stop: int,
    scratch: Int64s,
    expected: Floats,
) -> None:
    """The lines of `scratch` count the baskets of each slot: those with K, with K and O, and with all the items."""
    offsets, sizes, counts = table
    slot_of, place_of = places
    for test in range(start, stop):
        # Neighbouring tests often have one context. It stays in `scratch`, and the others are cleared after use.
        if test == start or tests.context[test] != tests.context[test - 1]:
            for each in range(len(place_of)):
                scratch[_CONTEXT, each] = 0
            _add(table, slot_of, tests.context[test], scratch, signed(_CONTEXT))
        _add(table, slot_of, tests.with_others[test], scratch, signed(_WITH_OTHERS))
        _add(wholes, slot_of, tests.whole[test], scratch, signed(_WHOLE))
        total, entry, last = 0.0, offsets[tests.with_item[test]], offsets[tests.with_item[test] + 1]
        while entry < last:  # once for each place at which some basket has x
            place = unsigned(place_of[unsigned(slot_of[unsigned(sizes[unsigned(entry)])])])
            # The baskets of this size that have x are here only if they stay, and those of the next if they move.
            n, b, a = scratch[_CONTEXT, place], scratch[_WITH_OTHERS, place], 0
            if place_of[place] != place:
                b -= scratch[_WHOLE, place]
                if entry > offsets[tests.with_item[test]] and slot_of[sizes[entry - 1]] == place:
                    n -= counts[entry - 1]
            while entry < last:
                slot = unsigned(slot_of[unsigned(sizes[unsigned(entry)])])
                if unsigned(place_of[slot]) != place:
                    break
                a += counts[unsigned(entry)]
                if slot != place:
                    n, b = n + counts[unsigned(entry)], b + scratch[_WHOLE, unsigned(slot)]
                entry += 1
            # The larger is divided, so that the term is exact if either is in all these baskets.
            total += max(a, b) / n * min(a, b)
        expected[test] = total
        for each in range(len(place_of)):
            scratch[_WITH_OTHERS, each] = scratch[_WHOLE, each] = 0


@subroutine
def _add(table: BySize, slot_of: Int32s, row: int, scratch: Int64s, line: int) -> None:
    for entry in range(table.offsets[row], table.offsets[row + 1]):
        slot = unsigned(slot_of[unsigned(table.sizes[unsigned(entry)])])
        scratch[unsigned(line), slot] += table.counts[unsigned(entry)]
