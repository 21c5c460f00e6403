"""Counting itemsets by looking for each one only in the baskets that hold its anchor, which is its rarest item.

It needs no preparing of the baskets. So it beats the bitsets of `counting/` where each item anchors only a few.
"""

import numpy as np

from duckfi._base.arrays import Flags, Int32s, Int64s, offsets_of, pooled
from duckfi._kernel.data.rows import Rows
from duckfi._kernel.runtime.compiling import lean_kernel
from duckfi._kernel.runtime.instructions import (
    FLAGS_IN_A_WORD,
    LANES,
    copy_lanes,
    lowest_bit,
    signed,
    unsigned,
)

# With no more anchors than this, it pays to check first whether a basket holds any.
_FEW_ANCHORS = 100


class AnchoredCounter:
    """Counts itemsets by size. They are ascending sets of ranks, and none is empty."""

    def __init__(self, itemsets: Rows, rank_count: int) -> None:
        anchors, lengths = anchors_of(itemsets), itemsets.lengths
        order = np.argsort(anchors, kind="stable")
        self._firsts = 2 * offsets_of(np.bincount(anchors, minlength=rank_count)).astype(np.int32)
        self._itemsets = itemsets
        # Two numbers for each itemset: the item that is looked for first, which is the next rarest, and its row.
        next_rarest = itemsets.codes[itemsets.offsets[1:] - np.minimum(lengths, 2)]
        looks = np.column_stack([next_rarest[order], order]).ravel()
        self._looks = np.append(looks, np.zeros(LANES)).astype(np.int32)
        self._is_anchor = np.diff(self._firsts) > 0
        self._are_anchors_rare = bool(self._is_anchor.sum() <= _FEW_ANCHORS)
        self._has_longer = bool(lengths.max(initial=0) > 2)

    def add_to(self, counts: Int64s, sets: Rows, weights: Int64s, line_of_size: Int32s) -> None:
        """Count the itemsets in these baskets.

        `counts` has a column for each itemset. A basket of size s is counted in its line `line_of_size[s]`.
        """
        is_held, gathered = np.zeros(len(self._firsts), np.uint8), pooled(len(self._looks), np.int32)
        given = (
            self._firsts,
            self._looks,
            *self._itemsets,
            self._has_longer,
            self._is_anchor,
            self._are_anchors_rare,
        )
        _count(*sets, weights, line_of_size, *given, is_held, gathered, counts)


def anchors_of(itemsets: Rows) -> Int32s:
    return itemsets.codes[itemsets.offsets[1:] - 1]


@lean_kernel
def _count(
    offsets: Int64s,
    ranks: Int32s,
    weights: Int64s,
    line_of_size: Int32s,
    firsts: Int32s,
    looks: Int32s,
    itemset_offsets: Int64s,
    itemset_ranks: Int32s,
    has_longer: bool,
    is_anchor: Flags,
    are_anchors_rare: bool,
    is_held: np.ndarray,
    gathered: Int32s,
    counts: Int64s,
) -> None:
    """A loop over each anchor's few itemsets would be mispredicted. So a basket's are first gathered into one row."""
    for basket in range(len(weights)):
        start, stop, length, has_anchor = offsets[basket], offsets[basket + 1], 0, not are_anchors_rare
        for position in range(start, stop if are_anchors_rare else start):
            has_anchor |= is_anchor[unsigned(ranks[unsigned(position)])]
        if not has_anchor:
            continue
        for position in range(start, stop):
            anchor = unsigned(ranks[unsigned(position)])
            first, last, is_held[anchor] = firsts[anchor], firsts[anchor + unsigned(1)], 1
            copy_lanes(looks, first, gathered, length)
            for lane in range(LANES, last - first, LANES):
                copy_lanes(looks, first + lane, gathered, length + lane)
            length += last - first
        line = unsigned(line_of_size[unsigned(stop - start)])
        for first in range(0, length, 2 * FLAGS_IN_A_WORD):
            hits = 0
            for look in range(min((length - first) >> 1, FLAGS_IN_A_WORD)):
                hits |= signed(is_held[unsigned(gathered[unsigned(first + 2 * look)])]) << look
            while hits:
                itemset = gathered[unsigned(first + 2 * lowest_bit(hits) + 1)]
                weight, hits = weights[basket], hits & hits - 1
                if has_longer:
                    for position in range(itemset_offsets[itemset], itemset_offsets[itemset + 1] - 2):
                        weight *= is_held[unsigned(itemset_ranks[unsigned(position)])]
                counts[line, unsigned(itemset)] += weight
        for position in range(start, stop):
            is_held[unsigned(ranks[unsigned(position)])] = 0
