"""Spark DataFrames, from the PySpark object that the user gave or from a table on the driver."""

from typing import Any

import pyarrow as pa
from pyspark.sql import DataFrame, SparkSession, functions
from pyspark.sql.pandas.types import from_arrow_schema

from duckfi._base.errors import SourceError
from duckfi._sources.spark.errors import fault_in


def as_spark_frame(source: Any) -> tuple[DataFrame, list[str]]:
    """The frame, and those of its columns that were the index of a pandas-on-Spark frame."""
    if isinstance(source, DataFrame):
        if fault := fault_in(lambda: source):
            raise SourceError(f"The Spark DataFrame has a fault of its own, so mend that first. {fault}")
        return source, []
    kind = type(source)
    if kind.__module__.startswith("pyspark.pandas"):
        import pyspark.pandas

        if isinstance(source, pyspark.pandas.Series):
            return _from_pandas(source.to_frame("items"))
        if isinstance(source, pyspark.pandas.DataFrame):
            return _from_pandas(source)
    raise SourceError(f"The source cannot be PySpark's {kind.__name__}. Give a DataFrame.")


def sent(table: pa.Table, session: SparkSession) -> DataFrame:
    """The table as a frame. Spark Connect must be told the types of an empty one."""
    return session.createDataFrame(table, None if len(table) else from_arrow_schema(table.schema))


def _from_pandas(source: Any) -> tuple[DataFrame, list[str]]:
    """Only the named levels of the index are kept. Spark would need a job and a cache to number the rows."""
    levels = [f"duckfi_index_{at}" for at in range(source.index.nlevels)]
    frame = source.spark.frame(index_col=levels)
    columns = frame.columns[len(levels) :]
    taken = {name.casefold() for name in columns}
    index = [
        None if name is None or str(name).casefold() in taken else str(name) for name in source.index.names
    ]
    dtypes = [*(source.index.dtypes if len(levels) > 1 else [source.index.dtype]), *source.dtypes]
    frame = frame.toDF(*(f"column_{at}" for at in range(len(dtypes))))
    kept = []
    for at, (name, dtype) in enumerate(zip(index + columns, dtypes, strict=True)):
        if name is not None:
            frame = _decoded(frame, f"column_{at}", dtype.categories) if dtype == "category" else frame
            kept.append(functions.col(f"column_{at}").alias(name))
    return frame.select(*kept), [name for name in index if name is not None]


def _decoded(frame: DataFrame, column: str, categories: Any) -> DataFrame:
    """Put a categorical column's values in place of their numbers, which are all that Spark holds."""
    table = pa.table({column: pa.array(range(len(categories)), pa.int64()), "category": pa.array(categories)})
    values = functions.broadcast(sent(table, frame.sparkSession))
    return frame.join(values, column, "left").drop(column).withColumnRenamed("category", column)
