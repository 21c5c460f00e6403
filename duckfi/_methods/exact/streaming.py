"""Exact mining of a whole source that may be too large to hold.

One pass keeps the items that look as if they matter, and counts the rest. If those counts show that the guess
was wrong, as on sorted data, a second pass keeps exactly the right ones.
"""

import math
from collections.abc import Callable

import numpy as np

from duckfi._base.errors import SourceError
from duckfi._base.progress import observer
from duckfi._engines import Miner
from duckfi._engines.held import Held
from duckfi._kernel import Baskets, Collector, Itemsets
from duckfi._kernel.runtime.arrays import Int64s, Lists, chunked
from duckfi._sources.base import Source

_BYTES_COUNTED_AT_ONCE = 1 << 25


class Streamer:
    """Reads a source from end to end, for each question that it is asked."""

    def __init__(self, source: Source, engine: str) -> None:
        self._source, self._engine = source, engine
        self.size = 0

    def holding(self, least_count: Callable[[Baskets], int]) -> Miner:
        """A miner that is exact for the itemsets that reach `least_count` of the baskets.

        That function may also be given the first baskets only, or baskets that lack the rare items.
        """
        collector = Collector(lambda so_far: _with_margin(least_count(so_far)))
        baskets = self._collect(collector)
        if collector.highest_dropped_count and collector.highest_dropped_count >= (
            needed := least_count(baskets)
        ):
            size, baskets = baskets.size, self._collect(collector.second_pass(needed))
            if baskets.size != size:
                raise SourceError("The source changed between two readings. Copy it into a table first.")
        observer().step("Mining")
        return self._miner(baskets)

    def count(self, itemsets: Itemsets) -> Int64s:
        """One pass, which also sets `size`."""
        counts, waiting = np.zeros(len(itemsets), np.int64), list[Lists]()
        self.size = waiting_bytes = 0

        def flush() -> None:
            nonlocal counts, waiting_bytes
            counts += self._miner(Baskets.from_arrow(chunked(waiting))).count(itemsets)
            waiting.clear()
            waiting_bytes = 0

        def add(lists: Lists) -> None:
            nonlocal waiting_bytes
            self.size += len(lists)
            waiting.append(lists)
            if (waiting_bytes := waiting_bytes + lists.nbytes) > _BYTES_COUNTED_AT_ONCE:
                flush()

        self._source.read(add)
        if waiting:
            flush()
        return counts

    def _collect(self, collector: Collector) -> Baskets:
        collector.add(self._source.codec.no_baskets())
        self._source.read(collector.add)
        return collector.finish()

    def _miner(self, baskets: Baskets) -> Miner:
        return Held(baskets, self._engine, self._source.log).miner


def _with_margin(count: int) -> int:
    """Room for chance, and for items that become more frequent later on."""
    return int(min(count * 2 / 3, count - 4 * math.sqrt(count)))
