"""Counting all the items and pairs of a store's baskets, in a triangular matrix."""

from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from duckfi._kernel.runtime.arrays import Int32s, Int64s, offsets_of, spans
from duckfi._kernel.runtime.compiling import lean_kernel
from duckfi._kernel.runtime.instructions import unsigned
from duckfi._kernel.streaming.store import Block, BlockStore

# Each thread counts in a matrix of its own. A larger triangle is counted in parts, with a pass for each.
MOST_CELLS_OF_A_THREAD = 1 << 26
_MOST_CELLS_OF_ALL_THREADS = 1 << 27


class PairCounts(NamedTuple):
    """`counts[i]` baskets hold both `higher[i]` and `lower[i]`. Where the two are equal, that is one item."""

    higher: Int64s
    lower: Int64s
    counts: Int64s


def frequent_pairs(
    store: BlockStore, ranked: Callable[[Block], Block], rank_count: int, min_count: int
) -> PairCounts:
    """`ranked` turns a block into ascending sets of ranks. The commonest items should have the lowest."""
    row_starts = offsets_of(np.arange(1, rank_count + 1))
    found_cells, found_counts = [], []
    for first, stop in spans(row_starts, MOST_CELLS_OF_A_THREAD):
        matrix = _count_rows(store, ranked, first, stop, int(row_starts[stop] - row_starts[first]))
        cells = np.flatnonzero(matrix >= min_count)
        found_cells.append(cells + row_starts[first])
        found_counts.append(matrix[cells].astype(np.int64))
    cells = np.concatenate(found_cells)
    higher = np.searchsorted(row_starts, cells, side="right") - 1
    return PairCounts(higher, cells - row_starts[higher], np.concatenate(found_counts))


def _count_rows(
    store: BlockStore, ranked: Callable[[Block], Block], first: int, stop: int, cells: int
) -> NDArray[Any]:
    matrices: list[NDArray[Any]] = []

    def work(blocks: Iterator[Block]) -> None:
        matrix = np.zeros(cells, np.int32 if store.size < 2**31 else np.int64)
        matrices.append(matrix)
        for rows, weights in map(ranked, blocks):
            _add_pairs(*rows, weights, first, stop, matrix)

    store.share_out("Counting pairs", work, max(_MOST_CELLS_OF_ALL_THREADS // max(cells, 1), 1))
    while len(matrices) > 1:
        matrices[0] += matrices.pop()
    return matrices[0]


@lean_kernel
def _add_pairs(
    offsets: Int64s, ranks: Int32s, weights: Int64s, first: int, stop: int, matrix: NDArray[Any]
) -> None:
    """The matrix holds the triangle's rows from `first` to `stop`. Row r has a cell for each rank up to r."""
    skipped = first * (first + 1) // 2
    for basket in range(len(weights)):
        start, weight = offsets[basket], weights[basket]
        for position in range(start, offsets[basket + 1]):
            rank = np.int64(ranks[unsigned(position)])
            if first <= rank < stop:
                row = (rank * (rank + 1) >> 1) - skipped
                for other in range(start, position + 1):
                    matrix[unsigned(row + ranks[unsigned(other)])] += weight
