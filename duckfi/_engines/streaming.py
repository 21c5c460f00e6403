"""Exact mining of a whole source that may be too large to hold.

One pass keeps the items that look as if they matter, and counts the rest. If those counts show that the guess
was wrong, as on sorted data, a second pass keeps exactly the right ones.
"""

from collections.abc import Callable

import numpy as np
import pyarrow as pa

from duckfi import _mining
from duckfi._engines import Miner
from duckfi._engines.held import Held
from duckfi._errors import SourceError
from duckfi._mining import Baskets, Collector, Constraints, Itemsets
from duckfi._mining.arrays import Int64s, Lists
from duckfi._progress import observer
from duckfi._sources.base import Source

_ITEMS_COUNTED_AT_ONCE = 1 << 23


class Streamer:
    """`size` is known after the first pass."""

    def __init__(self, source: Source, engine: str) -> None:
        self._source, self._engine = source, engine
        self.size = 0

    def holding_frequent(self, least_count: Callable[[int], int]) -> Miner:
        """A miner that is exact for the itemsets of `least_count(number of baskets)` or more."""
        collector = Collector(lambda so_far: least_count(so_far) // 2)
        baskets = self._collect(collector)
        needed = least_count(baskets.size)
        if collector.highest_dropped_count >= needed:
            baskets = self._collect_again(collector, needed)
        return self._miner(baskets)

    def holding_top(self, k: int, constraints: Constraints) -> Miner:
        """A miner that is exact for the top k and their ties."""
        head: list[Lists] | None = []

        def keep_count(_so_far: int) -> int:
            nonlocal head
            baskets, head = Baskets.from_arrow(_chunked(head or [])), None
            return _kth_count(baskets, k, constraints) // 2

        def add(lists: Lists) -> None:
            if head is not None:
                head.append(lists.slice(0, 1 << 18))
            collector.add(lists)

        collector = Collector(keep_count)
        baskets = self._collect(collector, add)
        if collector.highest_dropped_count:
            needed = _kth_count(baskets, k, constraints)
            if collector.highest_dropped_count >= needed:
                baskets = self._collect_again(collector, needed)
        return self._miner(baskets)

    def count(self, itemsets: Itemsets) -> Int64s:
        """One pass, which also sets `size`."""
        counts, waiting = np.zeros(len(itemsets), np.int64), list[Lists]()
        self.size = waiting_bytes = 0

        def flush() -> None:
            nonlocal counts, waiting_bytes
            counts += self._miner(Baskets.from_arrow(_chunked(waiting))).count(itemsets)
            waiting.clear()
            waiting_bytes = 0

        def add(lists: Lists) -> None:
            nonlocal waiting_bytes
            self.size += len(lists)
            waiting.append(lists)
            if (waiting_bytes := waiting_bytes + lists.nbytes) > 4 * _ITEMS_COUNTED_AT_ONCE:
                flush()

        self._source.read(add)
        if waiting:
            flush()
        return counts

    def _collect(self, collector: Collector, add: Callable[[Lists], None] | None = None) -> Baskets:
        collector.add(self._source.codec.no_baskets())
        self._source.read(add or collector.add)
        baskets = collector.finish()
        self.size = baskets.size
        observer().step("Mining")
        return baskets

    def _collect_again(self, collector: Collector, min_count: int) -> Baskets:
        size, baskets = self.size, self._collect(collector.second_pass(min_count))
        if baskets.size != size:
            raise SourceError("The source changed between two readings. Copy it into a table first.")
        return baskets

    def _miner(self, baskets: Baskets) -> Miner:
        return Held(baskets, self._engine, self._source.log).miner


def _kth_count(baskets: Baskets, k: int, constraints: Constraints) -> int:
    top = _mining.top(baskets, k, constraints)
    return int(top.counts[-1]) if len(top) == k else 1


def _chunked(batches: list[Lists]) -> pa.ChunkedArray:
    return pa.chunked_array([chunk for lists in batches for chunk in getattr(lists, "chunks", [lists])])
