"""Baskets prepared for one search or count: only the items that it needs, each replaced by its rank.

The search hands baskets from node to node as occurrences. An occurrence is one word that points at a basket's
ranks, or at the first few of them, so a basket is never copied.
"""

from typing import NamedTuple

import numpy as np

from duckfi._base.arrays import Flags, Int32s, Int64s, joined, pooled
from duckfi._base.errors import SourceError
from duckfi._base.messages import Name
from duckfi._base.progress import observer
from duckfi._kernel.data.baskets import Baskets
from duckfi._kernel.data.labels import code_table
from duckfi._kernel.data.projecting import projected
from duckfi._kernel.data.rows import Rows
from duckfi._kernel.runtime.compiling import subroutine
from duckfi._kernel.runtime.instructions import LANES, copy_lanes, prefetch, unsigned

# From its highest bits down, an occurrence holds where its ranks start, how many they are, and log2 of its weight.
START_SHIFT = 31
LENGTH_SHIFT = 6
LENGTH_MASK = (1 << (START_SHIFT - LENGTH_SHIFT)) - 1
POWER_MASK = (1 << LENGTH_SHIFT) - 1
# Baskets lie all over memory, so each is asked for this many occurrences before it is read.
_LOOKAHEAD = 32


class RankedBaskets(NamedTuple):
    """The ascending ranks of all the baskets, and the occurrences that point at them.

    A basket has one occurrence for each power of two in its weight: a weight of 5 gives one of 1 and one of 4.
    Those of equal weight are adjacent, and a "batch" is up to 64 of them. A batch is one word of a bitset, so the
    number of baskets in that word is its number of set bits, shifted left by the batch's power.
    """

    ranks: Int32s
    occurrences: Int64s
    rank_count: int
    # One flag, which another thread sets to cancel the work. The loops then end early, with results of no use.
    halted: Flags

    @classmethod
    def of(cls, rows: Rows, weights: Int64s, rank_count: int, min_len: int) -> "RankedBaskets":
        """Make the occurrences of the baskets that have `min_len` ranks or more."""
        lengths = rows.lengths
        if lengths.max(initial=0) > LENGTH_MASK or len(rows.codes) >> (63 - START_SHIFT):
            raise SourceError(
                "There are too many items to mine in memory. Raise ",
                Name("min_support"),
                ", or mine a sample.",
            )
        observer().checkpoint()
        whole, weights = (
            rows.offsets[:-1] << START_SHIFT | lengths << LENGTH_SHIFT,
            weights * (lengths >= min_len),
        )
        by_power = []
        for power in range(int(weights.max(initial=0)).bit_length()):
            observer().checkpoint()
            by_power.append(whole.take(np.flatnonzero(weights & (1 << power) != 0)) | power)
        return cls(
            joined([rows.codes, np.zeros(LANES, np.int32)], np.int32),
            joined(by_power, np.int64),
            rank_count,
            np.zeros(1, np.bool_),
        )

    @property
    def lengths(self) -> Int64s:
        return self.occurrences >> LENGTH_SHIFT & LENGTH_MASK

    def new_batch_buffer(self) -> Int32s:
        """Room for any batch that `gather_batch` copies."""
        longest_batch = min(64 * int(self.lengths.max(initial=0)), len(self.ranks))
        return pooled(longest_batch + 64 + LANES, np.int32)


def rank_baskets(baskets: Baskets, ranked_codes: np.ndarray, min_len: int) -> RankedBaskets:
    """Give item `ranked_codes[r]` the rank r, and drop the other items."""
    table = code_table(len(baskets.labels), ranked_codes)
    rows, weights = projected(baskets.rows, table, len(ranked_codes), baskets.weights)
    return RankedBaskets.of(rows, weights, len(ranked_codes), min_len)


def commonest_first(codes: np.ndarray, item_counts: Int64s) -> np.ndarray:
    return codes[np.argsort(-item_counts[codes], kind="stable")]


@subroutine
def gather_batch(ranked: RankedBaskets, cover: Int64s, first: int, batch: Int32s) -> tuple[int, int]:
    """Copy up to 64 occurrences of one weight into `batch`, so that a single loop can read them all.

    The rank `rank_count`, which no item has, marks the end of each. Returns the position of the next occurrence in
    `cover`, and the number of ranks written.
    """
    index, size = first, 0
    while index < len(cover) and index < first + 64:
        if index + _LOOKAHEAD < len(cover):
            prefetch(ranked.ranks, cover[unsigned(index + _LOOKAHEAD)] >> START_SHIFT)
        occurrence = cover[unsigned(index)]
        if (occurrence ^ cover[unsigned(first)]) & POWER_MASK:
            break
        start, length = occurrence >> START_SHIFT, occurrence >> LENGTH_SHIFT & LENGTH_MASK
        copy_lanes(ranked.ranks, start, batch, size)
        lane = LANES
        while lane < length:
            copy_lanes(ranked.ranks, start + lane, batch, size + lane)
            lane += LANES
        batch[unsigned(size + length)] = ranked.rank_count
        index, size = index + 1, size + length + 1
    return index, size


@subroutine
def mark_batch(batch: Int32s, size: int, rank_count: int, marks: Int64s) -> None:
    """Set bit b of `marks[rank]` where the batch's occurrence b holds that rank."""
    bit = 1
    for position in range(size):
        marks[unsigned(batch[position])] |= bit
        bit <<= batch[position] == rank_count
