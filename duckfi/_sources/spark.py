"""Baskets in a PySpark DataFrame. Drawing and counting run on the cluster; the methods run on the driver."""

from collections.abc import Callable, Iterable
from functools import cached_property
from typing import NoReturn

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import sqlglot
from pyspark.sql import Column as SparkColumn
from pyspark.sql import DataFrame, functions, types
from pyspark.sql.pandas.types import to_arrow_type
from sqlglot import exp

from duckfi._base.errors import OptionError, SourceError
from duckfi._duckdb.columns import Column
from duckfi._duckdb.items import ItemCodec
from duckfi._duckdb.scratch import scratch
from duckfi._engines.levelwise import Counter
from duckfi._engines.sql_counter import census_of
from duckfi._kernel import Itemsets
from duckfi._kernel.runtime.arrays import Int64s, Lists
from duckfi._model.options import Reading
from duckfi._sampling.seeds import Seed
from duckfi._sampling.stream import Fetch, Tickets
from duckfi._shapes.layout import find_layout
from duckfi._sources.base import LiveSource, keyless_row_error
from duckfi.sql import Sql, fill, identifier, join, literal, render

_NAME = "the Spark DataFrame"
_SIGN_BIT = 2**63


class SparkSource(LiveSource):
    """The user's names stay in the DataFrame API. Statements see only `items`, or `item` and `key_0`..."""

    def __init__(self, frame: DataFrame, reading: Reading, seed: Seed) -> None:
        item, keys = _find_columns(frame, reading)
        self.seed, self._salt, self.is_long, self.log = seed.number, seed.salt, bool(keys), []
        self._keys = [f"key_{position}" for position in range(len(keys))]
        named = (_exact_key(frame, key).alias(alias) for key, alias in zip(keys, self._keys, strict=True))
        item_type, items = frame.schema[item].dataType, _column(item)
        self._item_type = item_type.elementType if isinstance(item_type, types.ArrayType) else item_type
        if isinstance(self._item_type, types.StringType):  # Through bytes, to shed any collation.
            items = (
                items.cast("binary").cast("string")
                if keys
                else items.cast("array<binary>").cast("array<string>")
            )
        self._frame = frame.select(items.alias("item" if keys else "items"), *named)
        self.codec = ItemCodec(pa.nulls(0, to_arrow_type(self._item_type)), _duckdb_type(self._item_type))
        self._cached: list[DataFrame] = []
        if keys and self._sizes[1]:
            raise keyless_row_error()

    @property
    def row_count(self) -> int:
        return self._sizes[0]

    def basket_count(self) -> int:
        return self._figure("baskets/rows") if self.is_long else self.row_count

    def d_bound(self) -> int:
        return self._figure("stats/d_bound")

    def item_count(self) -> int:
        return self._figure("stats/item_count")

    def read(self, sink: Callable[[Lists], None]) -> NoReturn:
        raise AssertionError("All the baskets never reach the driver: `counter` counts them where they are.")

    def counter(self, engine: str) -> Counter:
        return _SparkCounter(self)

    def close(self) -> None:
        for frame in self._cached:
            frame.unpersist()

    def run(self, query: str, **frames: DataFrame) -> pa.Table:
        self.log.append(str(query))
        return self._frame.sparkSession.sql(query, None, **frames).toArrow()

    def cached(self, frame: DataFrame) -> DataFrame:
        self._cached.append(frame.persist())
        return frame

    @cached_property
    def sets(self) -> DataFrame:
        """One row per basket: its `items` as a sorted set, and a `weight` of 1."""
        frame = (
            self._frame.groupBy(self._keys).agg(functions.collect_set("item").alias("items"))
            if self.is_long
            else self._frame
        )
        is_float = isinstance(self._item_type, types.FloatType | types.DoubleType)
        items = functions.filter(
            "items", lambda item: item.isNotNull() & ~functions.isnan(item) if is_float else item.isNotNull()
        )
        as_set = functions.sort_array(functions.array_distinct(functions.coalesce(items, functions.array())))
        return frame.select(as_set.alias("items"), functions.lit(1).alias("weight"))

    @cached_property
    def _sizes(self) -> tuple[int, int]:
        """The rows, and those of them that lack a key."""
        keyless = join([fill("${key} IS NULL", key=Sql(key)) for key in self._keys], " OR ") or fill("false")
        query = fill("SELECT count(*), count_if(${keyless}) FROM {source}", keyless=keyless)
        rows, without_key = (column[0].as_py() for column in self.run(query, source=self._frame).columns)
        return rows, without_key

    @property
    def _fetch(self) -> Fetch:
        def fetch(limit: int) -> tuple[Tickets, Lists]:
            query = render(
                "spark/draw_long" if self.is_long else "spark/draw_rows",
                source=fill("{source}"),
                key=join(map(Sql, self._keys)),
                salt=literal(self._salt),
                limit=literal(limit - _SIGN_BIT),
            )
            drawn = self.run(query, source=self._frame)
            return drawn["ticket"].to_numpy().view(np.uint64) ^ np.uint64(_SIGN_BIT), self.codec.plain(
                drawn["items"]
            )

        return fetch

    def _figure(self, name: str) -> int:
        return int(self.run(shared_query(name), duckfi_sets=self.sets).column(0)[0].as_py())


class _SparkCounter:
    def __init__(self, source: SparkSource) -> None:
        self._source = source
        self._kept: tuple[pa.Array, DataFrame] | None = None

    @property
    def size(self) -> int:
        return self._census[0]

    @property
    def items(self) -> Itemsets:
        return self._census[1]

    def pairs(self, labels: pa.Array, min_count: int) -> Iterable[tuple[int, int, int]]:
        query = render("spark/pairs", projected=fill("{projected}"), min_count=literal(min_count))
        found = self._source.run(query, projected=self._projected(labels))
        positions = pc.index_in(pc.list_flatten(found["itemset"]), labels).fill_null(-1).to_numpy()
        pairs = np.column_stack([np.sort(positions.reshape(-1, 2)), found["holders"].to_numpy()])
        return pairs[pairs[:, 0] >= 0].tolist()  # The projection may hold more items than these.

    def count(self, itemsets: Itemsets) -> Int64s:
        counts = np.zeros(len(itemsets), np.int64)
        if not len(itemsets):
            return counts
        known = pc.index_in(itemsets.labels, self.items.labels).fill_null(-1).to_numpy()
        item_counts = np.append(self.items.counts, 0)[known][itemsets.codes]
        by_rarity = np.lexsort((item_counts, np.repeat(np.arange(len(itemsets)), itemsets.lengths)))
        anchors = itemsets.labels.take(itemsets.codes[by_rarity[itemsets.offsets[:-1]]])
        wanted = pa.table(
            {"candidate": np.arange(len(itemsets)), "itemset": itemsets.to_arrow(), "anchor": anchors}
        )
        projected = self._projected(itemsets.labels.take(np.unique(itemsets.codes)))
        query = render("spark/itemsets", projected=fill("{projected}"), candidates=fill("{candidates}"))
        found = self._source.run(
            query, projected=projected, candidates=projected.sparkSession.createDataFrame(wanted)
        )
        counts[found["candidate"].to_numpy()] = found["holders"].to_numpy()
        return counts

    @cached_property
    def _census(self) -> tuple[int, Itemsets]:
        return census_of(
            self._source.run(shared_query("count/items"), duckfi_sets=self._source.sets), self._source.codec
        )

    def _projected(self, labels: pa.Array) -> DataFrame:
        """The baskets, cut down to these items or a few more and merged. Later levels use them again."""
        if self._kept is None or pc.index_in(labels, self._kept[0]).null_count:
            wanted = labels.to_pylist()
            items = functions.filter("items", lambda item: item.isin(wanted)).alias("items")
            merged = self._source.sets.groupBy(items).agg(functions.sum("weight").alias("weight"))
            self._kept = labels, self._source.cached(merged)
        return self._kept[1]


def shared_query(name: str) -> str:
    """One of DuckDB's queries in Spark's dialect, over the frame `duckfi_sets`."""
    sets = fill("SELECT * FROM duckfi_sets")
    as_they_are = {"as_set": fill("items"), "exact": fill("items"), "exact_item": fill("item")}
    query = render(name, source=fill("duckfi_sets"), baskets=sets, is_item=fill("true"), **as_they_are)
    tree = sqlglot.parse_one(query, dialect="duckdb").transform(
        lambda node: exp.ArraySize(this=node.this) if isinstance(node, exp.Length) else node
    )
    for cte in tree.find_all(exp.CTE):
        cte.set("materialized", None)
    return tree.sql(dialect="spark").replace("FROM duckfi_sets", "FROM {duckfi_sets}")


def _find_columns(frame: DataFrame, reading: Reading) -> tuple[str, list[str]]:
    """The names of the item column and of the key columns."""
    if reading != Reading(items=reading.items, basket=reading.basket):
        raise OptionError(
            "A Spark DataFrame must hold lists, or one row per item. Give only `items` and `basket`."
        )
    columns = [
        Column(
            field.name,
            "SPARK[]" if isinstance(field.dataType, types.ArrayType) else field.dataType.simpleString(),
        )
        for field in frame.schema
    ]
    layout = find_layout(columns, reading, _NAME)
    for column in columns:
        if identifier(column.name) == layout.items:
            return column.name, [key.name for key in layout.key]
    raise SourceError(f"{_NAME} must hold lists, or one row per item with `basket` naming its key.")


def _duckdb_type(item_type: types.DataType) -> str:
    with scratch() as con:
        return str(con.from_arrow(pa.table({"item": pa.nulls(0, to_arrow_type(item_type))})).types[0])


def _exact_key(frame: DataFrame, name: str) -> SparkColumn:
    """Text is grouped as bytes: under a collation, rows with different tickets could share a basket."""
    is_text = isinstance(frame.schema[name].dataType, types.StringType)
    return _column(name).cast("binary") if is_text else _column(name)


def _column(name: str) -> SparkColumn:
    return functions.col(exp.to_identifier(name, quoted=True).sql(dialect="spark"))
