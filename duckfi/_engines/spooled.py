"""The compiled kernel as an engine, for baskets in a store."""

import math

import numpy as np

from duckfi._base.arrays import Int64s, arrow_of
from duckfi._base.errors import TooManyResultsError
from duckfi._base.lazy import cached_property
from duckfi._base.progress import observer
from duckfi._engines.alternatives import frequent_by_value, top_by_value
from duckfi._engines.native import NativeMiner
from duckfi._engines.passes import MOST_INTERIM_ITEMSETS, BetterInMemoryError, frequent_in_passes
from duckfi._kernel import Baskets, Constraints, Itemsets
from duckfi._kernel.counting.counting import count_by
from duckfi._kernel.data.labels import code_table
from duckfi._kernel.data.ranked import commonest_first
from duckfi._kernel.streaming.pairs import frequent_pairs
from duckfi._kernel.streaming.store import HeldStore, RankedStore, SpooledBaskets

# The baskets are searched in memory if they hold no more items than this in all, not counting the rare ones.
MOST_ITEMS_IN_MEMORY = 1 << 22
# They are also searched in memory if they repeat so often that the different ones fit in this many bytes.
MOST_BYTES_OF_DISTINCT_BASKETS = 6 << 20
_TOP_SAMPLE_SIZE = 100_000
# The top k pairs are first looked for among this many more than k of the commonest items.
_SPARE_ITEMS = 20
# Beyond this, a search is quicker than a matrix of all pairs.
_MOST_PAIRED_ITEMS = 1500
# An itemset falls this many standard deviations short of its count in a sample about once in 4,000 times.
_MARGIN_DEVIATIONS = 3.5


class SpooledMiner:
    """Mines by making passes over the stored baskets. It loads them all only where that is much the quicker way."""

    def __init__(self, baskets: SpooledBaskets) -> None:
        self._baskets = baskets
        self._last_top: tuple[int, Constraints, Itemsets] | None = None

    @property
    def size(self) -> int:
        return self._baskets.size

    def count(self, itemsets: Itemsets) -> Int64s:
        return (
            self._held.count(itemsets)
            if self._held
            else count_by(self._baskets.count, self._baskets, itemsets)
        )

    def frequent(
        self, min_count: int, constraints: Constraints, *, kind: str = "all", limit: int
    ) -> Itemsets:
        if constraints.one_of_each:
            return frequent_by_value(self, min_count, constraints, kind, limit)
        if self._held:
            return self._held.frequent(min_count, constraints, kind=kind, limit=limit)
        found = self._search(min_count, constraints, kind, limit)
        if isinstance(found, Baskets):
            return NativeMiner(found).frequent(min_count, constraints, kind=kind, limit=limit)
        if len(found) > limit:
            raise TooManyResultsError(limit)
        return found

    def top(self, k: int, constraints: Constraints) -> Itemsets:
        if constraints.one_of_each:
            return top_by_value(self, k, constraints)
        # The same question comes twice: to check that the reading kept enough items, and then for the answer.
        if self._last_top is None or self._last_top[0] != k or self._last_top[1] is not constraints:
            self._last_top = k, constraints, self._top(k, constraints)
        return self._last_top[2]

    def sample(self, size: int, constraints: Constraints) -> Baskets:
        """About this many of the baskets, from all over, to suggest a threshold. No guarantee may rest on them."""
        return self._baskets.sample(np.flatnonzero(constraints.usable(self._baskets.labels)), size)

    def _top(self, k: int, constraints: Constraints) -> Itemsets:
        """Search above a threshold that a sample suggests, and lower it until k itemsets reach it.

        Once k itemsets reach a threshold, none of the top k can be below it.
        """
        is_of_pairs = constraints.max_len == 2 and constraints.containing is None
        if is_of_pairs and (pairs := self._top_of_pairs(k, constraints)) is not None:
            return pairs
        if self._held:
            return self._held.top(k, constraints)
        sample = self.sample(_TOP_SAMPLE_SIZE, constraints)
        likely = NativeMiner(sample).top(k, constraints).counts
        kth = int(likely[-1]) if len(likely) == k else 0
        share = kth and max(kth - _MARGIN_DEVIATIONS * math.sqrt(kth), kth / 3, 1) / sample.size
        min_count = max(math.floor(share * self.size), 1)
        while True:
            try:
                found = self._search(min_count, constraints, "all", k + MOST_INTERIM_ITEMSETS)
            except TooManyResultsError:  # So many tie, or the sample misled so much.
                found = self._baskets.in_memory(self._codes_reaching(min_count, constraints))
            if isinstance(found, Baskets):
                found = NativeMiner(found).top(k, constraints)
                found = found.take(found.counts >= min_count)
            if len(found) >= k or min_count == 1:
                return found.take(np.arange(min(k, len(found))))
            min_count = max(min_count // 3, 1)

    def _top_of_pairs(self, k: int, constraints: Constraints) -> Itemsets | None:
        """Find the top k items and pairs among the commonest items alone. None if too many items could be in them.

        The k-th count among some items is a floor, and an item that is rarer than that is in none of the top k.
        """
        bounds = self._baskets.count_bounds * constraints.usable(self._baskets.labels)
        ranked, paired, floor = commonest_first(np.flatnonzero(bounds), bounds), 0, 1
        wanted = min(k + _SPARE_ITEMS, len(ranked))
        while paired < wanted <= _MOST_PAIRED_ITEMS:
            paired, found = wanted, self._best_among(np.sort(ranked[:wanted]), k, floor, constraints.min_len)
            floor = int(found.counts[-1]) if len(found) == k else 1
            if (wanted := int((bounds >= floor).sum())) <= paired:
                return found
        return None

    def _best_among(self, codes: Int64s, k: int, floor: int, min_len: int) -> Itemsets:
        pairs = frequent_pairs(RankedStore.of(self._baskets, codes), floor)
        (higher, lower, counts), lengths = pairs, pairs.lengths
        eligible = np.where(lengths >= min_len, counts, 0)
        contenders = np.flatnonzero(eligible >= max(np.sort(eligible)[-k:].min(initial=self.size), 1))
        order = np.lexsort([one[contenders] for one in (higher, lower, lengths, -counts)])
        best = pairs.where(contenders[order[:k]])
        return Itemsets(self._baskets.labels.take(arrow_of(codes)), *best.rows, best.counts)

    @cached_property
    def _held(self) -> NativeMiner | None:
        """The miner of baskets that are in memory already."""
        baskets = self._baskets
        if not isinstance(baskets.store, HeldStore):
            return None
        present, (rows, weights) = np.flatnonzero(baskets.count_bounds), baskets.store.block
        sets = rows.recoded(code_table(len(baskets.labels), present))
        return NativeMiner(Baskets(baskets.labels.take(arrow_of(present)), *sets, weights))

    def _search(self, min_count: int, constraints: Constraints, kind: str, limit: int) -> Itemsets | Baskets:
        """The frequent itemsets, or else the baskets loaded into memory, if the caller had better search there."""
        baskets, codes = self._baskets, self._codes_reaching(min_count, constraints)
        required = constraints.required(baskets.labels)
        shortest, max_len = max(constraints.min_len, 1), min(len(codes), constraints.max_len or len(codes))
        if required is None or not np.isin(required, codes).all() or max(len(required), shortest) > max_len:
            return Itemsets.empty(baskets.labels)
        is_small = min(baskets.count_bounds[codes].sum(), baskets.store.item_total) <= MOST_ITEMS_IN_MEMORY
        held = baskets.in_memory_within(math.inf if is_small else MOST_BYTES_OF_DISTINCT_BASKETS, codes)
        if held is not None:
            return held
        free = commonest_first(np.setdiff1d(codes, required), baskets.count_bounds)
        ranked = RankedStore.of(baskets, free, required)
        try:
            found = frequent_in_passes(ranked, min_count, range(shortest, max_len + 1), kind, limit)
        except BetterInMemoryError:
            observer().step("Mining in memory")
            return baskets.in_memory(codes)
        return found.take(found.order())

    def _codes_reaching(self, min_count: int, constraints: Constraints) -> Int64s:
        baskets = self._baskets
        return np.flatnonzero(constraints.usable(baskets.labels) & (baskets.count_bounds >= min_count))
