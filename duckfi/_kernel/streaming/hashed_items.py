"""Looking up the codes of items that arrive as 64-bit hashes."""

import numpy as np

from duckfi._kernel.data.labels import ABSENT
from duckfi._kernel.data.merging import SCRAMBLER
from duckfi._kernel.runtime.arrays import Int32s, Int64s, pooled, read_only
from duckfi._kernel.runtime.compiling import lean_kernel, subroutine
from duckfi._kernel.runtime.instructions import unsigned

# In a table this sparse the first bucket nearly always settles a lookup, so the processor need not guess.
_BUCKETS_FOR_AN_ITEM = 32
_MOST_SPARE_BUCKETS = 1 << 21


class HashedItems:
    """`hashes[code]` stands for the item with that code. They are distinct."""

    def __init__(self, hashes: Int64s) -> None:
        wanted = min(_BUCKETS_FOR_AN_ITEM * len(hashes), 2 * len(hashes) + _MOST_SPARE_BUCKETS)
        self._buckets = np.full(1 << wanted.bit_length(), ABSENT, np.int32)
        self._hashes = np.append(0, hashes).astype(np.int64)  # One place later, so that ABSENT has one too.
        _fill(self._hashes, self._buckets)

    def codes_of(self, hashes: Int64s) -> Int32s:
        """ABSENT for the hash of any other item."""
        codes = pooled(len(hashes), np.int32)
        _look_up(read_only(hashes), self._hashes, self._buckets, codes)
        return codes


@subroutine
def _bucket_of(wanted: int, hashes: Int64s, buckets: Int32s) -> int:
    """The bucket that holds this hash, or else the empty one where it would go."""
    last = len(buckets) - 1
    bucket = wanted * SCRAMBLER >> 32 & last
    while (buckets[unsigned(bucket)] + 1) * (hashes[unsigned(buckets[unsigned(bucket)] + 1)] != wanted):
        bucket = (bucket + 1) & last
    return bucket


@lean_kernel
def _fill(hashes: Int64s, buckets: Int32s) -> None:
    for code in range(len(hashes) - 1):
        buckets[_bucket_of(hashes[code + 1], hashes, buckets)] = code


@lean_kernel
def _look_up(wanted: Int64s, hashes: Int64s, buckets: Int32s, codes: Int32s) -> None:
    for row in range(len(wanted)):
        codes[row] = buckets[unsigned(_bucket_of(wanted[row], hashes, buckets))]
