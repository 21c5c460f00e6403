"""The compiled kernel as an engine, for baskets that are too many to hold in memory."""

import math

import numpy as np

from duckfi._base.errors import TooManyResultsError
from duckfi._base.progress import observer
from duckfi._engines.alternatives import frequent_by_value, top_by_value
from duckfi._engines.native import NativeMiner
from duckfi._kernel import Baskets, Constraints, Itemsets
from duckfi._kernel.counting.counting import count_by
from duckfi._kernel.runtime.arrays import Int64s
from duckfi._kernel.streaming.levels import TooManyCandidatesError
from duckfi._kernel.streaming.passes import PassSearch, counted_in_one_pass, lowered_for
from duckfi._kernel.streaming.store import SpooledBaskets

# The baskets are searched in memory if they hold no more items than this in all, not counting the rare ones.
MOST_ITEMS_IN_MEMORY = 1 << 22
# They are also searched in memory if they repeat so often that the different ones fit in this many bytes.
MOST_BYTES_OF_DISTINCT_BASKETS = 6 << 20
_TOP_SAMPLE_SIZE = 100_000


class SpooledMiner:
    """Mines by making passes over the stored baskets. It loads them all only to count millions of itemsets."""

    def __init__(self, baskets: SpooledBaskets) -> None:
        self._baskets = baskets
        self._last_top: tuple[int, Constraints, Itemsets] | None = None

    @property
    def size(self) -> int:
        return self._baskets.size

    def count(self, itemsets: Itemsets) -> Int64s:
        return count_by(lambda rows: counted_in_one_pass(self._baskets, rows), self._baskets, itemsets)

    def frequent(
        self, min_count: int, constraints: Constraints, *, kind: str = "all", limit: int
    ) -> Itemsets:
        if constraints.one_of_each:
            return frequent_by_value(self, min_count, constraints, kind, limit)
        found = self._search(min_count, constraints, kind)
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
        sample = self.sample(_TOP_SAMPLE_SIZE, constraints)
        likely = NativeMiner(sample).top(k, constraints).counts
        share = lowered_for(sample, likely[-1] / sample.size) / sample.size if len(likely) == k else 0
        min_count = max(math.floor(share * self.size), 1)
        while True:
            found = self._search(min_count, constraints, "all")
            if isinstance(found, Baskets):
                found = NativeMiner(found).top(k, constraints)
                found = found.take(found.counts >= min_count)
            if len(found) >= k or min_count == 1:
                return found.take(np.arange(min(k, len(found))))
            min_count = max(min_count // 3, 1)

    def _search(self, min_count: int, constraints: Constraints, kind: str) -> Itemsets | Baskets:
        """The frequent itemsets, or else the baskets loaded into memory, if the caller had better search there."""
        baskets = self._baskets
        codes = np.flatnonzero(constraints.usable(baskets.labels) & (baskets.count_bounds >= min_count))
        required = constraints.required(baskets.labels)
        max_len = min(len(codes), constraints.max_len or len(codes))
        if required is None or not np.isin(required, codes).all() or max(len(required), 1) > max_len:
            return Itemsets.empty(baskets.labels)
        is_small = min(baskets.count_bounds[codes].sum(), baskets.store.item_total) <= MOST_ITEMS_IN_MEMORY
        held = baskets.in_memory_within(math.inf if is_small else MOST_BYTES_OF_DISTINCT_BASKETS, codes)
        if held is not None:
            return held
        try:
            found = PassSearch(baskets, np.setdiff1d(codes, required), required, min_count).run(max_len, kind)
        except TooManyCandidatesError:
            observer().step("Mining in memory")
            return baskets.in_memory(codes)
        found = found.take(found.lengths >= constraints.min_len)
        return found.take(found.order())
