"""Weights on a Spark cluster, checked as `weights.py` checks them."""

from collections.abc import Sequence

import pyarrow as pa
from pyspark.sql import Column, DataFrame, functions

from duckfi._sources.spark.items import column_named
from duckfi._sources.weights import total_weight


def weight_of(name: str) -> Column:
    """A row's weight, or NULL if its value is not a valid weight."""
    number = column_named(name).cast("string").try_cast("double")
    return functions.when((number >= 0) & (number % 1 == 0), number.try_cast("long"))


def checked_total(frame: DataFrame, name: str, keys: Sequence[Column]) -> int:
    """The sum of the baskets' weights. Raises if a weight is not valid, or differs between a basket's rows."""
    weight, names = weight_of(name), [f"key_{position}" for position in range(len(keys))]
    fault = functions.when(
        weight.isNull(), functions.coalesce(column_named(name).cast("string"), functions.lit("NULL"))
    )
    baskets = frame.select(
        weight.alias("lowest"),
        weight.alias("highest"),
        fault.alias("fault"),
        *(key.alias(name) for key, name in zip(keys, names, strict=True)),
    )
    if keys:
        baskets = baskets.groupBy(names).agg(
            functions.min("lowest").alias("lowest"),
            functions.max("highest").alias("highest"),
            functions.min("fault").alias("fault"),
        )
    key = functions.concat_ws(", ", *(functions.col(part).cast("string") for part in names))
    found = baskets.agg(
        functions.coalesce(functions.sum(functions.col("highest").cast("double")), functions.lit(0.0)).alias(
            "total_weight"
        ),
        functions.min("fault").alias("faulty_weight"),
        functions.min(functions.when(functions.col("lowest") != functions.col("highest"), key)).alias(
            "torn_basket"
        ),
    )
    return total_weight(found.toArrow().append_column("weight_column", pa.array([name])))
