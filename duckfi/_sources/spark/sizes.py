"""Counting by basket size on a Spark cluster, for the test against chance. Counts reach the driver in batches."""

import numpy as np
import pyarrow as pa
from pyspark.sql import DataFrame, functions

from duckfi._base.arrays import Int32s, Int64s, offsets_of, spans
from duckfi._base.progress import Progress, observer
from duckfi._engines.sizes import PairCounter, RankedItems
from duckfi._kernel.data.labels import ABSENT
from duckfi._kernel.data.rows import Rows
from duckfi._kernel.ties.by_size import BySize
from duckfi._kernel.ties.meetings import Meetings, Visitor
from duckfi._sources.spark.cache import CachedBaskets
from duckfi._sources.spark.frames import sent
from duckfi._sources.spark.items import labels_on_cluster
from duckfi.sql import literal

# One job sends the driver about this many counts at most, or else those of a single item.
COUNTS_AT_ONCE = 1 << 22
# An itemset that is sent to the cluster takes about as much of the driver's memory as this many counts.
_COUNTS_FOR_AN_ITEMSET = 16


def as_ranks(baskets: DataFrame, items: RankedItems) -> DataFrame:
    """The same baskets, with ascending sets of ranks as their `items`, as `RankedItems.sets_of` makes them.

    Spark searches a map entry by entry, so the items are looked up by a join, and then gathered again.
    """
    ranks = {"rank": items.rank_of_code, "marker": items.marker_of_code}
    columns = {name: pa.array(numbers, mask=numbers == ABSENT) for name, numbers in ranks.items()}
    table = sent(pa.table({"item": labels_on_cluster(items.labels)} | columns), baskets.sparkSession)
    as_set = functions.sort_array(functions.array_union(*map(functions.collect_list, ranks)))
    return (
        baskets.withColumn("basket", functions.monotonically_increasing_id())
        .select("basket", "weight", "fingerprint", functions.explode_outer("items").alias("item"))
        .join(functions.broadcast(table), "item", "left")
        .groupBy("basket", "weight", "fingerprint")
        .agg(as_set.alias("items"))
        .drop("basket")
    )


class SparkPairCounter(PairCounter):
    """Makes passes over cached baskets from `as_ranks`."""

    def __init__(self, baskets: CachedBaskets, items: RankedItems) -> None:
        self.items, self._baskets = items, baskets
        found = baskets.counted("sizes", everywhere=literal(items.rank_count))
        self.by_rank = _by_size(found, "item", items.rank_count + 1)
        others = found["row_count"].to_numpy() * (found["size"].to_numpy() - 1.0)
        met = np.bincount(found["item"].to_numpy(), others, items.rank_count + 1)[:-1]
        self._most_met = np.minimum(met, items.rank_count).astype(np.int64)

    def visit_meetings(self, ranks: Int32s, visitor: Visitor) -> None:
        most_met = self._most_met[ranks]
        most_met = np.minimum(most_met, ranks) if visitor.only_commoner else most_met
        batches = spans(offsets_of(most_met), COUNTS_AT_ONCE)
        progress = Progress("Counting pairs", len(batches))
        for start, stop in batches:
            observer().checkpoint()
            if len(own := visitor.still_wanted(ranks[start:stop])):
                visitor.visit(self._meetings(own, only_commoner=visitor.only_commoner))
            progress.advance(1)

    def _meetings(self, ranks: Int32s, *, only_commoner: bool) -> Meetings:
        found = self._baskets.counted(
            "meetings", pa.table({"item": ranks}), only_commoner=literal(only_commoner)
        )
        items, others, counts = (found[name].to_numpy() for name in ("item", "other", "holders"))
        order, lengths = np.argsort(items), np.bincount(items, minlength=self.items.rank_count)
        return Meetings(ranks, offsets_of(lengths[ranks]), others[order], counts[order])

    def _count_longer(self, itemsets: Rows) -> BySize:
        ranks, counts = pa.array(np.arange(self.items.rank_count, dtype=np.int32)), self.by_rank.totals
        # An itemset is in baskets of no more different sizes than any of its items.
        sizes = np.minimum.reduceat(np.diff(self.by_rank.offsets)[itemsets.codes], itemsets.offsets[:-1])
        batches = spans(offsets_of(sizes + _COUNTS_FOR_AN_ITEMSET), COUNTS_AT_ONCE)
        progress = Progress("Counting by size", len(batches))

        def counted(batch: Int64s) -> BySize:
            observer().checkpoint()
            found = self._baskets.holders(itemsets.take(batch), ranks, counts, by_size=True)
            progress.advance(1)
            return _by_size(found, "candidate", len(batch))

        return BySize.stacked([counted(np.arange(*span)) for span in batches])


def _by_size(found: pa.Table, key: str, height: int) -> BySize:
    """Gather rows of `key`, `size` and `holders`, which come in any order."""
    rows, sizes, counts = (found[name].to_numpy() for name in (key, "size", "holders"))
    order = np.lexsort((sizes, rows))
    return BySize(offsets_of(np.bincount(rows, minlength=height)), sizes[order], counts[order])
