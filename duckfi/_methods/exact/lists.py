"""Reading all the baskets as lists.

One pass keeps the items that look as if they matter, and counts the rest. The guess rests on the first baskets
and on blocks from all over the source, so that an item which sells only late in the year is kept too. If the
counts show that the guess was wrong after all, a second pass keeps exactly the right items. It counts the rest
again, so the answer rests on that pass alone.
"""

import math

import numpy as np
import pyarrow as pa

from duckfi._base.errors import SourceChangedError
from duckfi._engines import Miner
from duckfi._engines.native import NativeMiner
from duckfi._kernel import Baskets, Collector
from duckfi._kernel.data.labels import sorted_labels
from duckfi._kernel.runtime.arrays import Int64s, Lists, arrow_of
from duckfi._kernel.streaming.store import SpooledBaskets
from duckfi._methods.exact.needs import Needs
from duckfi._methods.glimpse import Glimpse
from duckfi._sources.base import Source
from duckfi._sources.parts.reading import ListReading


def read(source: Source, needs: Needs) -> Miner:
    """Read all the baskets, and return a miner of the items that are needed."""
    preview = None if needs.least_count is None else source.preview()
    from_preview = (
        [] if preview is None or not len(preview) else [_likely_items(Baskets.from_arrow(preview), needs)]
    )

    def choose_items(first: Baskets) -> pa.Array:
        chosen = [_likely_items(first, needs), *from_preview]
        return sorted_labels(pa.concat_arrays([labels.cast(first.labels.type) for labels in chosen]))[0]

    collector = Collector(choose_items)
    miner = _collect(source, collector, needs, needs.glimpse)
    if (needed := needs.missed_count(miner, collector.highest_dropped_count)) is not None:
        collector = collector.second_pass(needed)
        miner = _collect(source, collector, needs, None)
        if needs.missed_count(miner, collector.highest_dropped_count) is not None:
            raise SourceChangedError
    return miner


def read_whole(source: Source) -> SpooledBaskets:
    """Read all the baskets with all their items, as the only part of a divided source."""
    reading = ListReading(source.codec.plain_type)
    source.read(lambda lists, weights: reading.add(lists, weights, np.zeros(len(lists), np.int32)))
    read = reading.finish()
    return read.store.baskets_of(0, read.labels)


def _collect(source: Source, collector: Collector, needs: Needs, glimpse: Glimpse | None) -> Miner:
    def take(lists: Lists, weights: Int64s | None) -> None:
        collector.add(lists, weights)
        if glimpse is not None:
            glimpse.tap(lists, weights)

    collector.add(source.codec.no_baskets())
    source.read(take)
    baskets = collector.finish()
    if glimpse is not None and not collector.highest_dropped_count:
        glimpse.offer(baskets)
    return needs.miner_of(baskets)


def _likely_items(some: Baskets, needs: Needs) -> pa.Array:
    if needs.least_count is None:
        return needs.items
    count = needs.least_count(NativeMiner(some))
    # There is room for chance, and for items that are more frequent in the rest.
    lowered = int(min(count * 2 / 3, count - 4 * math.sqrt(count)))
    return some.labels.take(arrow_of(np.flatnonzero(some.item_counts >= lowered)))
