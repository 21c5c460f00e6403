"""`filter`, `group_by`, `split` and `weight` on a Spark DataFrame. Expressions are written in Spark's own SQL."""

from collections.abc import Sequence
from dataclasses import replace

import pyarrow as pa
from pyspark.sql import Column as SparkColumn
from pyspark.sql import DataFrame, functions, types

from duckfi._base.errors import SourceError
from duckfi._base.messages import Setting
from duckfi._duckdb.columns import Column
from duckfi._duckdb.expressions import Expression, quoting
from duckfi._model.options import Reading
from duckfi._shapes.column_names import column_key
from duckfi._sources.preparing.narrowing import expressions_on
from duckfi._sources.spark.errors import fault_in
from duckfi._sources.spark.items import column_named
from duckfi._sources.weights import total_weight
from duckfi.sql import identifier

NAME = "the Spark DataFrame"


def _checked_expressions(frame: DataFrame, reading: Reading) -> list[Expression]:
    found = expressions_on([Column(name, "") for name in frame.columns], NAME, reading, "spark")
    for one in found:
        _check(frame, one)
    return found


def _check(frame: DataFrame, one: Expression) -> None:
    named = quoting(one.option, one.text)
    if fault := fault_in(lambda: frame.where(value_of(one).isNull())):
        raise SourceError(named, f" does not fit {NAME}. {fault}")
    if one.option == "group_by" and fault_in(lambda: frame.select(value_of(one).alias("key")).orderBy("key")):
        cure = Setting(group_by=f"string({one.sql if one.is_column else one.text})")
        raise SourceError(
            named, " gives values that Spark cannot sort. Group by their text, with ", cure, "."
        )


def value_of(expression: Expression) -> SparkColumn:
    value = functions.expr(expression.sql)
    return value if expression.option == "group_by" else value.cast("boolean")


def filtered(frame: DataFrame, reading: Reading) -> tuple[DataFrame, list[Expression]]:
    """The rows that meet the filter, and the expressions that divide them."""
    found = _checked_expressions(frame, reading)
    for one in found:
        frame = frame.where(value_of(one)) if one.option == "filter" else frame
    return frame, [one for one in found if one.option != "filter"]


def without_unused(
    frame: DataFrame, index: list[str], dividing: list[Expression], reading: Reading
) -> DataFrame:
    """Drop the columns of an index that no option names, so that they are not taken for items."""
    named = [*reading.basket, reading.items, *reading.attributes, reading.weight]
    named += [name for one in dividing for name in one.columns]
    used = {column_key(name) for name in named if name}
    unused = [name for name in index if column_key(name) not in used]
    return frame.drop(*unused) if unused else frame


def naming_columns_of(dividing: list[Expression], reading: Reading) -> Reading:
    """The reading for `find_layout`, which reads DuckDB's SQL and needs only the columns that are named."""
    columns = tuple(identifier(name) for one in dividing for name in one.columns)
    if reading.split:
        return replace(reading, filter=None, split=" AND ".join(columns) or None)
    return replace(reading, filter=None, group_by=columns)


def exact_key(key: SparkColumn, key_type: types.DataType) -> SparkColumn:
    """A key column, in a form that is equal exactly where the tickets are, and so is safe to group by."""
    if isinstance(key_type, types.StringType):  # As bytes, so that no collation takes two keys for one.
        return key.cast("binary")
    if isinstance(key_type, types.StructType | types.ArrayType):
        # Spark's hash skips NULL, so (1, NULL) and (NULL, 1) would always be drawn together. Their texts differ.
        return functions.when(key.isNotNull(), functions.struct(key, key.cast("string").cast("binary")))
    return key


def weight_of(name: str) -> SparkColumn:
    """A row's weight, or NULL if its value is not a valid weight."""
    number = column_named(name).cast("string").try_cast("double")
    return functions.when((number >= 0) & (number % 1 == 0), number.try_cast("long"))


def checked_total(frame: DataFrame, name: str, keys: Sequence[SparkColumn]) -> int:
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
