"""Exact counting on a Spark cluster: items, then pairs, then longer itemsets. Only counts reach the driver.

Each of those steps may compute the frame again, and one with `rand()` or a sample then gives other rows. So each also
sums a hash of every basket, its fingerprint, and the sums must agree.
"""

from collections.abc import Callable, Iterable

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from pyspark.sql import Column, DataFrame, functions

from duckfi._base.arrays import Int64s
from duckfi._base.lazy import cached_property
from duckfi._duckdb.items import ItemCodec
from duckfi._engines.sizes import PairCounter, RankedItems
from duckfi._engines.sql_counter import census_of
from duckfi._kernel import Itemsets
from duckfi._kernel.data.rows import Rows
from duckfi._sources.spark.cache import CachedBaskets
from duckfi._sources.spark.items import labels_on_cluster
from duckfi._sources.spark.sizes import SparkPairCounter, as_ranks
from duckfi.sql import fill, literal, render


class SparkCounter:
    """Counts itemsets on the cluster.

    `sets` has a row of `items` and `weight` for each basket. `run` runs a statement over named frames.
    """

    def __init__(self, sets: DataFrame, codec: ItemCodec, run: Callable[..., pa.Table]) -> None:
        self._sets = sets.withColumn("fingerprint", functions.hash("items", "weight"))
        self._codec, self._run = codec, run
        self._kept: tuple[pa.Array, CachedBaskets] | None = None
        self._ranked: list[CachedBaskets] = []

    @property
    def size(self) -> int:
        return self._census[0]

    @property
    def items(self) -> Itemsets:
        return self._census[1]

    def pairs(self, labels: pa.Array, min_count: int) -> Iterable[tuple[int, int, int]]:
        found = self._projected(labels).counted("pairs", min_count=literal(min_count))
        items = pc.list_flatten(self._codec.plain(found["itemset"]))
        positions = pc.index_in(items, labels).fill_null(-1).to_numpy()
        pairs = np.column_stack([np.sort(positions.reshape(-1, 2)), found["holders"].to_numpy()])
        return pairs[pairs[:, 0] >= 0].tolist()  # The cached baskets may hold more items than these.

    def count(self, itemsets: Itemsets) -> Int64s:
        counts = np.zeros(len(itemsets), np.int64)
        if not len(itemsets):
            return counts
        projected = self._projected(itemsets.labels.take(np.unique(itemsets.codes)))
        known = pc.index_in(itemsets.labels, self.items.labels).fill_null(-1).to_numpy()
        rows, item_counts = Rows(itemsets.offsets, itemsets.codes), np.append(self.items.counts, 0)[known]
        found = projected.holders(rows, labels_on_cluster(itemsets.labels), item_counts)
        counts[found["candidate"].to_numpy()] = found["holders"].to_numpy()
        return counts

    def by_size(self, items: RankedItems) -> PairCounter:
        self._ranked.append(self._cached(as_ranks(self._merged(functions.col("items")), items)))
        return SparkPairCounter(self._ranked[-1], items)

    def close(self) -> None:
        self._drop_projected()
        while self._ranked:
            self._ranked.pop().close()

    @cached_property
    def _census(self) -> tuple[int, Itemsets, int]:
        """The number of baskets, the items with their counts, and the sum of the fingerprints."""
        counted = self._run(render("spark/items", baskets=fill("{baskets}")), baskets=self._sets)
        return *census_of(counted, self._codec), pc.sum(counted["fingerprint"]).as_py() or 0

    def _projected(self, labels: pa.Array) -> CachedBaskets:
        """The baskets, cut down to these items or a few more."""
        if self._kept is None or pc.index_in(labels, self._kept[0]).null_count:
            self._drop_projected()
            wanted = labels_on_cluster(labels).to_pylist()
            items = functions.filter("items", lambda item: item.isin(wanted))
            self._kept = labels, self._cached(self._merged(items))
        return self._kept[1]

    def _drop_projected(self) -> None:
        if self._kept is not None:
            self._kept[1].close()
            self._kept = None

    def _merged(self, items: Column) -> DataFrame:
        """The baskets with these as their items, and equal ones as one row."""
        sums = functions.sum("weight").alias("weight"), functions.try_sum("fingerprint").alias("fingerprint")
        return self._sets.groupBy(items.alias("items")).agg(*sums)

    def _cached(self, baskets: DataFrame) -> CachedBaskets:
        return CachedBaskets(baskets, (self.size, self._census[2]), self._run)
