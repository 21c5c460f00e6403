"""The source that a DataFrame makes."""

from typing import Any
from uuid import uuid4

import numpy as np
import pyarrow as pa
import sqlglot
from pyspark.sql import Column as SparkColumn
from pyspark.sql import DataFrame, functions, types
from sqlglot import exp

from duckfi._base.errors import OptionError, SourceError
from duckfi._base.lazy import cached_property
from duckfi._base.messages import Message, Name, Setting
from duckfi._duckdb.columns import Column
from duckfi._duckdb.items import ItemCodec
from duckfi._engines.levelwise import Counter
from duckfi._model.coding import Coding, Precedent
from duckfi._model.options import DETAILS, Reading
from duckfi._sampling.seeds import Seed
from duckfi._sampling.stream import Drawn
from duckfi._sampling.tickets import spark_ticket
from duckfi._shapes.layout import Layout, find_layout
from duckfi._sources.base import keyless_row_error
from duckfi._sources.database import drawn_in
from duckfi._sources.parts.base import PartsDrawn
from duckfi._sources.reader import Need
from duckfi._sources.scans import Scan
from duckfi._sources.spark import attributes as spark_attributes
from duckfi._sources.spark import items as spark_items
from duckfi._sources.spark.counter import SparkCounter
from duckfi._sources.spark.errors import errors_explained
from duckfi._sources.spark.frames import as_spark_frame, sent
from duckfi._sources.spark.items import column_named
from duckfi._sources.spark.parts import SparkParts, census_of, part_of
from duckfi._sources.spark.rows import (
    checked_total,
    exact_key,
    filtered,
    naming_columns_of,
    weight_of,
    without_unused,
)
from duckfi._sources.table import OwnSource
from duckfi.sql import Sql, fill, join, literal, render

_NAME = "the Spark DataFrame"
_SIGN_BIT = 2**63
_FIGURES = {
    Scan.BASKET_COUNT: "baskets/rows",
    Scan.D_BOUND: "stats/d_bound",
    Scan.ITEM_COUNT: "stats/item_count",
}
# As `tickets.is_drawn`. The ticket is raised by a little less than 2^63, which makes up for rounding it.
_IS_DRAWN_BY_WEIGHT = "(CAST(ticket AS DOUBLE) + 9.22337203685477e18) / weight <= ${limit}"


class SparkSource(OwnSource):
    """The user's columns are renamed first: to `weight` and `items`, or `weight`, `item`, `key_0`, `key_1`..."""

    name = _NAME
    honours = frozenset({"items", "basket", "shape", "bins", "weight", "filter", "group_by", "split"})
    total_weight: int | None = None

    @classmethod
    def _refusal(cls, option: str, reading: Reading, name: str) -> OptionError | None:
        if option not in DETAILS:
            return super()._refusal(option, reading, name)
        return OptionError(
            Name(option),
            f" does not work on {name}. Write the columns that it needs to Parquet, and name those files as the "
            "source, such as 'lines/*.parquet'. If they fit in memory, frame.toArrow() will do too, or "
            "to_pandas() of a pandas-on-Spark frame.",
        )

    def __init__(self, given: Any, reading: Reading, seed: Seed, precedent: Precedent) -> None:
        self._failure = _failure_of(reading)
        with errors_explained(self._failure):
            self._open(given, reading, seed, precedent)

    def _open(self, given: Any, reading: Reading, seed: Seed, precedent: Precedent) -> None:
        frame, index = as_spark_frame(given)
        frame, dividing = filtered(frame, reading)
        frame = without_unused(frame, index, dividing, reading)
        layout = _find_layout(frame, naming_columns_of(dividing, reading), precedent.coding)
        self.seed, self._salt, self.is_long, self.log = seed.number, seed.salt, bool(layout.key), []
        self._keys = [f"key_{position}" for position in range(len(layout.key))]
        self._counters: list[SparkCounter] = []
        self._attributes = layout.attributes
        self._labels: dict[str, list[str]] = {}
        keys = [exact_key(column_named(key.name), frame.schema[key.name].dataType) for key in layout.key]
        weight = weight_of(layout.weight.name) if layout.weight else functions.lit(1)
        others = [key.alias(alias) for key, alias in zip(keys, self._keys, strict=True)] + [
            weight.alias("weight")
        ]
        others += [part_of(frame, dividing).alias("part")] if dividing else []

        def rows_with(items: SparkColumn) -> DataFrame:
            return frame.select(items.alias("item" if keys else "items"), *others)

        self.codec, items = _items_of(frame, layout)
        self._frame = rows_with(items)
        if keys and self._sizes[1]:
            raise keyless_row_error()
        if layout.weight:
            self.total_weight = checked_total(frame, layout.weight.name, keys)
        if self._attributes:
            size = self.row_count, self.basket_count()
            self._attributes = spark_attributes.coded(
                self._attributes, self._rows, size, precedent.named_items
            )
            self._frame, self.coding = (
                rows_with(spark_attributes.cells_of(self._attributes)),
                self._attributes.coding,
            )
        if dividing:
            self.parts = SparkParts(self, census_of(frame, dividing, weight, reading))

    @property
    def _rows(self) -> DataFrame:
        """The rows, without those that weigh nothing."""
        return self._frame if self.total_weight is None else self._frame.where("weight > 0")

    @property
    def row_count(self) -> int:
        return self._sizes[0]

    def basket_count(self) -> int:
        return self._basket_count if self.total_weight is None else self.total_weight

    @cached_property
    def _basket_count(self) -> int:
        return self.figure(Scan.BASKET_COUNT) if self.is_long else self.row_count

    def labels_of(self, column: str) -> list[str]:
        assert self._attributes is not None
        if column not in self._labels:
            labels = spark_attributes.merged(self._attributes, self._rows, only=column)
            with errors_explained(self._failure):
                self._labels[column] = labels.select(functions.explode("items")).toArrow()[0].to_pylist()
        return self._labels[column]

    def _read(self, need: Need) -> Counter:
        self._counters.append(SparkCounter(self.sets, self.codec, self.run))
        return self._counters[-1]

    def counter_where(self, condition: SparkColumn) -> Counter:
        """Make the counter of one part. No more than two are in use at a time, so the others' caches can go."""
        for counter in self._counters[:-1]:
            counter.close()
        self._counters.append(SparkCounter(self._sets_of(self._rows.where(condition)), self.codec, self.run))
        return self._counters[-1]

    def count_where(self, condition: SparkColumn) -> int:
        """How many baskets have a row that meets the condition."""
        sets = self._sets_of(self._rows.where(condition))
        return int(self.run("SELECT sum(weight) FROM {sets}", sets=sets).column(0)[0].as_py() or 0)

    def close(self) -> None:
        for counter in self._counters:
            counter.close()

    def run(self, query: str, **frames: DataFrame) -> pa.Table:
        """Run a statement in which `{name}` stands for the frame of that name."""
        with errors_explained(self._failure):
            return self._query(query, **frames).toArrow()

    def _query(self, query: str, **frames: DataFrame) -> DataFrame:
        self.log.append(str(query))
        # Spark makes a view of each frame, and on dropping it uncaches every frame with the same rows, the
        # user's included. One more column, which the statement never reads, makes ours differ from them all.
        unique = functions.lit(uuid4().hex)
        marked = {name: frame.withColumn("duckfi_marker", unique) for name, frame in frames.items()}
        return self._frame.sparkSession.sql(query, None, **marked)

    @cached_property
    def sets(self) -> DataFrame:
        return self._sets_of(self._rows)

    def _sets_of(self, frame: DataFrame) -> DataFrame:
        """One row per basket: its `items` as a sorted set, and its `weight`. Some equal ones may be merged."""
        if self.is_long:
            frame = frame.groupBy(*self._keys, "weight").agg(functions.collect_set("item").alias("items"))
        elif self._attributes:
            frame = spark_attributes.merged(self._attributes, frame)
        items = functions.filter("items", lambda item: item.isNotNull())
        as_set = functions.sort_array(functions.array_distinct(functions.coalesce(items, functions.array())))
        return frame.select(as_set.alias("items"), "weight")

    @cached_property
    def _sizes(self) -> tuple[int, int]:
        """The rows, and those of them that lack a key."""
        keyless = join([fill("${key} IS NULL", key=Sql(key)) for key in self._keys], " OR ") or fill("false")
        query = fill("SELECT count(*), count_if(${keyless}) FROM {source}", keyless=keyless)
        rows, without_key = (column[0].as_py() for column in self.run(query, source=self._frame).columns)
        return rows, without_key

    def _fetch(self, limit: int) -> Drawn:
        return drawn_in(self._drawn(self._rows, literal(limit), literal(limit - _SIGN_BIT)), self.codec)

    def draw_parts(self, limits: dict[int, int]) -> PartsDrawn:
        """The baskets within each part's own limit. Other parts are left out."""
        table = {
            "part": pa.array(limits, pa.int64()),
            "highest": pa.array(map(float, limits.values()), pa.float64()),
            "signed_highest": pa.array((limit - _SIGN_BIT for limit in limits.values()), pa.int64()),
        }
        listed = functions.broadcast(sent(pa.table(table), self._frame.sparkSession))
        rows = self._drawn(self._rows.join(listed, "part"), fill("highest"), fill("signed_highest"))
        return PartsDrawn.of(rows, drawn_in(rows, self.codec), is_long=self.is_long)

    def _drawn(self, source: DataFrame, limit: Sql, signed_limit: Sql) -> pa.Table:
        """Collect the drawn baskets, with tickets as DuckDB gives them."""
        is_weighted, keys = self.total_weight is not None, [Sql(key) for key in self._keys]
        part = [] if self.parts is None else [fill("part")]
        query = render(
            "spark/draw_long" if self.is_long else "spark/draw_rows",
            source=fill("{source}"),
            key=join(keys),
            # An order with lines in two parts is a basket in each, and the two must be drawn independently.
            ticket=spark_ticket(literal(self._salt), keys and keys + part),
            is_drawn=fill(
                _IS_DRAWN_BY_WEIGHT if is_weighted else "ticket <= ${signed}",
                limit=limit,
                signed=signed_limit,
            ),
            carried=fill(", weight" * is_weighted + ", part" * len(part)),
        )
        with errors_explained(self._failure):
            rows = self._query(query, source=source)
            drawn = (
                spark_attributes.labelled(self._attributes, rows) if self._attributes else rows
            ).toArrow()
        tickets = drawn["ticket"].to_numpy().view(np.uint64) ^ np.uint64(_SIGN_BIT)
        return drawn.drop_columns("ticket").append_column("ticket", pa.array(tickets))

    def figure(self, scan: Scan) -> int:
        return int(self.run(_shared_query(_FIGURES[scan]), duckfi_sets=self.sets).column(0)[0].as_py())


def _failure_of(reading: Reading) -> Message:
    """What to say when a job fails. It names the expressions, since some of their faults show only on a row."""
    named = [
        part for option, text in reading.expressions for part in (" and ", Name(option), f" {text[:200]!r}")
    ]
    return Message("Spark could not compute the DataFrame", *named, ".")


def _shared_query(name: str) -> str:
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


def _find_layout(frame: DataFrame, reading: Reading, coding: Coding | None) -> Layout:
    is_of_attributes = reading.shape == "attributes"
    if reading.shape and not is_of_attributes:
        raise OptionError(
            "A Spark DataFrame must hold lists, or one row per item. Give only ",
            Name("items"),
            " and ",
            Name("basket"),
            ". Or read it as an ordinary table, with ",
            Setting(shape="attributes"),
            ".",
        )

    def type_of(spark_type: types.DataType) -> str:
        if is_of_attributes:
            return spark_attributes.duckdb_type(spark_type)
        return "SPARK[]" if isinstance(spark_type, types.ArrayType) else spark_type.simpleString()

    layout = find_layout(
        [Column(field.name, type_of(field.dataType)) for field in frame.schema], reading, _NAME, coding=coding
    )
    if not is_of_attributes and layout.shape not in ("lists", "long"):
        raise SourceError(
            f"{_NAME} must hold lists, or one row per item with ", Name("basket"), " naming its key."
        )
    return layout


def _items_of(frame: DataFrame, layout: Layout) -> tuple[ItemCodec, SparkColumn]:
    """A row's item, its list of items, or the struct of its cells."""
    if layout.attributes:
        return spark_items.codec_for(types.StringType()), spark_attributes.cells_of(layout.attributes)
    (name,) = layout.item_columns
    column_type, items = frame.schema[name].dataType, column_named(name)
    item_type = column_type.elementType if isinstance(column_type, types.ArrayType) else column_type
    codec = spark_items.codec_for(item_type)
    if layout.key:
        return codec, spark_items.on_cluster(items, item_type)
    if spark_items.is_changed_on_cluster(item_type):
        return codec, functions.transform(items, lambda one: spark_items.on_cluster(one, item_type))
    return codec, items
