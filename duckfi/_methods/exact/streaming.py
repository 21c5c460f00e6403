"""Reading a whole source for exact mining, in memory that does not grow with it."""

from collections.abc import Callable

import numpy as np

from duckfi._base.progress import observer
from duckfi._engines import Miner
from duckfi._engines.in_memory import InMemoryBaskets
from duckfi._engines.parts import PartMiner
from duckfi._engines.spooled import SpooledMiner
from duckfi._kernel import Itemsets
from duckfi._kernel.runtime.arrays import Int64s, arrow_of
from duckfi._kernel.streaming.parts import held
from duckfi._kernel.streaming.store import SpooledBaskets
from duckfi._methods.exact import lists, long_tables
from duckfi._methods.exact.needs import Gathered, Needs
from duckfi._methods.glimpse import Glimpse
from duckfi._sources.base import Source


class Streamer:
    """Reads a source from end to end, for each question that it is asked."""

    def __init__(self, source: Source, engine: str, glimpse: Glimpse | None = None) -> None:
        self._source, self._engine, self._glimpse = source, engine, glimpse
        self.size = 0

    def holding(self, least_count: Callable[[Miner], int], min_support: float, *, may_fall: bool) -> Miner:
        """A miner that is exact for the itemsets that reach `least_count` of the baskets."""
        return self._read(Needs(least_count, self._miner, min_support, may_fall, glimpse=self._glimpse))

    def count(self, itemsets: Itemsets) -> Int64s:
        """One pass, which also sets `size`."""
        named = itemsets.labels.take(arrow_of(np.unique(itemsets.codes)))
        return self._read(Needs(None, self._miner, items=named)).count(itemsets)

    def whole(self) -> SpooledBaskets:
        """All the baskets, with all their items."""
        source = self._source
        if (baskets := source.gathered()) is None:
            baskets = long_tables.read_whole(source) or lists.read_whole(source)
        if self._glimpse is not None:
            self._glimpse.offer(baskets)
        return baskets if isinstance(baskets, SpooledBaskets) else held(baskets)

    def miner_of_whole(self, baskets: Gathered) -> Miner:
        if isinstance(baskets, SpooledBaskets) and self._engine != "sql":
            return PartMiner(baskets)
        return self._miner(baskets)

    def _read(self, needs: Needs) -> Miner:
        if (gathered := self._source.gathered()) is not None:
            miner = self.miner_of_whole(gathered)
            if needs.glimpse is not None:
                needs.glimpse.offer(gathered)
        else:
            miner = long_tables.read(self._source, needs) or lists.read(self._source, needs)
        self.size = miner.size
        observer().step("Mining")
        return miner

    def _miner(self, baskets: Gathered) -> Miner:
        if isinstance(baskets, SpooledBaskets):
            if self._engine != "sql":
                return SpooledMiner(baskets)
            baskets = baskets.in_memory(np.arange(len(baskets.labels)))
        return InMemoryBaskets(baskets, self._engine, self._source.log).miner
