"""Baskets in a PySpark DataFrame. Drawing and counting run on the cluster; the methods run on the driver."""

from functools import cached_property
from typing import NoReturn
from uuid import uuid4

import numpy as np
import pyarrow as pa
from pyspark.sql import Column as SparkColumn
from pyspark.sql import DataFrame, functions, types
from sqlglot import exp

from duckfi._base.errors import OptionError, SourceError
from duckfi._base.messages import Name
from duckfi._duckdb.columns import Column
from duckfi._engines.levelwise import Counter
from duckfi._model.options import Reading
from duckfi._sampling.seeds import Seed
from duckfi._sampling.stream import Drawn, Fetch
from duckfi._sampling.tickets import spark_ticket
from duckfi._shapes.layout import find_layout
from duckfi._sources import spark_items
from duckfi._sources.base import LiveSource, Sink, keyless_row_error
from duckfi._sources.narrowing import with_expressions_of
from duckfi._sources.spark_counter import SparkCounter, shared_query
from duckfi._sources.spark_rows import checked_expressions, chosen_rows
from duckfi.sql import Sql, fill, identifier, join, literal, render

_NAME = "the Spark DataFrame"
_SIGN_BIT = 2**63


class SparkSource(LiveSource):
    """The user's columns are renamed first, so statements see only `items`, or `item` and `key_0`, `key_1`..."""

    def __init__(self, frame: DataFrame, reading: Reading, seed: Seed) -> None:
        frame = chosen_rows(frame, checked_expressions(frame, reading))
        item, keys = _find_columns(frame, with_expressions_of(Reading(), reading))
        self.seed, self._salt, self.is_long, self.log = seed.number, seed.salt, bool(keys), []
        self._keys = [f"key_{position}" for position in range(len(keys))]
        named = (_exact_key(frame, key).alias(alias) for key, alias in zip(keys, self._keys, strict=True))
        column_type, items = frame.schema[item].dataType, _column(item)
        item_type = column_type.elementType if isinstance(column_type, types.ArrayType) else column_type
        self.codec = spark_items.codec_for(item_type)
        if keys:
            items = spark_items.on_cluster(items, item_type)
        elif spark_items.is_changed_on_cluster(item_type):
            items = functions.transform(items, lambda one: spark_items.on_cluster(one, item_type))
        self._frame = frame.select(items.alias("item" if keys else "items"), *named)
        self._counters: list[SparkCounter] = []
        if keys and self._sizes[1]:
            raise keyless_row_error()

    @property
    def row_count(self) -> int:
        return self._sizes[0]

    def basket_count(self) -> int:
        return self._basket_count

    @cached_property
    def _basket_count(self) -> int:
        return self._figure("baskets/rows") if self.is_long else self.row_count

    def d_bound(self) -> int:
        return self._figure("stats/d_bound")

    def item_count(self) -> int:
        return self._figure("stats/item_count")

    def read(self, sink: Sink) -> NoReturn:
        raise AssertionError("All the baskets never reach the driver: `counter` counts them where they are.")

    def counter(self, engine: str) -> Counter:
        self._counters.append(SparkCounter(self.sets, self.codec, self.run))
        return self._counters[-1]

    def close(self) -> None:
        for counter in self._counters:
            counter.close()

    def run(self, query: str, **frames: DataFrame) -> pa.Table:
        """Run a statement in which `{name}` stands for the frame of that name."""
        self.log.append(str(query))
        # Spark makes a view of each frame, and on dropping it uncaches every frame with the same rows, the
        # user's included. One more column, which the statement never reads, makes ours differ from them all.
        unique = functions.lit(uuid4().hex)
        marked = {name: frame.withColumn("duckfi_marker", unique) for name, frame in frames.items()}
        return self._frame.sparkSession.sql(query, None, **marked).toArrow()

    @cached_property
    def sets(self) -> DataFrame:
        """One row per basket: its `items` as a sorted set, and a `weight` of 1."""
        frame = (
            self._frame.groupBy(self._keys).agg(functions.collect_set("item").alias("items"))
            if self.is_long
            else self._frame
        )
        items = functions.filter("items", lambda item: item.isNotNull())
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
        keys = [Sql(key) for key in self._keys]

        def fetch(limit: int) -> Drawn:
            query = render(
                "spark/draw_long" if self.is_long else "spark/draw_rows",
                source=fill("{source}"),
                key=join(keys),
                ticket=spark_ticket(literal(self._salt), keys),
                limit=literal(limit - _SIGN_BIT),
            )
            drawn = self.run(query, source=self._frame)
            tickets = drawn["ticket"].to_numpy().view(np.uint64) ^ np.uint64(_SIGN_BIT)
            return Drawn(tickets, self.codec.plain(drawn["items"]))

        return fetch

    def _figure(self, name: str) -> int:
        return int(self.run(shared_query(name), duckfi_sets=self.sets).column(0)[0].as_py())


def _find_columns(frame: DataFrame, reading: Reading) -> tuple[str, list[str]]:
    """The names of the item column and of the key columns."""
    if reading != Reading(items=reading.items, basket=reading.basket):
        raise OptionError(
            "A Spark DataFrame must hold lists, or one row per item. Give only ",
            Name("items"),
            " and ",
            Name("basket"),
            ".",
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
    raise SourceError(
        f"{_NAME} must hold lists, or one row per item with ", Name("basket"), " naming its key."
    )


def _exact_key(frame: DataFrame, name: str) -> SparkColumn:
    """A key column, in a form that is equal exactly where the tickets are, and so is safe to group by."""
    key, key_type = _column(name), frame.schema[name].dataType
    if isinstance(key_type, types.StringType):  # As bytes, so that no collation takes two keys for one.
        return key.cast("binary")
    if isinstance(key_type, types.StructType | types.ArrayType):
        # Spark's hash skips NULL, so (1, NULL) and (NULL, 1) would always be drawn together. Their texts differ.
        return functions.when(key.isNotNull(), functions.struct(key, key.cast("string").cast("binary")))
    return key


def _column(name: str) -> SparkColumn:
    return functions.col(exp.to_identifier(name, quoted=True).sql(dialect="spark"))
