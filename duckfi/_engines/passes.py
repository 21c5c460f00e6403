"""Finding the frequent itemsets of stored baskets in two passes: one for the pairs, and one for all the longer ones."""

from collections.abc import Iterable
from contextlib import suppress

import numpy as np
import pyarrow as pa

from duckfi._base.arrays import Int64s, arrow_of, offsets_of
from duckfi._base.errors import TooManyResultsError
from duckfi._base.lazy import cached_property
from duckfi._engines.levelwise import LevelwiseMiner, TooManyCandidatesError
from duckfi._kernel import Constraints, Itemsets
from duckfi._kernel.data.rows import Rows, stacked
from duckfi._kernel.rules.subsets import condensed
from duckfi._kernel.search.frequent_itemsets import found_by
from duckfi._kernel.search.workspace import ALL, Goal
from duckfi._kernel.streaming.anchors import Anchors
from duckfi._kernel.streaming.pairs import MOST_CELLS_OF_A_THREAD, PairCounts, frequent_pairs
from duckfi._kernel.streaming.store import RankedStore

# The top k, and closed or maximal itemsets, are picked from all the frequent ones, if those are no more than this.
MOST_INTERIM_ITEMSETS = 4_000_000
_MOST_PASSES_FOR_PAIRS = 12
# Beyond either of these, bitsets are mostly zeros, and the lists of the search in memory are quicker and smaller.
_MOST_INTERSECTIONS_FOR_A_PAIR, _MOST_BITS_FOR_AN_ITEM = 100, 256
# If one anchor's bitsets would take more bits than this, few enough itemsets are rather counted level by level.
_MOST_BITS_OF_AN_ANCHOR, _MOST_TRIPLES_BY_LEVELS = 1 << 28, 200_000


class BetterInMemoryError(Exception):
    """Passes would cost more than searching the baskets in memory."""


def frequent_in_passes(
    ranked: RankedStore, min_count: int, lengths: range, kind: str, limit: int
) -> Itemsets:
    """Find the itemsets of these lengths that hold the required items and some ranks, in no particular order."""
    search, required = _PassSearch(ranked, min_count), len(ranked.required)
    shortest, longest = lengths[0] - required, lengths[-1] - required
    if search.size < min_count:
        return Itemsets.empty(ranked.baskets.labels)
    if kind == "all":
        found = search.up_to(longest, shortest, limit)
    else:
        try:  # Whether an itemset is closed or maximal shows in those that are one item longer.
            found = search.up_to(longest + 1, 0, MOST_INTERIM_ITEMSETS)
        except TooManyResultsError:
            raise BetterInMemoryError from None
        found = found.take(condensed(found, kind))
    found = found.take((found.lengths >= shortest) & (found.lengths <= longest))
    return Itemsets(ranked.baskets.labels, *ranked.as_codes(Rows(found.offsets, found.codes)), found.counts)


class _PassSearch:
    """Searches in passes over a store.

    Its itemsets are sets of ranks, without the required items. It is also the `Counter` of those.
    """

    def __init__(self, ranked: RankedStore, min_count: int) -> None:
        self._ranked, self._min_count = ranked, min_count
        self._labels = arrow_of(np.arange(len(ranked.codes)))
        empty_set = self._table(np.zeros(1, np.int64), np.empty(0), np.zeros(1, np.int64))
        self.size = int(self.count(empty_set)[0]) if len(ranked.required) else ranked.baskets.size

    def up_to(self, longest: int, shortest: int, limit: int) -> Itemsets:
        """The frequent itemsets, the empty one included. Those below `shortest` may be left out."""
        parts = [self._table(np.zeros(1, np.int64), np.empty(0), np.array([self.size]))]
        if longest == 1:
            ranks = np.arange(len(self._labels))
            counts = self.count(self._table(np.ones_like(ranks), ranks, np.zeros_like(ranks)))
            parts.append(self._table(np.ones_like(ranks), ranks, counts).take(counts >= self._min_count))
        if longest >= 2:
            offsets, codes = self._pairs.rows
            parts.append(Itemsets(self._labels, offsets, codes, self._pairs.counts))
        if longest >= 3 and (anchors := Anchors(self._pairs, len(self._labels))):
            parts.append(self._longer(anchors, Goal(ALL, self._min_count, max(shortest, 3), longest), limit))
        rows = stacked([Rows(part.offsets, part.codes) for part in parts])
        return Itemsets(self._labels, *rows, np.concatenate([part.counts for part in parts]))

    @cached_property
    def items(self) -> Itemsets:
        items = self._pairs.where(self._pairs.higher == self._pairs.lower)
        ranks, counts = np.arange(len(self._labels)), np.zeros(len(self._labels), np.int64)
        counts[items.higher] = items.counts  # The others are too rare to matter.
        return self._table(np.ones_like(ranks), ranks, counts)

    def pairs(self, labels: pa.Array, min_count: int) -> Iterable[tuple[int, int, int]]:
        higher, lower, counts = self._pairs.where(self._pairs.higher != self._pairs.lower)
        places = (np.searchsorted(labels.to_numpy(), ranks).tolist() for ranks in (lower, higher))
        return zip(*places, counts.tolist(), strict=True)

    def count(self, itemsets: Itemsets) -> Int64s:
        if not len(itemsets):
            return itemsets.counts
        return self._ranked.baskets.count(self._ranked.as_codes(Rows(itemsets.offsets, itemsets.codes)))

    @cached_property
    def _pairs(self) -> PairCounts:
        if len(self._labels) ** 2 / 2 > _MOST_PASSES_FOR_PAIRS * MOST_CELLS_OF_A_THREAD:
            raise BetterInMemoryError
        return frequent_pairs(self._ranked, self._min_count)

    def _longer(self, anchors: Anchors, goal: Goal, limit: int) -> Itemsets:
        store = self._ranked.baskets.store
        bits = anchors.bits * (store.row_total / store.size)
        if (
            anchors.intersections_for_a_pair > _MOST_INTERSECTIONS_FOR_A_PAIR
            or bits.sum() > _MOST_BITS_FOR_AN_ITEM * store.item_total
        ):
            raise BetterInMemoryError
        if bits.max() > _MOST_BITS_OF_AN_ANCHOR and anchors.triples.sum() <= _MOST_TRIPLES_BY_LEVELS:
            with suppress(TooManyCandidatesError):
                lengths = Constraints(goal.min_len, goal.max_len)
                return LevelwiseMiner(self).frequent(goal.min_count, lengths, limit=limit)
        return found_by(lambda receive: anchors.search(self._ranked, goal, receive), self._labels, limit)

    def _table(self, lengths: Int64s, ranks: np.ndarray, counts: Int64s) -> Itemsets:
        return Itemsets(self._labels, offsets_of(lengths), ranks.astype(np.int32), counts)
