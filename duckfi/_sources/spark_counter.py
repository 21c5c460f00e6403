"""Exact counting on a Spark cluster: items, then pairs, then longer itemsets. Only counts reach the driver.

Each of those steps may compute the frame again, and one with `rand()` or a sample then gives other rows. So each also
sums a hash of every basket, its fingerprint, and the sums must agree.
"""

from collections.abc import Callable, Iterable
from functools import cached_property

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from pyspark.sql import DataFrame, functions

from duckfi._base.errors import SourceChangedError
from duckfi._duckdb.items import ItemCodec
from duckfi._engines.sql_counter import census_of
from duckfi._kernel import Itemsets
from duckfi._kernel.runtime.arrays import Int64s
from duckfi._sources.spark_items import labels_on_cluster
from duckfi.sql import fill, literal, render


class SparkCounter:
    """`sets` has a row of `items` and `weight` for each basket. `run` runs a statement over named frames."""

    def __init__(self, sets: DataFrame, codec: ItemCodec, run: Callable[..., pa.Table]) -> None:
        self._sets = sets.withColumn("fingerprint", functions.hash("items", "weight"))
        self._codec, self._run = codec, run
        self._kept: tuple[pa.Array, DataFrame] | None = None

    @property
    def size(self) -> int:
        return self._census[0]

    @property
    def items(self) -> Itemsets:
        return self._census[1]

    def pairs(self, labels: pa.Array, min_count: int) -> Iterable[tuple[int, int, int]]:
        query = render("spark/pairs", projected=fill("{projected}"), min_count=literal(min_count))
        found = self._counted(query, projected=self._projected(labels))
        items = pc.list_flatten(self._codec.plain(found["itemset"]))
        positions = pc.index_in(items, labels).fill_null(-1).to_numpy()
        pairs = np.column_stack([np.sort(positions.reshape(-1, 2)), found["holders"].to_numpy()])
        return pairs[pairs[:, 0] >= 0].tolist()  # The cached baskets may hold more items than these.

    def count(self, itemsets: Itemsets) -> Int64s:
        counts = np.zeros(len(itemsets), np.int64)
        if not len(itemsets):
            return counts
        projected = self._projected(itemsets.labels.take(np.unique(itemsets.codes)))
        labels = labels_on_cluster(itemsets.labels)
        wanted = {
            "candidate": np.arange(len(itemsets)),
            "itemset": Itemsets(labels, itemsets.offsets, itemsets.codes, counts).to_arrow(),
            "anchor": labels.take(self._rarest_items(itemsets)),
        }
        query = render("spark/itemsets", projected=fill("{projected}"), candidates=fill("{candidates}"))
        candidates = projected.sparkSession.createDataFrame(pa.table(wanted))
        found = self._counted(query, projected=projected, candidates=candidates)
        counts[found["candidate"].to_numpy()] = found["holders"].to_numpy()
        return counts

    def close(self) -> None:
        if self._kept is not None:
            self._kept[1].unpersist()
            self._kept = None

    @cached_property
    def _census(self) -> tuple[int, Itemsets, int]:
        """The number of baskets, the items with their counts, and the sum of the fingerprints."""
        counted = self._run(render("spark/items", baskets=fill("{baskets}")), baskets=self._sets)
        return *census_of(counted, self._codec), pc.sum(counted["fingerprint"]).as_py() or 0

    def _counted(self, query: str, projected: DataFrame, **frames: DataFrame) -> pa.Table:
        """Run a query on the cached baskets. They are checked after it, since Spark may have computed some again."""
        found = self._run(query, projected=projected, **frames)
        size, fingerprint = self._run(
            "SELECT sum(weight), try_sum(fingerprint) FROM {projected}", projected=projected
        ).columns
        if (size[0].as_py() or 0, fingerprint[0].as_py() or 0) != (self.size, self._census[2]):
            raise SourceChangedError
        return found

    def _rarest_items(self, itemsets: Itemsets) -> Int64s:
        """The code of each itemset's rarest item. Only the baskets that hold it need to be searched."""
        known = pc.index_in(itemsets.labels, self.items.labels).fill_null(-1).to_numpy()
        item_counts = np.append(self.items.counts, 0)[known][itemsets.codes]
        by_rarity = np.lexsort((item_counts, np.repeat(np.arange(len(itemsets)), itemsets.lengths)))
        return itemsets.codes[by_rarity[itemsets.offsets[:-1]]].astype(np.int64)

    def _projected(self, labels: pa.Array) -> DataFrame:
        """The baskets, cut down to these items or a few more, with equal ones merged. They stay cached."""
        if self._kept is None or pc.index_in(labels, self._kept[0]).null_count:
            self.close()
            wanted = labels_on_cluster(labels).to_pylist()
            items = functions.filter("items", lambda item: item.isin(wanted)).alias("items")
            sums = (
                functions.sum("weight").alias("weight"),
                functions.try_sum("fingerprint").alias("fingerprint"),
            )
            self._kept = labels, self._sets.groupBy(items).agg(*sums).persist()
        return self._kept[1]
