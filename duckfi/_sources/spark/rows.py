"""`filter`, `group_by` and `split` on a Spark DataFrame. There they are written in Spark's own SQL."""

from dataclasses import replace

from pyspark.errors import AnalysisException, ParseException
from pyspark.sql import Column as SparkColumn
from pyspark.sql import DataFrame, functions, types

from duckfi._base.errors import SourceError
from duckfi._base.messages import Name
from duckfi._duckdb.columns import Column
from duckfi._duckdb.expressions import Expression
from duckfi._model.options import Reading
from duckfi._sources.narrowing import expressions_on
from duckfi.sql import identifier

NAME = "the Spark DataFrame"


def _checked_expressions(frame: DataFrame, reading: Reading) -> list[Expression]:
    found = expressions_on([Column(name, "") for name in frame.columns], NAME, reading, "spark")
    for one in found:
        try:
            _ = frame.where(functions.expr(one.sql).isNull()).schema  # Spark Connect checks only when asked.
        except (AnalysisException, ParseException) as error:
            reason = " ".join(str(error).partition("SQLSTATE")[0].split())
            fault = f" {one.text[:200]!r} does not fit {NAME}. {reason}"
            raise SourceError("The ", Name(one.option, bare=True), fault) from None
    return found


def value_of(expression: Expression) -> SparkColumn:
    value = functions.expr(expression.sql)
    return value if expression.option == "group_by" else value.cast("boolean")


def filtered(frame: DataFrame, reading: Reading) -> tuple[DataFrame, list[Expression]]:
    """The rows that meet the filter, and the expressions that divide them."""
    found = _checked_expressions(frame, reading)
    for one in found:
        frame = frame.where(value_of(one)) if one.option == "filter" else frame
    return frame, [one for one in found if one.option != "filter"]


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
