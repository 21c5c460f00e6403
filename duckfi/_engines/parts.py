"""The compiled kernel as an engine, for one of many groups. There the fixed cost of each search adds up."""

from functools import cached_property

import numpy as np

from duckfi._engines import Miner
from duckfi._engines.native import NativeMiner
from duckfi._engines.spooled import SpooledMiner
from duckfi._kernel import Baskets, Constraints, Itemsets
from duckfi._kernel.data.labels import code_table
from duckfi._kernel.data.rows import Rows
from duckfi._kernel.runtime.arrays import Int64s, arrow_of
from duckfi._kernel.streaming.pairs import frequent_pairs
from duckfi._kernel.streaming.parts import HeldPart
from duckfi._kernel.streaming.store import Block, SpooledBaskets

# The top k pairs are first looked for among this many more than k of the commonest items.
_SPARE_ITEMS = 20
# Beyond this, a search is quicker than a matrix of all pairs.
_MOST_PAIRED_ITEMS = 1500


class PartMiner:
    def __init__(self, baskets: SpooledBaskets) -> None:
        self._baskets = baskets

    @property
    def size(self) -> int:
        return self._baskets.size

    def frequent(
        self, min_count: int, constraints: Constraints, *, kind: str = "all", limit: int
    ) -> Itemsets:
        return self._searcher.frequent(min_count, constraints, kind=kind, limit=limit)

    def count(self, itemsets: Itemsets) -> Int64s:
        return self._searcher.count(itemsets)

    def top(self, k: int, constraints: Constraints) -> Itemsets:
        is_plain = constraints.max_len == 2 and constraints.containing is None and not constraints.one_of_each
        found = self._top_of_pairs(k, constraints) if is_plain else None
        return self._searcher.top(k, constraints) if found is None else found

    @cached_property
    def _searcher(self) -> Miner:
        baskets = self._baskets
        if not isinstance(baskets.store, HeldPart):
            return SpooledMiner(baskets)
        held, (rows, weights) = np.flatnonzero(baskets.count_bounds), baskets.store.block
        sets = rows.recoded(code_table(len(baskets.labels), held))
        return NativeMiner(Baskets(baskets.labels.take(arrow_of(held)), *sets, weights))

    def _top_of_pairs(self, k: int, constraints: Constraints) -> Itemsets | None:
        """The k-th count among some items is a floor, and an item that is rarer than that is in none of the top k."""
        bounds = self._baskets.count_bounds * constraints.usable(self._baskets.labels)
        held = np.flatnonzero(bounds)
        commonest_first = held[np.argsort(-bounds[held], kind="stable")]
        paired, floor = 0, 1
        wanted = min(k + _SPARE_ITEMS, len(held))
        while paired < wanted <= _MOST_PAIRED_ITEMS:
            paired, found = (
                wanted,
                self._best_among(np.sort(commonest_first[:wanted]), k, floor, constraints.min_len),
            )
            floor = int(found.counts[-1]) if len(found) == k else 1
            if (wanted := int((bounds >= floor).sum())) <= paired:
                return found
        return None

    def _best_among(self, codes: Int64s, k: int, floor: int, min_len: int) -> Itemsets:
        table = code_table(len(self._baskets.labels), codes)
        higher, lower, counts = frequent_pairs(
            self._baskets.store,
            lambda block: Block(block.rows.recoded(table), block.weights),
            len(codes),
            floor,
        )
        lengths = np.where(higher == lower, 1, 2)
        eligible = np.where(lengths >= min_len, counts, 0)
        contenders = np.flatnonzero(eligible >= max(np.sort(eligible)[-k:].min(initial=self.size), 1))
        order = np.lexsort([one[contenders] for one in (higher, lower, lengths, -counts)])
        best = contenders[order[:k]]
        both = np.column_stack([lower[best], higher[best]])[np.arange(2) < lengths[best, None]]
        rows = Rows(np.append(0, np.cumsum(lengths[best])), both.astype(np.int32))
        return Itemsets(self._baskets.labels.take(arrow_of(codes)), *rows, counts[best])
