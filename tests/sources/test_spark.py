"""Spark DataFrames as sources, on real executor processes."""

import datetime
import random
import time

import duckdb
import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from pyspark.sql import functions

import duckfi
import hard_data
from cluster import start_cluster
from duckfi._model.coding import NO_PRECEDENT
from duckfi._model.options import Reading
from duckfi._sampling.seeds import Seed
from duckfi._sampling.tickets import spark_ticket
from duckfi._sources.spark import parts as spark_parts
from duckfi._sources.spark.source import SparkSource
from duckfi.sql import Sql, literal
from spark_marks import ON_SPARK
from ticket_checks import BASKETS, flaws
from truth import Truth, broken_by_itemsets, broken_by_rules, counts_of, rows

pytestmark = ON_SPARK
MATRIX = hard_data.shop(300_000)
LISTS = pa.table({"my `goods`.{x}": hard_data.lists_of(MATRIX), "id": range(len(MATRIX))})


@pytest.fixture(scope="module")
def spark():
    session = start_cluster()
    yield session
    session.stop()


@pytest.fixture(scope="module", params=["lists", "long"])
def source(spark, tmp_path_factory, request):
    path = tmp_path_factory.mktemp("spark") / "baskets.parquet"
    pq.write_table(LISTS, path, row_group_size=50_000)
    frame = spark.read.parquet(str(path))
    if request.param == "lists":
        return frame, {}
    long = frame.toDF("items", "id").selectExpr(
        "id DIV 7 AS week", "string(id % 7) AS day", "explode_outer(items) AS item"
    )
    return long, {"basket": ["week", "day"]}


@pytest.fixture
def rows_on_the_driver(monkeypatch):
    sizes, run = [], SparkSource.run

    def counting(*arguments, **frames):
        sizes.append(len(table := run(*arguments, **frames)))
        return table

    monkeypatch.setattr(SparkSource, "run", counting)
    return sizes


def test_sampled_answers_keep_their_guarantee(spark, source, rows_on_the_driver):
    (frame, options), truth = source, Truth(MATRIX)
    options = options | {"method": "certified", "epsilon": 0.05}
    itemsets, top = duckfi.itemsets(frame, 0.1, **options), duckfi.topk(frame, 5, **options)
    rules = duckfi.rules(frame, 0.1, 0.5, **options)
    support = duckfi.support(frame, [[1, 2], [7]], **options)
    assert not broken_by_itemsets(itemsets, truth, 0.1)
    assert not broken_by_itemsets(top, truth, k=5)
    assert not broken_by_rules(rules, truth, {"support": 0.1, "confidence": 0.5})
    assert not broken_by_itemsets(support, truth, family=[(1, 2), (7,)])
    assert {result.guarantee.kind for result in (itemsets, top, rules, support)} == {"proved"}
    assert rows(duckfi.topk(frame, 5, **options)) == rows(top)
    assert max(rows_on_the_driver) < len(MATRIX) / 3
    assert spark.sparkContext._jsc.sc().getExecutorMemoryStatus().size() == 3


def test_exact_answers_are_counted_on_the_cluster(spark, source, rows_on_the_driver):
    frame, options = source
    for ask, arguments in ((duckfi.itemsets, [0.02]), (duckfi.support, [[[1, 2], [0, 1, 2], [99]]])):
        assert rows(ask(frame, *arguments, method="exact", **options)) == rows(
            ask(LISTS, *arguments, method="exact")
        )
    assert max(rows_on_the_driver) < 200
    assert spark._jsparkSession.sharedState().cacheManager().isEmpty()
    assert spark.catalog.listTables() == []


def exact_supports(frame, **options):
    return [row["support"] for row in rows(duckfi.itemsets(frame, 0.5, method="exact", **options))]


def supports_once_cached(frame, **options):
    frame.cache().count()
    try:
        return exact_supports(frame, **options)
    finally:
        frame.unpersist()


@pytest.mark.parametrize("is_long", [False, True])
def test_a_frame_that_changes_between_readings_is_refused_until_it_is_cached(spark, is_long):
    """Each basket has an item of its own, so two readings differ even if they keep as many baskets."""
    coin = functions.udf(lambda: random.random() < 0.5, "boolean").asNondeterministic()
    frame = spark.range(4000).selectExpr("id", "array('a', 'b', 'c', string(id)) AS items").where(coin())
    options = {}
    if is_long:
        frame, options = frame.selectExpr("id", "explode(items) AS item"), {"basket": "id"}
    with pytest.raises(duckfi.SourceError, match="on Spark, cache it"):
        exact_supports(frame, **options)
    assert supports_once_cached(frame, **options) == [1] * 7


@pytest.mark.parametrize("some", ["TABLESAMPLE (10 PERCENT)", "WHERE rand() < 0.1"])
def test_a_frame_that_spark_samples_is_refused_or_counted_from_one_reading(spark, some):
    """Spark may choose a new seed for each job."""
    frame = spark.sql(f"SELECT array('a', 'b', 'c') AS items FROM (SELECT * FROM range(4000)) {some}")
    try:
        found = exact_supports(frame)
    except duckfi.SourceError as error:
        found = str(error)
    assert "on Spark, cache it" in found or found == [1] * 7
    assert supports_once_cached(frame) == [1] * 7


def test_a_wrong_filter_is_named_even_if_it_fails_only_on_a_row(spark):
    frame = spark.range(9).selectExpr("array(id) AS items", "'x' || id AS code")
    with pytest.raises(duckfi.SourceError, match=r"`filter` 'code > 1'.* cannot be cast"):
        duckfi.topk(frame, 1, filter="code > 1")
    with pytest.raises(duckfi.SourceError, match="The filter 'week > 1' does not fit"):
        duckfi.topk(frame, 1, filter="week > 1")


def test_the_best_rules_and_min_count(source):
    frame, options = source
    for ask, given in ((duckfi.rules, {"k": 2}), (duckfi.itemsets, {"min_count": 20_000})):
        assert rows(ask(frame, **given, method="exact", **options)) == rows(
            ask(LISTS, **given, method="exact")
        )


def test_rules_verify_and_the_methods_that_scan(spark):
    frame = spark.createDataFrame(LISTS[:40_000])
    for method in ("vc", "union"):
        options = {"epsilon": 0.1, "method": method, "max_len": 2}
        sampled, local = duckfi.topk(frame, 3, **options), duckfi.topk(LISTS[:40_000], 3, **options)
        assert sampled.guarantee.sample_size == local.guarantee.sample_size < 40_000
    assert counts_of(sampled.verify()) == counts_of(local.verify())
    assert rows(duckfi.rules(frame, 0.05, 0.4, containing=[1])) == rows(
        duckfi.rules(LISTS[:40_000], 0.05, 0.4, containing=[1])
    )


def test_keys_that_a_collation_calls_equal_are_different_baskets(spark):
    lines = spark.sql(
        "SELECT id COLLATE UTF8_LCASE AS id, item FROM VALUES ('a', 1), ('A', 2) AS lines(id, item)"
    )
    assert counts_of(duckfi.topk(lines, 3, basket="id")) == [((1,), 1), ((2,), 1)]


def test_items_that_a_collation_calls_equal_are_different_items(spark):
    lines = spark.sql(
        "SELECT id, item COLLATE UTF8_LCASE AS item FROM VALUES (1, 'a'), (2, 'A'), (3, 'A') AS lines(id, item)"
    )
    assert counts_of(duckfi.topk(lines, 3, basket="id")) == [(("A",), 2), (("a",), 1)]
    assert counts_of(duckfi.topk(lines.selectExpr("array(item) AS items"), 3)) == [(("A",), 2), (("a",), 1)]


def test_missing_values_types_and_bad_input(spark):
    day = datetime.date(2024, 2, 29)
    dates = spark.createDataFrame([([day, None, day],), (None,), ([],)], "items array<date>")
    assert [(row["itemset"], row["support"]) for row in rows(duckfi.topk(dates, 5))] == [([day], 1 / 3)]
    assert len(duckfi.topk(dates.limit(0), 5)) == 0
    keyless = spark.createDataFrame([(1, "it's {a}"), (1, "b"), (None, "b")], "id int, item string")
    assert counts_of(duckfi.topk(keyless.dropna(), 1, min_len=2, basket="id")) == [(("b", "it's {a}"), 1)]
    with pytest.raises(duckfi.SourceError, match="NULL as their `basket` key"):
        duckfi.topk(keyless, 1, basket="id")
    with pytest.raises(duckfi.SourceError, match="no list column"):
        duckfi.topk(keyless, 1)


@pytest.fixture
def in_new_york(spark, monkeypatch):
    """The session, the machine and UTC are all in different time zones."""
    spark.conf.set("spark.sql.session.timeZone", "America/New_York")
    with monkeypatch.context() as patch:
        patch.setenv("TZ", "Asia/Kolkata")
        time.tzset()
        yield spark
    time.tzset()
    spark.conf.unset("spark.sql.session.timeZone")


# Four items of each type. New York skipped 02:30 on 10 March 2024, and had 01:30 twice on 3 November.
ITEMS = {
    "boolean": "true|false|true|false",
    "tinyint": "-128|0|1|127",
    "smallint": "-32768|0|1|32767",
    "int": "-2147483648|0|1|2147483647",
    "bigint": "-9223372036854775808|9007199254740992|9007199254740993|9223372036854775807",
    "float": "0.1|-0.0|0.0|NaN",
    "double": "0.1|-0.0|0.0|-Infinity",
    "decimal(38,10)": "0.0000000001|0|100|9999999999999999999999999999.9999999999",
    "string": "a|A|é {x}|",
    "binary": "a|A|é|",
    "date": "0001-01-01|1582-10-10|1969-12-31|9999-12-31",
    "timestamp": "1500-01-01 00:00:00Z|1969-12-31 23:59:59.999999Z|2024-11-03 05:30:00Z|2024-11-03 06:30:00Z",
    "timestamp_ntz": "1969-12-31 23:59:59.999999|2024-03-10 02:30:00|2024-03-10 03:30:00|2024-11-03 01:30:00",
}


@pytest.mark.parametrize("item_type", ITEMS)
def test_every_item_type_gives_duckdbs_answer(in_new_york, item_type):
    a, b, c, d = (f"CAST('{item}' AS {item_type})" for item in ITEMS[item_type].split("|"))
    baskets = f"(1, array({a}, {b}, {c}, {d})), (2, array({a}, {b}, {c}, NULL)), (3, array({d}, {b}, {d})), (4, NULL)"
    lists = in_new_york.sql(f"SELECT * FROM VALUES {baskets} AS baskets(id, items)")
    in_duckdb = lists.toArrow()
    expected = duckfi.itemsets(in_duckdb, 0.25, method="exact", engine="native")
    assert len(expected) >= 3
    assert rows(duckfi.itemsets(lists, 0.25)) == rows(expected)
    with duckdb.connect() as con:
        duckfi.create_sample(lists, "kept", size=300, con=con)
        drawn = duckfi.support("kept", expected, epsilon=0.4, method="hoeffding", con=con)
        assert {itemset for itemset, count in counts_of(drawn) if count} == set(dict(counts_of(expected)))
    if item_type.startswith(("time", "float")):
        long = lists.selectExpr("id", "explode_outer(items) AS item")
        assert rows(duckfi.support(long, expected, basket="id")) == rows(expected)


@pytest.mark.parametrize("option", ["value", "label", "within", "across"])
def test_details_are_refused_with_a_cure_that_works(spark, tmp_path, option):
    frame = spark.range(600).selectExpr("id DIV 2 AS basket", "id % 6 AS item", "id % 6 DIV 3 AS detail")
    asked = {"basket": "basket", "items": "item", "significant": False, option: "detail"}
    with pytest.raises(duckfi.OptionError, match="Write the columns that it needs to Parquet"):
        duckfi.pairs(frame, **asked)
    frame.write.parquet(str(tmp_path / "lines"))
    on_disk = rows(duckfi.pairs(str(tmp_path / "lines" / "*.parquet"), **asked))
    assert on_disk == rows(duckfi.pairs(frame.toArrow(), **asked)) != []


@pytest.mark.parametrize("item", ["INTERVAL 1 DAY", "INTERVAL 1 MONTH", "struct(1)", "map(1, 1)", "array(1)"])
def test_other_item_types_are_refused_with_the_cure(spark, item):
    with pytest.raises(duckfi.SourceError, match=r"Items cannot be of type .* Cast them"):
        duckfi.topk(spark.sql(f"SELECT array({item}) AS items"), 1)


@pytest.mark.parametrize("method", ["auto", "certified"])
@pytest.mark.parametrize("is_long", [False, True])
def test_the_users_caches_are_left_as_they_were(spark, method, is_long):
    columns = ["id DIV 2 AS id", "id % 3 AS item"] if is_long else ["array(id % 2, 2 + id % 3) AS items"]
    beneath = spark.range(40_000, numPartitions=1).cache()
    frame = beneath.selectExpr(*columns).cache()
    duckfi.topk(frame, 6, epsilon=0.05, method=method, basket="id" if is_long else None)
    are_cached = frame.storageLevel.useMemory, beneath.storageLevel.useMemory
    frame.unpersist()
    beneath.unpersist()
    assert are_cached == (True, True)
    assert spark._jsparkSession.sharedState().cacheManager().isEmpty()


KEYS = {
    "row places": [],
    "serial": ["id"],
    "serial, 32 bits": ["int(id)"],
    "packed": ["shiftleft(shiftleft(id, 32) | id, 13)"],
    "top bits": ["shiftleft(id, 49)"],
    "strided": ["id * 4294967297 * 8191"],
    "snowflake ids": ["shiftleft(1700000000000 + id DIV 128 * 1000, 22) | id % 128"],
    "timestamps": ["timestamp_seconds(1700000000 + id * 60)"],
    "wide decimals": ["CAST(id AS DECIMAL(38, 20))"],
    "UUIDs": ["binary(printf('80000000-0000-%04x-0000-%012x', id DIV 128, id % 128))"],
    "serial text": ["binary(printf('%08d%08d', id DIV 128, id % 128))"],
    "two columns": ["id DIV 128", "id % 128"],
    "two equal columns": ["id", "id"],
}


def test_tickets_look_random(spark):
    salts = [literal(Seed(seed).salt) for seed in range(4)]
    columns = [spark_ticket(salt, list(map(Sql, key))) for key in KEYS.values() for salt in salts]
    frame = spark.range(BASKETS, numPartitions=4).selectExpr(*map(str, columns))
    tickets = np.array([column.to_numpy() for column in frame.toArrow().columns]).view(np.uint64)
    found = dict(zip(KEYS, map(flaws, tickets.reshape(len(KEYS), len(salts), BASKETS)), strict=True))
    assert found == {family: set() for family in KEYS}


def test_nested_keys_with_nulls_get_tickets_of_their_own(spark):
    lines = spark.sql("SELECT struct(a, b) AS id, 1 AS item FROM VALUES (1, NULL), (NULL, 1) AS lines(a, b)")
    tickets, *_ = SparkSource(lines, Reading(basket=("id",), items="item"), Seed(0), NO_PRECEDENT)._fetch(
        2**64 - 1
    )
    assert len(set(tickets.tolist())) == 2


SHOP = """
    SELECT i AS id, CASE WHEN i % 1000 = 0 THEN NULL ELSE 'shop ' || i % 2 END AS "the shop", 1 + i % 3 AS n,
        DATE '2024-01-30' + (i % 4)::INTEGER AS day, 'x' || hash(hash(i)) % (2 + i % 2) AS kind,
        list_filter([1, 2, 3], lambda item: item = 1 + i % 2 OR hash(hash(i, item)) % 5 = 0) AS items
    FROM range(60000) AS numbers(i)
"""
IN_PARTS = {
    "lists": (SHOP, {"items": "items"}),
    "long": (
        f"SELECT *, unnest(items) AS item FROM ({SHOP})",
        {"basket": "id", "items": "item", "weight": "n"},
    ),
    "attributes": (SHOP, {"items": ["kind", "n"]}),
}


@pytest.mark.parametrize("shape", IN_PARTS)
def test_filters_groups_and_differences_equal_those_of_duckdb(spark, shape, monkeypatch):
    query, reading = IN_PARTS[shape]
    table = duckdb.sql(query).to_arrow_table()
    frame = spark.createDataFrame(table)
    monkeypatch.setattr(spark_parts, "MOST_ROWS_ON_THE_DRIVER", 20_000)  # Only the NULL group is so small.
    calls = [
        (duckfi.itemsets, {"min_support": 0.3, "group_by": "the shop", "filter": "id > 9"}, "support"),
        (duckfi.diff, {"split": "nullif(id % 4, 3) = 1", "min_difference": 0.15}, "difference"),
    ]
    for ask, options, figure in calls:
        exact = rows(ask(table, method="exact", **options, **reading))
        assert exact
        assert rows(ask(frame, method="exact", **options, **reading)) == exact
        sampled = ask(frame, method="certified", epsilon=0.1, **options, **reading)
        assert sampled.guarantee.kind == "proved"
        estimates = {(row.get("the shop"), *row["itemset"]): row for row in rows(sampled)}
        for true in exact:
            row = estimates[true.get("the shop"), *true["itemset"]]
            assert row[f"{figure}_low"] <= true[figure] <= row[f"{figure}_high"]


def test_groups_are_spark_expressions_and_share_one_reading(spark):
    frame = spark.createDataFrame(duckdb.sql(SHOP).limit(400).to_arrow_table())
    found = duckfi.topk(frame, 1, items="items", group_by=["trunc(day, 'MM') AS month", "`the shop` IS NULL"])
    assert [(row["month"].month, row["`the shop` IS NULL"], row["sample_size"]) for row in rows(found)] == [
        (1, False, 199),
        (1, True, 1),
        (2, False, 200),
    ]
    assert sum("ticket" in statement for statement in found.sql) == 1
    for text, fault in [
        ("rand() < 0.5", "rand"),
        ("week > 1", "does not fit"),
        ("id > 400", "side a is empty"),
    ]:
        with pytest.raises(duckfi.DuckfiError, match=fault):
            duckfi.diff(frame, text, items="items")
