"""An attribute table on a Spark cluster. Its columns and cuts are decided, and its labels spelled, as in DuckDB."""

from collections.abc import Sequence

import pyarrow as pa
from pyspark.sql import Column, DataFrame, functions, types

from duckfi._base.notes import note
from duckfi._model.coding import Coding, bin_labels, prefix
from duckfi._sampling.seeds import Seed
from duckfi._shapes.attributes import survey
from duckfi._shapes.attributes.cells import Attribute
from duckfi._shapes.attributes.table import AttributeTable
from duckfi._sources.spark.items import column_named

_ZONED = "TIMESTAMP WITH TIME ZONE"
_DUCKDB_TYPES = {
    **dict.fromkeys(("byte", "short", "integer", "long"), "BIGINT"),
    **dict.fromkeys(("string", "char", "varchar", "date", "time", "timestamp_ntz", "boolean"), "VARCHAR"),
    "float": "FLOAT",
    "double": "DOUBLE",
    "decimal": "DECIMAL(38,0)",
    "timestamp": _ZONED,
    "void": '"NULL"',
}
# Between these sizes DuckDB writes a float without an exponent.
_PLAIN_FLOATS = 1e-4, 1e16


def duckdb_type(spark_type: types.DataType) -> str:
    """Name the DuckDB type that is read alike. What has no plain text, such as a map, passes for a list."""
    return _DUCKDB_TYPES.get(spark_type.typeName(), f"{spark_type.simpleString()}[]")


def cells_of(table: AttributeTable) -> Column:
    """A row's struct, as in DuckDB."""
    cells = [column_named(one.name).alias(f"c{at}") for at, one in enumerate(table.attributes)]
    return functions.struct(*cells)


def coded(
    table: AttributeTable, rows: DataFrame, size: tuple[int, int], named_items: Sequence[str]
) -> AttributeTable:
    """Survey the rows and fix the coding.

    `rows` has the columns `items`, from `cells_of`, and `weight`. `size` is their number and their total weight.
    """
    if table.coding is not None:
        return table
    found = _survey(table, rows, *size) if survey.to_survey(table) else None
    coding = survey.decide(table, found, named_items)
    for remark in survey.notes_on(table, coding):
        note(remark)
    return table.coded(coding)


def labelled(table: AttributeTable, rows: DataFrame) -> DataFrame:
    return rows.withColumn("items", _labels(table, dict(zip(table.attributes, _keys(table), strict=True))))


def merged(table: AttributeTable, rows: DataFrame, only: str | None = None) -> DataFrame:
    """Equal rows as one with their `weight`, and only then their labels. `only` keeps the items of one column."""
    names = {one: f"key_{at}" for at, one in enumerate(table.attributes) if only in (None, one.label_name)}
    keys = (
        key.alias(names[one]) for one, key in zip(table.attributes, _keys(table), strict=True) if one in names
    )
    distinct = rows.groupBy(*keys).agg(functions.sum("weight").alias("weight"))
    return distinct.select(
        _labels(table, {one: functions.col(name) for one, name in names.items()}).alias("items"), "weight"
    )


def _coding(table: AttributeTable) -> Coding:
    assert table.coding is not None
    return table.coding


def _keys(table: AttributeTable) -> list[Column]:
    """For each column, the number of its bin from 0, or else its value."""
    keys = []
    for at, one in enumerate(table.attributes):
        key = _value(one, at)
        if cuts := _coding(table).cuts[one.label_name]:
            number = key.cast(one.cut_type)
            reached = [
                (number >= functions.lit(cut).cast(one.cut_type)).cast("int") for cut in one.cut_texts(cuts)
            ]
            key = functions.when(key.isNotNull(), _sum(reached))
        keys.append(key)
    return keys


def _sum(terms: list[Column]) -> Column:
    """Add by halves, since Spark fails on an expression that is hundreds of levels deep."""
    if len(terms) < 2:
        return terms[0] if terms else functions.lit(0)
    return _sum(terms[::2]) + _sum(terms[1::2])


def _labels(table: AttributeTable, keys: dict[Attribute, Column]) -> Column:
    labels = []
    for one, key in keys.items():
        if bins := bin_labels(one.label_name, _coding(table).cuts[one.label_name]):
            labels.append(functions.get(functions.array(*map(functions.lit, bins)), key))
        else:
            labels.append(functions.concat(functions.lit(prefix(one.label_name)), _text(one, key)))
    return functions.array_compact(functions.array(*labels))


def _value(attribute: Attribute, position: int) -> Column:
    """The cell's value, or NULL for NaN. Passing text through bytes removes any collation."""
    cell = functions.col("items")[f"c{position}"]
    if attribute.type in ("FLOAT", "DOUBLE"):
        return functions.when(~functions.isnan(cell), cell)
    return cell.cast("string").cast("binary").cast("string") if attribute.type == "VARCHAR" else cell


def _text(attribute: Attribute, value: Column) -> Column:
    if attribute.type == _ZONED:
        seconds = (functions.unix_micros(value).cast("decimal(24,0)") * functions.expr("0.000001")).cast(
            "decimal(18,6)"
        )
        since_1970 = functions.make_dt_interval(secs=seconds)
        in_utc = functions.expr("TIMESTAMP_NTZ '1970-01-01 00:00:00'") + since_1970
        return functions.concat(in_utc.cast("string"), functions.lit("+00"))
    return _float_text(value) if attribute.type in ("FLOAT", "DOUBLE") else value.cast("string")


def _float_text(value: Column) -> Column:
    """Java writes 1.0E7 and 1.5E-9 where DuckDB writes 10000000 and 1.5e-09."""
    text = value.cast("string")
    size = functions.abs(text.cast("double"))
    plain = functions.regexp_replace(text.try_cast("decimal(38,21)").cast("string"), r"\.?0*$", "")
    for pattern, replacement in (
        (r"\.0E", "E"),
        (r"E(\d)", "E+$1"),
        (r"E(.)(\d)$", "E$10$2"),
        ("E", "e"),
        ("Infinity", "inf"),
    ):
        text = functions.regexp_replace(text, pattern, replacement)
    return (
        functions.when(size == 0, "0")
        .when((size >= _PLAIN_FLOATS[0]) & (size < _PLAIN_FLOATS[1]), plain)
        .otherwise(text)
    )


def _survey(table: AttributeTable, rows: DataFrame, row_count: int, total_weight: int) -> pa.Table:
    """The rows that `sql/attributes/survey.sql` gives."""
    is_whole = row_count <= survey.MOST_ROWS_SURVEYED_WHOLE
    rate = 1 if is_whole else min(survey.ROWS_DRAWN / max(total_weight, 1), 1)
    weight, positions = functions.col("weight").cast("double"), survey.to_survey(table)
    drawn = rows.where(functions.rand(Seed(0, survey.SALT_PURPOSE).salt) < weight * rate)
    cells = []
    for position in positions:
        one = table.attributes[position]
        value = _value(one, position)
        number = (
            value.cast("string").cast("double") if one.may_be_numeric else functions.lit(None).cast("double")
        )
        cells.append(
            functions.struct(
                functions.lit(position).alias("position"),
                _text(one, value).alias("value"),
                number.alias("number"),
            )
        )
    by_value = (
        drawn.select(functions.inline(functions.array(*cells)), weight.alias("weight"))
        .where("value IS NOT NULL")
        .groupBy("position", "value", "number")
        .agg(
            functions.count("*").alias("row_count"),
            functions.sum("weight").alias("weight"),
            functions.sum(functions.greatest("weight", functions.lit(1 / rate))).alias("share"),
        )
    )
    pairs = functions.when(functions.col("number").isNotNull(), functions.struct("number", "share"))
    by_column = by_value.groupBy("position").agg(
        functions.count("*").alias("value_count"),
        functions.sum("row_count").alias("row_count"),
        functions.sum("weight").alias("basket_count"),
        functions.max("weight").alias("top_basket_count"),
        functions.collect_list(pairs).alias("pairs"),
    )
    lists = {"numbers": functions.col("pairs.number"), "shares": functions.col("pairs.share")}
    return by_column.withColumns(lists | {"table_rows": functions.lit(row_count)}).drop("pairs").toArrow()
