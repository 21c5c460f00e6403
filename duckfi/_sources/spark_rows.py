"""`filter`, `group_by` and `split` on a Spark DataFrame. There they are written in Spark's own SQL."""

from pyspark.errors import AnalysisException, ParseException
from pyspark.sql import Column as SparkColumn
from pyspark.sql import DataFrame, functions

from duckfi._base.errors import SourceError
from duckfi._base.messages import Name
from duckfi._duckdb.columns import Column
from duckfi._duckdb.expressions import Expression
from duckfi._model.options import Reading
from duckfi._sources.narrowing import expressions_on

NAME = "the Spark DataFrame"


def checked_expressions(frame: DataFrame, reading: Reading) -> list[Expression]:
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


def chosen_rows(frame: DataFrame, expressions: list[Expression]) -> DataFrame:
    """Those that meet the filter, and are on one side of the split."""
    for one in expressions:
        if one.option != "group_by":
            frame = frame.where(value_of(one) if one.option == "filter" else value_of(one).isNotNull())
    return frame
