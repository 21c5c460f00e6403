"""Counting itemsets by looking for each one only in the baskets that hold its anchor, which is its rarest item.

It needs no preparing of the baskets. So it beats the bitsets of `counting/` where each item anchors only a few.
"""

import numpy as np

from duckfi._kernel.data.rows import Rows
from duckfi._kernel.runtime.arrays import Int32s, Int64s, offsets_of
from duckfi._kernel.runtime.compiling import lean_kernel
from duckfi._kernel.runtime.instructions import unsigned


class AnchoredCounter:
    """`itemsets` are ascending sets of ranks, and none is empty."""

    def __init__(self, itemsets: Rows, rank_count: int) -> None:
        anchors, lengths = anchors_of(itemsets), itemsets.lengths
        self._order = np.argsort(anchors, kind="stable")
        self._firsts = offsets_of(np.bincount(anchors, minlength=rank_count))
        # A shorter itemset repeats its anchor, so that all have as many other items.
        steps = np.minimum(np.arange(max(lengths.max(initial=0) - 1, 1))[:, None], lengths[self._order] - 1)
        self._others = np.ascontiguousarray(itemsets.codes[itemsets.offsets[self._order] + steps].T)

    def count(self, sets: Rows, weights: Int64s, line_of_size: Int32s) -> Int64s:
        """A matrix with a column for each itemset. A basket of size s is counted in its line `line_of_size[s]`."""
        counts = np.zeros((int(line_of_size.max(initial=0)) + 1, len(self._order)), np.int64)
        is_held = np.zeros(len(self._firsts), np.uint8)
        _count(*sets, weights, line_of_size, self._firsts, self._others, is_held, counts)
        in_order = np.empty_like(counts)
        in_order[:, self._order] = counts
        return in_order


def anchors_of(itemsets: Rows) -> Int32s:
    return itemsets.codes[itemsets.offsets[1:] - 1]


@lean_kernel
def _count(
    offsets: Int64s,
    ranks: Int32s,
    weights: Int64s,
    line_of_size: Int32s,
    firsts: Int64s,
    others: Int32s,
    is_held: np.ndarray,
    counts: Int64s,
) -> None:
    width = others.shape[1]
    for basket in range(len(weights)):
        start, stop, weight = offsets[basket], offsets[basket + 1], weights[basket]
        line = unsigned(line_of_size[unsigned(stop - start)])
        # The ranks ascend, so an anchor's other items have been marked by the time it is reached.
        for position in range(start, stop):
            anchor = unsigned(ranks[unsigned(position)])
            is_held[anchor] = 1
            for itemset in range(firsts[anchor], firsts[anchor + unsigned(1)]):
                holds = is_held[unsigned(others[unsigned(itemset), 0])]
                if width > 1:
                    for step in range(1, width):
                        holds &= is_held[unsigned(others[unsigned(itemset), step])]
                counts[line, unsigned(itemset)] += weight * holds
        for position in range(start, stop):
            is_held[unsigned(ranks[unsigned(position)])] = 0
