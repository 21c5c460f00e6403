"""Pruning a difference of the rows that miss a threshold, that a shorter row explains, or that come after the k-th.

Rows are judged from their intervals. Exact figures are intervals of no width.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import product
from typing import NamedTuple

import numpy as np

from duckfi._base.arrays import Flags, Int32s, Int64s
from duckfi._base.progress import observer
from duckfi._kernel import Itemsets
from duckfi._model.differences import DiffCriteria, DiffRows

# A longer row stays if its ratio is more than this many times that of its subset. The rest allows for rounding.
_RATIO_TO_BEAT = 1.1 * (1 + 1e-12)
_SUBSETS_AT_ONCE = 1 << 21


Explains = Callable[[Int64s, Int64s], Flags]
"""From pairs of a row and one of its subsets to whether the subset explains the row."""


def possible(rows: DiffRows, criteria: DiffCriteria) -> DiffRows:
    """The rows that may meet the thresholds, the largest difference first. Those that must are `certain`.

    Rows that tie keep their order.
    """
    (_, low, high), least = rows.difference, criteria.min_difference
    factor, ratio, inverse = criteria.min_ratio or 0, rows.ratio, rows.inverse_ratio
    may = ((high >= least) & (ratio.high >= factor)) | ((-low >= least) & (inverse.high >= factor))
    must = ((low >= least) & (ratio.low >= factor)) | ((-high >= least) & (inverse.low >= factor))
    order = np.argsort(-rows.gap.value, kind="stable")
    return replace(rows, certain=must, largest=float(rows.gap.value.max(initial=0))).take(order[may[order]])


def surely_in_answer(rows: DiffRows, criteria: DiffCriteria) -> Flags:
    """Whether the exact answer must list each `possible` row: it qualifies, is not hidden, and is in the top k."""
    is_out = may_be_out = np.zeros(len(rows), np.bool_)
    if criteria.prune_redundant:
        is_out, may_be_out = redundancy_bounds(rows)
    # A row is in the top k if it beats all but k of the rows that may be listed, counting itself among the k.
    rivals, k = np.sort(rows.gap.high[~is_out])[::-1], criteria.k or len(rows)
    return rows.certain & ~may_be_out & (rows.gap.low > rivals[k:].max(initial=0))


def hidden_among(rows: DiffRows, criteria: DiffCriteria) -> Flags:
    return redundant(rows) if criteria.prune_redundant else np.zeros(len(rows), np.bool_)


def exact_choice(rows: DiffRows, criteria: DiffCriteria) -> DiffRows:
    """Of the `possible` rows of all the baskets, the first k that no shorter row explains."""
    is_hidden = hidden_among(rows, criteria)
    return replace(rows, hidden=int(is_hidden.sum())).take(np.flatnonzero(~is_hidden)[: criteria.k])


def redundant(rows: DiffRows) -> Flags:
    """Whether, going by the estimates, a row has a proper subset that is kept, surely meets the thresholds, leans
    the same way, differs at least as much, and has nearly as high a ratio.

    The subset must be `certain`, or a row that only looks good by chance could hide one that truly qualifies.
    """
    lean, gap, factor = np.sign(rows.difference.value), rows.gap.value, rows.factor.value
    is_redundant = np.zeros(len(rows), np.bool_)

    def explains(longer: Int64s, shorter: Int64s) -> Flags:
        return (
            rows.certain[shorter]
            & ~is_redundant[shorter]
            & (lean[shorter] == lean[longer])
            & (gap[shorter] >= gap[longer])
            & (factor[shorter] * _RATIO_TO_BEAT >= factor[longer])
        )

    _mark_explained(rows.itemsets, [(is_redundant, explains)])
    return is_redundant


def redundancy_bounds(rows: DiffRows) -> tuple[Flags, Flags]:
    """Which rows the true figures surely make redundant, and which they possibly do, if the intervals hold.

    `rows` are all that may meet the thresholds, and those that must are `certain`. A redundant row explains nothing,
    so each of the two answers rests on the other's for the shorter rows.
    """
    gap, factor = rows.gap, rows.factor
    lean = np.sign(rows.difference.value) * (gap.low > 0)  # 0 where it may be either way
    surely, possibly = np.zeros(len(rows), np.bool_), np.zeros(len(rows), np.bool_)

    def surely_explains(longer: Int64s, shorter: Int64s) -> Flags:
        return (
            rows.certain[shorter]
            & ~possibly[shorter]
            & (lean[shorter] * lean[longer] > 0)
            & (gap.low[shorter] >= gap.high[longer])
            & (factor.low[shorter] * _RATIO_TO_BEAT >= factor.high[longer])
        )

    def possibly_explains(longer: Int64s, shorter: Int64s) -> Flags:
        return (
            ~surely[shorter]
            & (lean[shorter] * lean[longer] >= 0)
            & (gap.high[shorter] >= gap.low[longer])
            & (factor.high[shorter] * _RATIO_TO_BEAT >= factor.low[longer])
        )

    _mark_explained(rows.itemsets, [(surely, surely_explains), (possibly, possibly_explains)])
    return surely, possibly


def _mark_explained(itemsets: Itemsets, tests: Sequence[tuple[Flags, Explains]]) -> None:
    """Set each test's flags for the itemsets that a subset explains. All shorter itemsets are settled first."""
    codes = padded_codes(itemsets)
    tree = _PrefixTree(codes, len(itemsets.labels))
    for length in range(2, codes.shape[1] + 1):
        of_length, at_once = np.flatnonzero(itemsets.lengths == length), max(_SUBSETS_AT_ONCE >> length, 1)
        for start, (flags, explains) in product(range(0, len(of_length), at_once), tests):
            observer().checkpoint()
            tree.mark_explained(of_length[start : start + at_once], length, flags, explains)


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

    def mark_explained(self, rows: Int64s, length: int, flags: Flags, explains: Explains) -> None:
        """Try the proper subsets of these rows, shortest first, and set the flag of a row once one explains it."""
        nodes, last_places = np.zeros(len(rows), np.int64), np.full(len(rows), -1)
        for level in self._levels[: length - 1]:
            paths, last_places = np.nonzero(np.arange(length) > last_places[:, None])
            rows = rows[paths]
            edges = nodes[paths] * self._label_count + self._codes[rows, last_places]
            nodes = np.minimum(np.searchsorted(level.edges, edges), len(level.edges) - 1)
            exists = level.edges[nodes] == edges
            is_row = exists & (level.rows[nodes] >= 0)
            flags[rows[is_row][explains(rows[is_row], level.rows[nodes[is_row]])]] = True
            goes_on = exists & ~flags[rows]
            rows, nodes, last_places = rows[goes_on], nodes[goes_on], last_places[goes_on]
