"""Counting all the items and pairs of a store's baskets, in a triangular matrix."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from duckfi._base.arrays import Int32s, Int64s, offsets_of, spans
from duckfi._kernel.data.rows import Rows
from duckfi._kernel.runtime.compiling import lean_kernel, subroutine
from duckfi._kernel.runtime.instructions import signed, unsigned
from duckfi._kernel.streaming.store import Block, RankedStore

# Each thread counts in a matrix of its own. A larger triangle is counted in parts, with a pass for each.
MOST_CELLS_OF_A_THREAD = 1 << 26
_MOST_CELLS_OF_ALL_THREADS = 1 << 27


class PairCounts(NamedTuple):
    """`counts[i]` baskets hold both `higher[i]` and `lower[i]`. Where the two are equal, that is one item.

    They are in order of `higher`, and then of `lower`.
    """

    higher: Int64s
    lower: Int64s
    counts: Int64s

    @property
    def lengths(self) -> Int64s:
        return np.where(self.higher == self.lower, 1, 2)

    @property
    def rows(self) -> Rows:
        """The items and pairs, as ascending sets."""
        ranks = np.column_stack([self.lower, self.higher])[np.arange(2) < self.lengths[:, None]]
        return Rows(offsets_of(self.lengths), ranks.astype(np.int32))

    def where(self, wanted: NDArray[Any]) -> "PairCounts":
        return PairCounts(*(column[wanted] for column in self))


def frequent_pairs(ranked: RankedStore, min_count: int) -> PairCounts:
    """Count the ranks and their pairs, and return those that reach `min_count`."""
    row_starts = offsets_of(np.arange(1, len(ranked.codes) + 1))
    found_cells, found_counts = [], []
    for first, stop in spans(row_starts, MOST_CELLS_OF_A_THREAD):
        matrix = _count_rows(ranked, first, stop, int(row_starts[stop] - row_starts[first]))
        cells = np.flatnonzero(matrix >= min_count)
        found_cells.append(cells + row_starts[first])
        found_counts.append(matrix[cells].astype(np.int64))
    cells = np.concatenate(found_cells)
    higher = np.searchsorted(row_starts, cells, side="right") - 1
    return PairCounts(higher, cells - row_starts[higher], np.concatenate(found_counts))


def _count_rows(ranked: RankedStore, first: int, stop: int, cells: int) -> NDArray[Any]:
    matrices: list[NDArray[Any]] = []

    def work(blocks: Iterator[Block]) -> None:
        matrix = np.zeros(cells, np.int32 if ranked.baskets.size < 2**31 else np.int64)
        matrices.append(matrix)
        for rows, weights in blocks:
            _add_pairs(*rows, weights, first, matrix)

    most_threads = max(_MOST_CELLS_OF_ALL_THREADS // max(cells, 1), 1)
    ranked.keeping(np.arange(stop)).share_out("Counting pairs", work, most_threads)
    while len(matrices) > 1:
        matrices[0] += matrices.pop()
    return matrices[0]


@subroutine
def _row_of(rank: int, first: int) -> int:
    return rank * (rank + 1) - first * (first + 1) >> 1


@lean_kernel
def _add_pairs(offsets: Int64s, ranks: Int32s, weights: Int64s, first: int, matrix: NDArray[Any]) -> None:
    """Add to the triangle's rows from `first` on. Row r has a cell for each rank up to r.

    Four rows are served at a time. That makes a quarter as many loops, whose ends the processor cannot foresee.
    """
    for basket in range(len(weights)):
        start, stop, weight = offsets[basket], offsets[basket + 1], weights[basket]
        position = start
        while position < stop and ranks[unsigned(position)] < first:
            position += 1
        while stop - position & 3:
            row = _row_of(signed(ranks[unsigned(position)]), first)
            position += 1
            for other in range(start, position):
                matrix[unsigned(row + ranks[unsigned(other)])] += weight
        while position < stop:
            second, third = signed(ranks[unsigned(position + 1)]), signed(ranks[unsigned(position + 2)])
            fourth = signed(ranks[unsigned(position + 3)])
            row_1, row_2 = _row_of(signed(ranks[unsigned(position)]), first), _row_of(second, first)
            row_3, row_4 = _row_of(third, first), _row_of(fourth, first)
            for other in range(start, position + 1):
                column = ranks[unsigned(other)]
                matrix[unsigned(row_1 + column)] += weight
                matrix[unsigned(row_2 + column)] += weight
                matrix[unsigned(row_3 + column)] += weight
                matrix[unsigned(row_4 + column)] += weight
            matrix[unsigned(row_2 + second)] += weight
            matrix[unsigned(row_3 + second)] += weight
            matrix[unsigned(row_4 + second)] += weight
            matrix[unsigned(row_3 + third)] += weight
            matrix[unsigned(row_4 + third)] += weight
            matrix[unsigned(row_4 + fourth)] += weight
            position += 4
