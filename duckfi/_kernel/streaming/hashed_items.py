"""Looking up the codes of items that arrive as 64-bit hashes."""

import numpy as np

from duckfi._kernel.data.labels import ABSENT
from duckfi._kernel.data.merging import SCRAMBLER
from duckfi._kernel.runtime.arrays import Int32s, Int64s, pooled, read_only
from duckfi._kernel.runtime.compiling import lean_kernel, subroutine
from duckfi._kernel.runtime.instructions import unsigned

# In a table this sparse the first bucket nearly always settles a lookup.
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
        codes, unsettled = pooled(len(hashes), np.int32), pooled(len(hashes) + 1, np.int32)
        _look_up(read_only(hashes), self._hashes, self._buckets, codes, unsettled)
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
def _look_up(wanted: Int64s, hashes: Int64s, buckets: Int32s, codes: Int32s, unsettled: Int32s) -> None:
    """The first loop has no branch to mispredict. It leaves the few rows whose bucket holds another item."""
    left = 0
    for row in range(len(wanted)):
        code = codes[row] = buckets[unsigned(_first_bucket(wanted[row], buckets))]
        unsettled[unsigned(left)] = row
        left += (code != ABSENT) & (hashes[unsigned(code + 1)] != wanted[row])
    for place in range(left):
        row = unsettled[place]
        codes[row] = buckets[_bucket_of(wanted[row], hashes, buckets)]
