"""Merging equal rows into one row with their total weight. LCM calls this database reduction."""

import numpy as np

from duckfi._base.arrays import Int32s, Int64s, pooled, spans
from duckfi._base.progress import observer
from duckfi._kernel.data.rows import Rows
from duckfi._kernel.runtime.compiling import lean_kernel
from duckfi._kernel.runtime.instructions import unsigned

# Multiplying by this mixes the bits of a hash (Fibonacci hashing). It is 2^64 over the golden ratio, signed.
SCRAMBLER = -0x61C8864680B583EB
_ROW_BITS = 0xFFFFFFFF
# Besides its codes, a row takes an offset, a weight and a bucket.
_BYTES_PER_ROW = 24
# The table makes room for this many items at a time, in case all are new. More would waste space where few are.
MERGED_AT_ONCE = 1 << 16


class RowMerger:
    """A growing set of weighted rows, in order of first arrival."""

    def __init__(self) -> None:
        self._allocate(0, 0)

    def _allocate(self, row_room: int, code_room: int) -> None:
        self.height = 0
        self._offsets = pooled(row_room + 1, np.int64)
        self._offsets[0] = 0
        self._codes = pooled(code_room, np.int32)
        self._weights = pooled(row_room, np.int64)
        self._buckets = np.zeros(1 << (3 * row_room // 2).bit_length(), np.int64)

    def add(self, rows: Rows, weights: Int64s) -> None:
        for start, stop in spans(rows.offsets, MERGED_AT_ONCE):
            observer().checkpoint()
            self._reserve(stop - start, int(rows.offsets[stop] - rows.offsets[start]))
            store = self._offsets, self._codes, self._weights, self._buckets
            self.height = _merge(*rows.between(start, stop), weights[start:stop], *store, self.height)

    @property
    def nbytes(self) -> int:
        """About how much memory the distinct rows take."""
        return _BYTES_PER_ROW * self.height + self._codes.itemsize * int(self._offsets[self.height])

    def result(self) -> tuple[Rows, Int64s]:
        offsets = self._offsets[: self.height + 1]
        return Rows(offsets, self._codes[: offsets[-1]]), self._weights[: self.height]

    def _reserve(self, more_rows: int, more_codes: int) -> None:
        rows, weights = self.result()
        row_room, code_room = rows.height + more_rows, len(rows.codes) + more_codes
        if row_room > len(self._weights) or code_room > len(self._codes):
            self._allocate(2 * row_room, 2 * code_room)
            if rows.height:
                self.add(rows, weights)


def merged(rows: Rows, weights: Int64s) -> tuple[Rows, Int64s]:
    merger = RowMerger()
    merger.add(rows, weights)
    return merger.result()


@lean_kernel
def _merge(
    offsets: Int64s,
    codes: Int32s,
    weights: Int64s,
    kept_offsets: Int64s,
    kept_codes: Int32s,
    kept_weights: Int64s,
    buckets: Int64s,
    height: int,
) -> int:
    """Add rows to the kept ones, and return how many those now are.

    The hash table uses linear probing. A bucket holds 32 bits of a row's hash, and below them the row's number plus
    one, so that 0 means empty.
    """
    last_bucket = len(buckets) - 1
    for row in range(len(weights)):
        start, length = offsets[row], offsets[row + 1] - offsets[row]
        free = kept_offsets[height]
        digest = length
        for step in range(length):
            code = kept_codes[unsigned(free + step)] = codes[unsigned(start + step)]
            digest = (digest + code) * SCRAMBLER
        digest = ((digest ^ (digest >> 32)) * SCRAMBLER) >> 32
        bucket = digest & last_bucket
        while buckets[bucket]:
            if buckets[bucket] >> 32 == digest:
                earlier = (buckets[bucket] & _ROW_BITS) - 1
                earlier_start = kept_offsets[earlier]
                if kept_offsets[earlier + 1] - earlier_start == length:
                    step = 0
                    while step < length and (
                        kept_codes[unsigned(earlier_start + step)] == codes[unsigned(start + step)]
                    ):
                        step += 1
                    if step == length:
                        kept_weights[earlier] += weights[row]
                        break
            bucket = (bucket + 1) & last_bucket
        else:
            kept_weights[height] = weights[row]
            height += 1
            kept_offsets[height] = free + length
            buckets[bucket] = digest << 32 | height
    return height
