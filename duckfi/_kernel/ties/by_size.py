"""Counts that are split by the size of the baskets, and the count that chance would give."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from duckfi._base.progress import observer
from duckfi._kernel.runtime.arrays import Floats, Int32s, Int64s, offsets_of
from duckfi._kernel.runtime.compiling import lean_kernel
from duckfi._kernel.runtime.instructions import unsigned

# Tests times slots between two returns to Python.
SLICE_SLOTS = 1 << 23


class OfOneSize(NamedTuple):
    """`counts[i]` baskets of this size hold the itemset `rows[i]`. No row is listed twice."""

    size: int
    rows: Int64s
    counts: Int64s

    @classmethod
    def of(cls, size: int, counts: Int64s) -> "OfOneSize":
        """From the count of every itemset."""
        rows = np.flatnonzero(counts)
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
        for size, rows, counts in parts:
            at = cursors[rows]
            table.sizes[at], table.counts[at], cursors[rows] = size, counts, at + 1
        return table

    @property
    def totals(self) -> Int64s:
        """Each itemset's count in the baskets of all sizes."""
        return np.diff(offsets_of(self.counts)[self.offsets])

    def take(self, rows: Int64s) -> "BySize":
        lengths = np.diff(self.offsets)[rows]
        offsets = offsets_of(lengths)
        entries = np.arange(offsets[-1]) + np.repeat(self.offsets[rows] - offsets[:-1], lengths)
        return BySize(offsets, self.sizes[entries], self.counts[entries])

    def followed_by(self, other: "BySize") -> "BySize":
        offsets = np.concatenate([self.offsets, other.offsets[1:] + self.offsets[-1]])
        return BySize(offsets, np.append(self.sizes, other.sizes), np.append(self.counts, other.counts))


class Places(NamedTuple):
    """A basket is in the slot `slot_of[size]`. If it holds the tested item, it is compared in `place_of[slot]`."""

    slot_of: Int32s
    place_of: Int32s


class Tests(NamedTuple):
    """For each test of an item x and an itemset O within a context K, four rows of a `BySize`."""

    context: Int64s  # K
    with_item: Int64s  # K and x
    with_others: Int64s  # K and O
    whole: Int64s  # K, x and O


def expected_counts(table: BySize, places: Places, tests: Tests) -> Floats:
    """How many baskets chance would give all the items of each test: the sum of a * b / n over the places."""
    expected, scratch = np.empty(len(tests.whole)), np.empty((3, len(places.place_of)), np.int64)
    at_once = max(SLICE_SLOTS // max(len(places.place_of), 1), 1)
    for start in range(0, len(expected), at_once):
        observer().checkpoint()
        _expect(table, places, tests, start, min(start + at_once, len(expected)), scratch, expected)
    return expected


@lean_kernel
def _expect(
    table: BySize, places: Places, tests: Tests, start: int, stop: int, scratch: Int64s, expected: Floats
) -> None:
    offsets, sizes, counts = table
    baskets, with_item, with_others = 0, 1, 2  # the rows of `scratch`: n, a and b at each place
    for test in range(start, stop):
        for slot in range(scratch.shape[1]):
            scratch[baskets, slot] = scratch[with_item, slot] = scratch[with_others, slot] = 0
        for entry in range(offsets[tests.context[test]], offsets[tests.context[test] + 1]):
            scratch[baskets, unsigned(places.slot_of[unsigned(sizes[entry])])] += counts[entry]
        for entry in range(offsets[tests.with_others[test]], offsets[tests.with_others[test] + 1]):
            scratch[with_others, unsigned(places.slot_of[unsigned(sizes[entry])])] += counts[entry]
        # The baskets with x now move from the slot of their size to their place.
        for entry in range(offsets[tests.with_item[test]], offsets[tests.with_item[test] + 1]):
            slot = places.slot_of[sizes[entry]]
            scratch[baskets, slot] -= counts[entry]
            scratch[baskets, places.place_of[slot]] += counts[entry]
            scratch[with_item, places.place_of[slot]] += counts[entry]
        for entry in range(offsets[tests.whole[test]], offsets[tests.whole[test] + 1]):
            slot = places.slot_of[sizes[entry]]
            scratch[with_others, slot] -= counts[entry]
            scratch[with_others, places.place_of[slot]] += counts[entry]
        total = 0.0
        for slot in range(scratch.shape[1]):
            n, a, b = scratch[baskets, slot], scratch[with_item, slot], scratch[with_others, slot]
            if a:
                # The larger is divided, so that the term is exact if either is in all these baskets.
                total += a / n * b if a > b else b / n * a
        expected[test] = total
