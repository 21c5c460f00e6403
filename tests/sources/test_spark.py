"""Spark DataFrames as sources, on real executor processes."""

import datetime
import shutil

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import duckfi
import hard_data
from cluster import start_cluster
from duckfi._sources.spark import SparkSource
from truth import Truth, broken_by_itemsets, broken_by_rules, counts_of, rows

pytestmark = [
    pytest.mark.skipif(
        shutil.which("java") is None, reason="Spark needs Java, and there is none on the PATH"
    ),
    pytest.mark.xdist_group("spark"),
    pytest.mark.filterwarnings("ignore::FutureWarning"),
]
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
