"""The parts of a Spark DataFrame. Small ones are mined on the driver, and a large one is counted on the cluster."""

from typing import TYPE_CHECKING

import numpy as np
import pyarrow as pa
from pyspark.sql import Column, DataFrame, functions

from duckfi._duckdb.expressions import Expression
from duckfi._engines.levelwise import Counter
from duckfi._kernel import Baskets
from duckfi._model.options import MOST_GROUPS, Reading
from duckfi._sampling.picking import picked
from duckfi._sampling.stream import LAST_TICKET
from duckfi._sources.parts.base import PartCensus, Parts, PartsDrawn
from duckfi._sources.spark.rows import exact_key, value_of

if TYPE_CHECKING:
    from duckfi._sources.spark.source import SparkSource

# Parts that are counted whole come to the driver together, up to this many rows at a time.
MOST_ROWS_ON_THE_DRIVER = 4_000_000


def part_of(frame: DataFrame, dividing: list[Expression]) -> Column:
    """A number for the row's part, as `Division.part` gives in DuckDB. NULL for a row that is on neither side."""
    if dividing[0].option == "split":
        return value_of(dividing[0]).cast("long")
    return functions.xxhash64(*_exact_forms(frame, dividing))


def census_of(frame: DataFrame, dividing: list[Expression], weight: Column, reading: Reading) -> PartCensus:
    names = [f"value_{place}" for place in range(len(dividing))]
    forms = {f"form_{place}": form for place, form in enumerate(_exact_forms(frame, dividing))}
    rows = frame.select(
        *(value_of(one).alias(name) for one, name in zip(dividing, names, strict=True)),
        *(form.alias(name) for name, form in forms.items()),
        part_of(frame, dividing).alias("part"),
        weight.alias("weight"),
    )
    size = functions.least(
        functions.sum(functions.col("weight").cast("decimal(38, 0)")), functions.lit(2**63 - 1)
    )
    texts = (functions.coalesce(functions.col(name).cast("string"), functions.lit("NULL")) for name in names)
    counted = (
        rows.where("weight > 0 AND part IS NOT NULL")
        .groupBy("part", *forms)
        .agg(
            *(functions.first(name).alias(name) for name in names),
            functions.count("*").alias("row_count"),
            size.cast("long").alias("size"),
        )
        .select(*names, "part", "row_count", "size", functions.concat_ws(", ", *texts).alias("label"))
        .orderBy(*(functions.col(name).asc_nulls_last() for name in names), "part")
        .limit(MOST_GROUPS + 1)
        .toArrow()
    )
    return PartCensus.of(
        counted, counted.select(names).rename_columns([one.name for one in dividing]), {}, reading
    )


def _exact_forms(frame: DataFrame, dividing: list[Expression]) -> list[Column]:
    """The values as they are hashed. Spark's hash skips NULL, so each comes with a flag."""
    values = [value_of(one) for one in dividing]
    types = (field.dataType for field in frame.select(*values).schema)
    return [
        form
        for value, kind in zip(values, types, strict=True)
        for form in (value.isNull(), exact_key(value, kind))
    ]


class SparkParts(Parts):
    undivided: "SparkSource"
    is_read = False

    def __init__(self, undivided: "SparkSource", census: PartCensus) -> None:
        super().__init__(undivided, census)
        self._fetched: tuple[set[int], PartsDrawn] | None = None
        self._has_counted = False

    def counter_of(self, place: int) -> Counter | None:
        if self.census.rows[place] <= MOST_ROWS_ON_THE_DRIVER or self.holds_whole(place):
            return None
        self._has_counted = True
        return self.undivided.counter_where(functions.col("part") == int(self.census.keys[place]))

    def items_met(self) -> pa.ChunkedArray | None:
        return None if self._has_counted else super().items_met()

    def _undivided_size(self) -> int:
        return self.undivided.count_where(functions.col("part").isNotNull())

    def _draw(self, reach: int) -> PartsDrawn:
        limits = (
            LAST_TICKET if rows <= reach else reach * self.step(at)
            for at, rows in enumerate(self.census.rows)
        )
        return self.undivided.draw_parts(dict(zip(self.census.keys.tolist(), limits, strict=True)))

    def _read_part(self, place: int) -> Baskets:
        """Fetches the next smaller parts too, since those are answered next."""
        if self._fetched is None or place not in self._fetched[0]:
            order = [at for at in self.largest_first() if self.census.rows[at] <= MOST_ROWS_ON_THE_DRIVER]
            order = order[order.index(place) :] + order[: order.index(place)]
            fitting = np.searchsorted(
                np.cumsum(self.census.rows[order]), MOST_ROWS_ON_THE_DRIVER, side="right"
            )
            keys = self.census.keys[order[:fitting]].tolist()
            self._fetched = set(order[:fitting]), self.undivided.draw_parts(dict.fromkeys(keys, LAST_TICKET))
            self._check_whole(self._fetched[1], np.array(order[:fitting]))
            self._has_counted = True
        (_, lists, weights), keys, _ = self._fetched[1]
        rows = np.flatnonzero(keys == self.census.keys[place])
        return Baskets.from_arrow(picked(lists, rows), None if weights is None else weights[rows])
