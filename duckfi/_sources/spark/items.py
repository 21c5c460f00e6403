"""Spark's item types, and the form that items take on the cluster.

PySpark shifts dates and times by the time zone of the session or of the machine on their way between Python and
the cluster. So on the cluster they are plain integers, and they get their own type back on the driver.
"""

import pyarrow as pa
from pyspark.sql import Column, functions, types
from pyspark.sql.pandas.types import to_arrow_type
from sqlglot import exp

from duckfi._base.errors import SourceError
from duckfi._duckdb.items import ItemCodec
from duckfi._duckdb.scratch import scratch

# By the name of the Spark type, since older versions of Spark have no class for `time`.
_SENT_AS_INTEGERS = {
    "date": pa.date32(),
    "time": pa.time64("us"),
    "timestamp": pa.timestamp("us", tz="UTC"),
    "timestamp_ntz": pa.timestamp("us"),
}
_TEXT = (types.StringType, types.CharType, types.VarcharType, types.NullType)
_SENT_AS_THEY_ARE = (types.NumericType, types.BooleanType, types.BinaryType)
_MICROSECONDS = 1_000_000


def column_named(name: str) -> Column:
    return functions.col(exp.to_identifier(name, quoted=True).sql(dialect="spark"))


def codec_for(item_type: types.DataType) -> ItemCodec:
    if isinstance(item_type, _TEXT):
        arrow_type = pa.string()
    elif isinstance(item_type, _SENT_AS_THEY_ARE):
        arrow_type = to_arrow_type(item_type)
    elif (arrow_type := _SENT_AS_INTEGERS.get(item_type.typeName())) is None:
        raise SourceError(f"Items cannot be of type {item_type.simpleString()}. Cast them to string first.")
    example = pa.nulls(0, arrow_type)
    with scratch() as con:
        return ItemCodec(example, str(con.from_arrow(pa.table({"item": example})).types[0]))


def on_cluster(item: Column, item_type: types.DataType) -> Column:
    """An item in a form that Spark compares exactly as duckfi does. NaN, which is no item, becomes NULL."""
    if isinstance(item_type, _TEXT):  # Passing through bytes removes any collation.
        return item.cast("binary").cast("string")
    if isinstance(item_type, types.FloatType | types.DoubleType):  # Adding zero turns -0.0 into 0.0.
        return functions.when(~functions.isnan(item), item + functions.lit(0).cast(item_type))
    match item_type.typeName():
        case "date":
            return functions.unix_date(item)
        case "time":
            return _since_midnight(item)
        case "timestamp":
            return functions.unix_micros(item)
        case "timestamp_ntz":
            days = functions.unix_date(item.cast("date")).cast("long")
            return days * (86_400 * _MICROSECONDS) + _since_midnight(item)
    return item


def is_changed_on_cluster(item_type: types.DataType) -> bool:
    return not isinstance(item_type, _SENT_AS_THEY_ARE) or isinstance(
        item_type, types.FloatType | types.DoubleType
    )


def labels_on_cluster(labels: pa.Array) -> pa.Array:
    """Labels from the driver, in the form that `on_cluster` gives."""
    return labels.cast(f"int{labels.type.bit_width}") if pa.types.is_temporal(labels.type) else labels


def _since_midnight(item: Column) -> Column:
    minutes = (functions.hour(item) * 60 + functions.minute(item)).cast("long")
    seconds = functions.extract(functions.lit("SECOND"), item)
    return minutes * (60 * _MICROSECONDS) + (seconds * _MICROSECONDS).cast("long")
