"""Looking up the codes of items that arrive as 64-bit hashes."""

import numpy as np

from duckfi._kernel.data.labels import ABSENT
from duckfi._kernel.data.merging import SCRAMBLER
from duckfi._kernel.runtime.arrays import Int32s, Int64s, pooled, read_only
from duckfi._kernel.runtime.compiling import lean_kernel, subroutine
from duckfi._kernel.runtime.instructions import FLAGS_IN_A_WORD, lowest_bit, signed, unsigned

# In a table this sparse the first bucket nearly always settles a lookup.
_BUCKETS_FOR_AN_ITEM = 32
_MOST_SPARE_BUCKETS = 1 << 20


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
def _first_bucket(wanted: int, buckets: Int32s) -> int:
    return wanted * SCRAMBLER >> 32 & len(buckets) - 1


@subroutine
def _bucket_of(wanted: int, hashes: Int64s, buckets: Int32s) -> int:
    """The bucket that holds this hash, or else the empty one where it would go."""
    bucket = _first_bucket(wanted, buckets)
    while buckets[bucket] != ABSENT and hashes[buckets[bucket] + 1] != wanted:
        bucket = (bucket + 1) & len(buckets) - 1
    return bucket


@lean_kernel
def _fill(hashes: Int64s, buckets: Int32s) -> None:
    for code in range(len(hashes) - 1):
        buckets[_bucket_of(hashes[code + 1], hashes, buckets)] = code


@lean_kernel
def _look_up(wanted: Int64s, hashes: Int64s, buckets: Int32s, codes: Int32s) -> None:
    """Only a few buckets hold another item. They are found without a branch, and so many are loaded at once."""
    for row in range(len(wanted)):
        codes[row] = buckets[unsigned(_first_bucket(wanted[row], buckets))]
    for first in range(0, len(wanted), FLAGS_IN_A_WORD):
        unsettled = 0
        for step in range(min(len(wanted) - first, FLAGS_IN_A_WORD)):
            code, own = codes[unsigned(first + step)], wanted[unsigned(first + step)]
            unsettled |= signed((code != ABSENT) & (hashes[unsigned(code + 1)] != own)) << step
        while unsettled:
            row, unsettled = first + lowest_bit(unsettled), unsettled & unsettled - 1
            codes[row] = buckets[_bucket_of(wanted[row], hashes, buckets)]
