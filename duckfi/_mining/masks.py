"""Baskets over so few items that each is two words of bits. These need no sorting, and merge in one probe."""

import numpy as np

from duckfi._mining.arrays import Int32s, Int64s, offsets_of, pooled, spans
from duckfi._mining.compiling import lean_kernel
from duckfi._mining.instructions import popcount, unsigned
from duckfi._mining.merging import SCRAMBLER
from duckfi._mining.rows import SPAN_SIZE, Rows, stacked
from duckfi._mining.threads import map_tasks
from duckfi._progress import observer

MASKED_ITEMS = 128
# An entry is a mask's lower word, its upper word and its weight. A bucket is an entry, empty if weightless.
_ENTRY = 3


class MaskProjection:
    """A growing set of distinct weighted baskets, in a hash table of masks."""

    def __init__(self) -> None:
        self._buckets = np.zeros(_ENTRY << 8, np.int64)
        self._distinct = 0

    def project(self, rows: Rows, table: Int32s, weights: Int64s) -> None:
        kept = np.flatnonzero(table >= 0)
        bits = np.zeros(2 * len(table), np.int64)
        bits[2 * kept + (table[kept] >> 6)] = np.int64(1) << (table[kept] & 63)
        for start, stop in spans(rows.offsets, 2 * SPAN_SIZE):
            entries = pooled(_ENTRY * (stop - start), np.int64)
            _fill_entries(*rows.between(start, stop), weights[start:stop], bits, entries)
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
            taken, self._distinct = _merge_entries(
                entries[: _ENTRY * SPAN_SIZE], self._buckets, self._distinct
            )
            entries = entries[taken:]
            if 2 * _ENTRY * self._distinct >= len(self._buckets):
                crowded, self._distinct = self._buckets, 0
                self._buckets = np.zeros(4 * len(crowded), np.int64)
                self._add(crowded)


@lean_kernel
def _fill_entries(offsets: Int64s, codes: Int32s, weights: Int64s, bits: Int64s, entries: Int64s) -> None:
    for row in range(len(weights)):
        low = high = 0
        position, stop = offsets[row], offsets[row + 1]
        # Four items a turn, the last repeated to fill it, so that the loop's end is easier to predict.
        while position < stop:
            for step in range(4):
                code = codes[unsigned(position + step if position + step < stop else position)]
                low |= bits[unsigned(2 * code)]
                high |= bits[unsigned(2 * code + 1)]
            position += 4
        entries[_ENTRY * row], entries[_ENTRY * row + 1], entries[_ENTRY * row + 2] = low, high, weights[row]


@lean_kernel
def _merge_entries(entries: Int64s, buckets: Int64s, distinct: int) -> tuple[int, int]:
    """Go on until the table is half full. Returns the words taken and the new number of distinct masks."""
    last = len(buckets) // _ENTRY - 1
    for start in range(0, len(entries), _ENTRY):
        low, high, weight = entries[start], entries[start + 1], entries[start + 2]
        mixed = (low ^ low >> 32) * SCRAMBLER + high
        bucket = ((mixed ^ mixed >> 32) * SCRAMBLER) >> 32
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
                codes[unsigned(written)] = 64 * half + popcount(~word & (word - 1))
                word &= word - 1
                written += 1
