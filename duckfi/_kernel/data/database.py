"""Baskets cut down to what one search or count needs, and the loops that read them."""

from typing import NamedTuple

import numpy as np

from duckfi._base.errors import SourceError
from duckfi._base.messages import Name
from duckfi._base.progress import observer
from duckfi._kernel.data.baskets import Baskets
from duckfi._kernel.data.labels import code_table
from duckfi._kernel.data.projecting import projected
from duckfi._kernel.data.rows import Rows
from duckfi._kernel.runtime.arrays import Flags, Int32s, Int64s, joined, pooled
from duckfi._kernel.runtime.compiling import subroutine
from duckfi._kernel.runtime.instructions import LANES, copy_lanes, prefetch, unsigned

# An occurrence is a basket, or its first few ranks, in one word: start, length, and log2 of the weight.
START_SHIFT = 31
LENGTH_SHIFT = 6
LENGTH_MASK = (1 << (START_SHIFT - LENGTH_SHIFT)) - 1
POWER_MASK = (1 << LENGTH_SHIFT) - 1
_LOOKAHEAD = 32


class Database(NamedTuple):
    """Baskets of ascending ranks, as occurrences in `ranks`.

    A basket is listed once for each power of two in its weight, and equal powers are adjacent. So a run of
    up to 64 occurrences shares a word of a bitset, and its count is a popcount and a shift.
    """

    ranks: Int32s
    occurrences: Int64s
    rank_count: int
    # Once its one element is set, the loops over these baskets end early, and their results mean nothing.
    halted: Flags

    @classmethod
    def of(cls, rows: Rows, weights: Int64s, rank_count: int, min_len: int) -> "Database":
        """Baskets shorter than `min_len` are left out."""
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
        runs = []
        for power in range(int(weights.max(initial=0)).bit_length()):
            observer().checkpoint()
            runs.append(whole[weights & (1 << power) != 0] | power)
        return cls(
            joined([rows.codes, np.zeros(LANES, np.int32)], np.int32),
            joined(runs, np.int64),
            rank_count,
            np.zeros(1, np.bool_),
        )

    @property
    def lengths(self) -> Int64s:
        return self.occurrences >> LENGTH_SHIFT & LENGTH_MASK

    def new_run_buffer(self) -> Int32s:
        """Room for any run that `gather_run` copies."""
        longest_run = min(64 * int(self.lengths.max(initial=0)), len(self.ranks))
        return pooled(longest_run + 64 + LANES, np.int32)


def ranked_database(baskets: Baskets, ranked_codes: np.ndarray, min_len: int) -> Database:
    """Give item `ranked_codes[r]` the rank r, and drop the other items."""
    table = code_table(len(baskets.labels), ranked_codes)
    rows, weights = projected(baskets.rows, table, len(ranked_codes), baskets.weights)
    return Database.of(rows, weights, len(ranked_codes), min_len)


def commonest_first(codes: np.ndarray, item_counts: Int64s) -> np.ndarray:
    return codes[np.argsort(-item_counts[codes], kind="stable")]


@subroutine
def gather_run(database: Database, cover: Int64s, first: int, run: Int32s) -> tuple[int, int]:
    """Copy up to 64 occurrences of one weight into `run`, so that flat loops can read them.

    Each is followed by the spare rank `rank_count`. Returns the next occurrence and the size of the copy.
    """
    index, size = first, 0
    while index < len(cover) and index < first + 64:
        if index + _LOOKAHEAD < len(cover):
            prefetch(database.ranks, cover[unsigned(index + _LOOKAHEAD)] >> START_SHIFT)
        occurrence = cover[unsigned(index)]
        if (occurrence ^ cover[unsigned(first)]) & POWER_MASK:
            break
        start, length = occurrence >> START_SHIFT, occurrence >> LENGTH_SHIFT & LENGTH_MASK
        copy_lanes(database.ranks, start, run, size)
        lane = LANES
        while lane < length:
            copy_lanes(database.ranks, start + lane, run, size + lane)
            lane += LANES
        run[unsigned(size + length)] = database.rank_count
        index, size = index + 1, size + length + 1
    return index, size


@subroutine
def mark_run(run: Int32s, size: int, rank_count: int, marks: Int64s) -> None:
    """Set bit b of `marks[rank]` where the run's occurrence b holds that rank."""
    bit = 1
    for position in range(size):
        marks[unsigned(run[position])] |= bit
        bit <<= run[position] == rank_count
