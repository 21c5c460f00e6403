"""Finding the rows of a difference that a shorter row explains."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from duckfi._base.progress import observer
from duckfi._kernel import Itemsets
from duckfi._kernel.runtime.arrays import Flags, Int32s, Int64s
from duckfi._model.differences import DiffRows

# A longer row stays if its ratio is more than this many times that of its subset. The rest allows for rounding.
_RATIO_TO_BEAT = 1.1 * (1 + 1e-12)
_SUBSETS_AT_ONCE = 1 << 21


def redundant(rows: DiffRows) -> Flags:
    """Whether a row has a proper subset that is kept, is certain, leans the same way, differs at least as much,
    and has nearly as high a ratio.

    The subset must be certain, or a row that only looks good by chance could hide one that truly qualifies.
    """
    difference, lengths = rows.difference.value, rows.itemsets.lengths
    gap, factor = np.abs(difference), np.maximum(rows.ratio.value, rows.inverse_ratio.value)
    is_redundant, codes = np.zeros(len(rows), np.bool_), padded_codes(rows.itemsets)
    tree = _PrefixTree(codes, len(rows.labels))

    def drop_explained(longer: Int64s, shorter: Int64s) -> Flags:
        explains = (
            rows.certain[shorter]
            & ~is_redundant[shorter]
            & ((difference[shorter] > 0) == (difference[longer] > 0))
            & (gap[shorter] >= gap[longer])
            & (factor[shorter] * _RATIO_TO_BEAT >= factor[longer])
        )
        is_redundant[longer[explains]] = True
        return is_redundant

    for length in range(2, codes.shape[1] + 1):
        of_length, at_once = np.flatnonzero(lengths == length), max(_SUBSETS_AT_ONCE >> length, 1)
        for start in range(0, len(of_length), at_once):
            observer().checkpoint()
            tree.visit_subsets(of_length[start : start + at_once], length, drop_explained)
    return is_redundant


def padded_codes(itemsets: Itemsets) -> Int32s:
    """A matrix with each itemset's codes in a row, followed by -1."""
    lengths = itemsets.lengths
    codes = np.full((len(itemsets), lengths.max(initial=0)), -1, np.int32)
    codes[np.arange(codes.shape[1]) < lengths[:, None]] = itemsets.codes[
        itemsets.offsets[0] : itemsets.offsets[-1]
    ]
    return codes


class _Level(NamedTuple):
    """Node i is reached by `edges[i]`, and is the itemset in `rows[i]`, or -1 if it only begins some."""

    edges: Int64s
    rows: Int64s


class _PrefixTree:
    """Finds those subsets of an itemset that are rows too, without trying all of its subsets."""

    def __init__(self, codes: Int32s, label_count: int) -> None:
        self._codes, self._label_count, self._levels = codes, label_count, list[_Level]()
        lengths, nodes = (codes >= 0).sum(axis=1), np.zeros(len(codes), np.int64)
        for depth in range(codes.shape[1]):
            going = np.flatnonzero(lengths > depth)
            edges, nodes[going] = np.unique(
                nodes[going] * label_count + codes[going, depth], return_inverse=True
            )
            rows, ending = np.full(len(edges), -1), np.flatnonzero(lengths == depth + 1)
            rows[nodes[ending]] = ending
            self._levels.append(_Level(edges, rows))

    def visit_subsets(self, rows: Int64s, length: int, visit: Callable[[Int64s, Int64s], Flags]) -> None:
        """`visit` gets pairs of a row and a proper subset, shortest first, and says which rows are done with."""
        nodes, last_places = np.zeros(len(rows), np.int64), np.full(len(rows), -1)
        for level in self._levels[: length - 1]:
            paths, last_places = np.nonzero(np.arange(length) > last_places[:, None])
            rows = rows[paths]
            edges = nodes[paths] * self._label_count + self._codes[rows, last_places]
            nodes = np.minimum(np.searchsorted(level.edges, edges), len(level.edges) - 1)
            exists = level.edges[nodes] == edges
            is_row = exists & (level.rows[nodes] >= 0)
            goes_on = exists & ~visit(rows[is_row], level.rows[nodes[is_row]])[rows]
            rows, nodes, last_places = rows[goes_on], nodes[goes_on], last_places[goes_on]
