"""Looking up the codes of items that arrive as 64-bit hashes."""

import numpy as np

from duckfi._base.arrays import Int32s, Int64s, pooled, read_only
from duckfi._kernel.data.labels import ABSENT
from duckfi._kernel.data.merging import SCRAMBLER
from duckfi._kernel.runtime.compiling import lean_kernel, subroutine
from duckfi._kernel.runtime.instructions import LANES, lanes_below, lowest_bit, unsigned

# In a table this sparse the first bucket nearly always settles a lookup.
_BUCKETS_FOR_AN_ITEM = 64
_MOST_SPARE_BUCKETS = 1 << 20
# In place of a code: the bucket alone does not settle which item this is.
_UNSETTLED = -2
_DUCKDB_MULTIPLIER = 0xD6E8FEB86659FD93 - 2**64
_LOW_HALF, _ALL_BUT_SIGN = 2**32 - 1, 2**63 - 1


class HashedItems:
    """Finds items by their hashes. `hashes[code]` stands for the item with that code. They are distinct.

    `others`, if given, are all the other hashes that will be looked up. Most lookups then need no comparison, and a
    hash that is in neither array gets an arbitrary code.
    """

    def __init__(self, hashes: Int64s, others: Int64s | None = None) -> None:
        wanted = min(_BUCKETS_FOR_AN_ITEM * len(hashes), 2 * len(hashes) + _MOST_SPARE_BUCKETS)
        self._hashes, self._buckets = hashes.copy(), np.full(1 << wanted.bit_length(), ABSENT, np.int32)
        self._first_guesses = self._buckets.copy()
        _fill(
            self._hashes,
            (self._hashes if others is None else others).copy(),
            self._buckets,
            self._first_guesses,
        )

    def codes_of(self, hashes: Int64s) -> Int32s:
        """Look up each hash's code. It is ABSENT for the hash of any other item."""
        codes = pooled(len(hashes) + LANES, np.int32)
        _look_up(read_only(hashes), self._hashes, self._buckets, self._first_guesses, codes)
        return codes[:-LANES]


def signature_of(rest: np.ndarray, hashes: Int64s, *, is_hashed: bool) -> int:
    """Make the sum of `sql/baskets/signature.sql` for some rows. Unless it `is_hashed`, `rest` is their keys."""
    rest = rest.astype(np.uint32) if rest.itemsize < 8 else rest  # DuckDB hashes a narrow number as 32 bits.
    return int(_signature(read_only(rest.astype(np.int64, copy=False)), read_only(hashes), is_hashed))


@subroutine
def _hash_of_duckdb(word: int) -> int:
    """DuckDB's hash of 64 bits. If a release changed it, no signature would match, and only time would be lost."""
    word = (word ^ word >> 32 & _LOW_HALF) * _DUCKDB_MULTIPLIER
    word = (word ^ word >> 32 & _LOW_HALF) * _DUCKDB_MULTIPLIER
    return word ^ word >> 32 & _LOW_HALF


@lean_kernel
def _signature(rest: Int64s, hashes: Int64s, is_hashed: bool) -> int:
    total = unsigned(0)
    for row in range(len(hashes)):
        hashed = rest[row] if is_hashed else _hash_of_duckdb(rest[row])
        total += unsigned(_hash_of_duckdb(hashed >> 1 & _ALL_BUT_SIGN ^ hashes[row]) >> 1 & _ALL_BUT_SIGN)
    return total


@subroutine
def _first_bucket(wanted: int, buckets: Int32s) -> int:
    return wanted * SCRAMBLER >> 32 & len(buckets) - 1


@subroutine
def _bucket_of(wanted: int, hashes: Int64s, buckets: Int32s) -> int:
    """The bucket that holds this hash, or else the empty one where it would go."""
    bucket = _first_bucket(wanted, buckets)
    while buckets[bucket] != ABSENT and hashes[buckets[bucket]] != wanted:
        bucket = (bucket + 1) & len(buckets) - 1
    return bucket


@lean_kernel
def _fill(hashes: Int64s, others: Int64s, buckets: Int32s, first_guesses: Int32s) -> None:
    for code in range(len(hashes)):
        buckets[_bucket_of(hashes[code], hashes, buckets)] = code
        first = _first_bucket(hashes[code], buckets)
        first_guesses[first] = code if first_guesses[first] == ABSENT else _UNSETTLED
    for index in range(len(others)):
        first = _first_bucket(others[index], buckets)
        first_guesses[first] = ABSENT if first_guesses[first] == ABSENT else _UNSETTLED


@lean_kernel
def _look_up(wanted: Int64s, hashes: Int64s, buckets: Int32s, first_guesses: Int32s, codes: Int32s) -> None:
    """Write the code of each hash. `codes` has `LANES` spare entries."""
    for row in range(len(wanted)):
        codes[row] = first_guesses[unsigned(_first_bucket(wanted[row], first_guesses))]
    for first in range(0, len(wanted), LANES):
        unsettled = lanes_below(codes, first, np.int32(ABSENT))
        while unsettled:
            row, unsettled = first + lowest_bit(unsettled), unsettled & unsettled - 1
            if row < len(wanted):
                codes[row] = buckets[_bucket_of(wanted[row], hashes, buckets)]
