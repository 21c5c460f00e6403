"""Cutting baskets down to at most 128 items, and merging those that become equal.

Such a basket is a mask: two words, with one bit for each item. A mask needs no sorting, and a hash table finds an
equal one by comparing two words.
"""

import numpy as np

from duckfi._base.arrays import Int32s, Int64s, offsets_of, pooled, read_only, spans
from duckfi._base.progress import observer
from duckfi._kernel.data.merging import SCRAMBLER
from duckfi._kernel.data.rows import SPAN_SIZE, Rows, stacked
from duckfi._kernel.runtime.compiling import lean_kernel, subroutine
from duckfi._kernel.runtime.instructions import lowest_bit, prefetch, signed, unsigned
from duckfi._kernel.runtime.threads import map_tasks

MASKED_ITEMS = 128
# An entry is three words: a mask's lower half, its upper half and its weight. A weight of 0 marks an empty bucket.
_ENTRY = 3
# A large table does not fit in the cache, so each bucket is asked for 16 entries before it is needed.
_LOOKAHEAD = 16 * _ENTRY
# The table starts small, since dense data has few distinct baskets. Each growth enters them all again.
_FIRST_BUCKETS, _GROWTH = 256, 4


class Sieve:
    """A lookup table from the integers `base` to `base + width - 1` to their bits in a mask, or to no bit.

    In place of a weight, each entry tallies how often its integer was looked up. One more entry at the end stands
    for all the integers out of that range.
    """

    def __init__(self, values: np.ndarray, codes: np.ndarray, base: int, width: int) -> None:
        self.base, self.width = base, width
        self.entries = np.zeros(_ENTRY * (width + 1), np.int64)
        self.entries[_ENTRY * (values.astype(np.int64) - base) + (codes >> 6)] = np.int64(1) << (codes & 63)
        self.tallies = self.entries[2::_ENTRY]


class MaskProjection:
    """A growing set of distinct weighted baskets, in a hash table of masks."""

    def __init__(self) -> None:
        self._buckets = np.zeros(_ENTRY * _FIRST_BUCKETS, np.int64)
        self.height = 0

    @property
    def nbytes(self) -> int:
        """About how much memory the distinct masks take, in a table that is at most half full."""
        return 2 * 8 * _ENTRY * self.height

    def project(self, rows: Rows, table: Int32s, weights: Int64s) -> None:
        kept = np.flatnonzero(table >= 0)
        self.sift(*rows, weights, Sieve(kept, table[kept], 0, len(table)))

    def sift(self, offsets: Int64s, values: np.ndarray, weights: Int64s, sieve: Sieve) -> None:
        """Add each row of `values` as the mask that the sieve gives it."""
        values = read_only(values)
        for start, stop in spans(offsets, SPAN_SIZE):
            entries = pooled(_ENTRY * (stop - start), np.int64)
            _sift(offsets[start:], values, weights[start:stop], sieve.base, sieve.entries, entries)
            self._add(entries)

    def result(self) -> tuple[Rows, Int64s]:
        def unmask(start: int) -> tuple[Rows, Int64s]:
            buckets = self._buckets[start : start + _ENTRY * SPAN_SIZE].reshape(-1, _ENTRY)
            entries = buckets.take(np.flatnonzero(buckets[:, 2]), axis=0)
            sizes = np.bitwise_count(entries.view(np.uint64))
            offsets = offsets_of(sizes[:, 0] + sizes[:, 1])
            codes = pooled(offsets[-1], np.int32)
            _list_bits(entries.ravel(), codes)
            return Rows(offsets, codes), entries[:, 2]

        parts = map_tasks(unmask, range(0, len(self._buckets), _ENTRY * SPAN_SIZE))
        return stacked([rows for rows, _ in parts]), np.concatenate([weights for _, weights in parts])

    def _add(self, entries: Int64s) -> None:
        while len(entries):
            observer().checkpoint()
            taken, self.height = _merge_entries(entries[: _ENTRY * SPAN_SIZE], self._buckets, self.height)
            entries = entries[taken:]
            if 2 * _ENTRY * self.height >= len(self._buckets):
                crowded, self.height = self._buckets, 0
                self._buckets = np.zeros(_GROWTH * len(crowded), np.int64)
                self._add(crowded)


@lean_kernel
def _sift(
    offsets: Int64s, values: np.ndarray, weights: Int64s, base: int, sieve: Int64s, entries: Int64s
) -> None:
    other = unsigned(len(sieve) // _ENTRY - 1)
    for row in range(len(weights)):
        low = high = 0
        for position in range(offsets[row], offsets[row + 1]):
            slot = unsigned(values[unsigned(position)] - base)
            at = _ENTRY * signed(slot if slot < other else other)
            low |= sieve[unsigned(at)]
            high |= sieve[unsigned(at + 1)]
            sieve[unsigned(at + 2)] += 1
        entries[_ENTRY * row], entries[_ENTRY * row + 1], entries[_ENTRY * row + 2] = low, high, weights[row]


@subroutine
def _hash(low: int, high: int) -> int:
    mixed = (low ^ low >> 32) * SCRAMBLER + high
    return ((mixed ^ mixed >> 32) * SCRAMBLER) >> 32


@lean_kernel
def _merge_entries(entries: Int64s, buckets: Int64s, distinct: int) -> tuple[int, int]:
    """Add entries, by linear probing, until the table is half full.

    Returns how many words of `entries` were used, and the new number of distinct masks.
    """
    last = len(buckets) // _ENTRY - 1
    for start in range(0, len(entries), _ENTRY):
        low, high, weight = entries[start], entries[start + 1], entries[start + 2]
        ahead = start + _LOOKAHEAD
        if ahead < len(entries):
            prefetch(buckets, _ENTRY * (_hash(entries[ahead], entries[ahead + 1]) & last) + 1)
        bucket = _hash(low, high)
        while weight:
            at = _ENTRY * (bucket & last)
            held = buckets[unsigned(at + 2)]
            if (held == 0) | ((buckets[unsigned(at)] == low) & (buckets[unsigned(at + 1)] == high)):
                buckets[unsigned(at)], buckets[unsigned(at + 1)] = low, high
                buckets[unsigned(at + 2)] = held + weight
                distinct += held == 0
                break
            bucket += 1
        if 2 * distinct > last:
            return start + _ENTRY, distinct
    return len(entries), distinct


@lean_kernel
def _list_bits(entries: Int64s, codes: Int32s) -> None:
    written = 0
    for start in range(0, len(entries), _ENTRY):
        for half in range(2):
            word = entries[start + half]
            while word:
                codes[unsigned(written)] = 64 * half + lowest_bit(word)
                word &= word - 1
                written += 1
