"""Spark Connect, which checks a plan late, and on serverless Databricks refuses to cache."""

import random

import duckdb
import pandas as pd
import pyarrow as pa
import pytest
from pyspark.errors import AnalysisException

import duckfi
from connect_server import connected
from duckfi._sources.spark.source import SparkSource
from spark_marks import ON_SPARK
from truth import counts_of, rows

pytestmark = ON_SPARK


def shop():
    """Tea goes with milk, and more so in the north."""
    draw, sales = random.Random(0), []
    for number in range(600):
        items, is_north = (
            draw.sample(["tea", "jam", "bread", "eggs", "salt"], draw.randrange(1, 4)),
            number % 3 == 0,
        )
        items += ["milk"] * ("tea" in items and draw.random() < (0.95 if is_north else 0.5))
        sales.append(
            {"id": number, "shop": "north" if is_north else "south", "n": 1 + number % 2, "items": items}
        )
    return pa.Table.from_pylist(sales)


LISTS = shop()
LINES = duckdb.sql("SELECT id, shop, n, unnest(items) AS item FROM LISTS").to_arrow_table()
LONG = {"basket": "id", "items": "item"}


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    with connected(tmp_path_factory.mktemp("server")) as both:
        yield both


@pytest.fixture
def spark(server):
    session, has_caches = server
    settings = session.conf.getAll
    yield session
    assert (has_caches(), session.catalog.listTables(), session.conf.getAll) == (False, [], settings)


@pytest.fixture
def serverless(spark, monkeypatch):
    """Refuses what Databricks lists under "Serverless compute limitations". Connect has no `sparkContext` anyway."""

    def refuse(*_, **__):
        raise AnalysisException(
            "[NOT_SUPPORTED_WITH_SERVERLESS] PERSIST TABLE is not supported on serverless compute. SQLSTATE: 0A000"
        )

    with monkeypatch.context() as patch:
        for name in ("cache", "persist", "unpersist", "checkpoint", "localCheckpoint"):
            patch.setattr(type(spark.range(0)), name, refuse)
        patch.setattr(type(spark.range(0)), "storageLevel", property(refuse))
        for name in ("cacheTable", "uncacheTable", "clearCache", "isCached"):
            patch.setattr(type(spark.catalog), name, refuse)
        patch.setattr(type(spark.conf), "set", refuse)
        yield spark


CALLS = {
    "itemsets": (duckfi.itemsets, LISTS, {"min_support": 0.08, "filter": "id > 9", "weight": "n"}),
    "topk": (duckfi.topk, LINES, {"k": 3, "group_by": "shop", **LONG}),
    "support": (duckfi.support, LISTS, {"candidates": [["tea", "milk"], ["gin"]]}),
    "rules": (duckfi.rules, LISTS, {"min_support": 0.1, "min_confidence": 0.6, "significant": True}),
    "pairs": (duckfi.pairs, LINES, LONG),
    "partners": (duckfi.partners, LISTS, {"n": 2, "fill": True}),
    "diff": (duckfi.diff, LISTS, {"split": "shop = 'north'", "min_difference": 0.1}),
    "attributes": (duckfi.itemsets, LINES, {"min_support": 0.1, "items": ["shop", "item", "id"]}),
}


@pytest.mark.parametrize("call", CALLS)
def test_each_task_gives_duckdbs_answer(spark, call):
    ask, table, options = CALLS[call]
    found = ask(spark.createDataFrame(table), **options)
    assert rows(found) == rows(ask(table, **options)) != []
    assert not any("refused to cache" in note for note in found.notes)


def test_baskets_without_items(spark):
    assert len(duckfi.pairs(spark.sql("SELECT array(string(NULL)) AS items"))) == 0


def test_a_sample_is_drawn_verified_and_stored(spark, con):
    frame = spark.range(60_000).selectExpr("array(id % 2, 2 + id % 3) AS items")
    sampled = duckfi.topk(frame, 2, epsilon=0.1, method="certified")
    assert sampled.guarantee.kind == "proved"
    assert counts_of(sampled.verify()) == [((0,), 30_000), ((1,), 30_000)]
    duckfi.create_sample(frame, "kept", size=5000, con=con)
    (stored,) = rows(duckfi.support("kept", [[0, 2]], epsilon=0.1, con=con))
    assert stored["support_low"] < 1 / 6 < stored["support_high"]
    assert len(duckfi.plan(frame, k=2))


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"filter": "week > 1"}, "The filter 'week > 1' does not fit .* `week` cannot be resolved"),
        ({"filter": "is_odd(id)"}, "The filter .* does not fit .* `is_odd`"),
        ({"filter": "array(id)"}, "The filter .* does not fit .*BOOLEAN"),
        ({"filter": "shop > 1"}, "could not compute the DataFrame and `filter` 'shop > 1'.* cannot be cast"),
        ({"group_by": "week + 1"}, "does not fit .* `week`"),
        ({"group_by": "explode(array(id))"}, "does not fit .* generator"),
        ({"group_by": "map(1, id)"}, "cannot sort. Group by their text"),
        ({"split": "week > 1"}, "The split .* does not fit .* `week`"),
        ({"split": "shop"}, "could not compute the DataFrame and `split` 'shop'.* cannot be cast"),
        ({"group_by": "week"}, "has no column 'week'"),
        ({"weight": "week"}, "has no column 'week'"),
    ],
    ids=str,
)
def test_a_wrong_option_is_named_and_no_plan_is_shown(spark, monkeypatch, options, words):
    logged = []
    monkeypatch.setattr("logging.Logger.callHandlers", lambda _, record: logged.append(record))
    ask = duckfi.diff if "split" in options else duckfi.pairs
    with pytest.raises(duckfi.SourceError, match=words) as raised:
        ask(spark.createDataFrame(LINES), **LONG, **options)
    assert "\n" not in str(raised.value)
    assert len(str(raised.value)) < 500
    assert logged == []


def test_a_fault_in_the_frame_is_not_blamed_on_the_filter(spark):
    frame = spark.createDataFrame(LINES)
    with pytest.raises(duckfi.SourceError, match=r"fault of its own.*`week`"):
        duckfi.pairs(frame.where("week > 1"), filter="id > 1", **LONG)
    with pytest.raises(duckfi.SourceError, match=r"PySpark's GroupedData\. Give a DataFrame"):
        duckfi.pairs(frame.groupBy("id"))


def test_counting_needs_no_cache(serverless):
    """Significant rules are counted level by level, and then by size."""
    ask, table, options = CALLS["rules"]
    found = ask(serverless.createDataFrame(table), **options)
    assert rows(found) == rows(ask(table, **options)) != []
    assert any("refused to cache" in note for note in found.notes)


@pytest.mark.parametrize(
    ("ask", "argument", "words"),
    [
        (duckfi.itemsets, 0.2, "AS second"),
        (duckfi.support, [["a", "b"]], "anchor"),
        (duckfi.pairs, 1, "AS row_count"),
        (duckfi.pairs, 1, "AS other"),
    ],
    ids=["pairs", "itemsets", "sizes", "meetings"],
)
def test_rows_that_differ_during_one_job_alone_are_refused(
    serverless, monkeypatch, tmp_path, ask, argument, words
):
    """One item is another, so there are as many baskets, and a check before or after the job would pass."""
    path, run = tmp_path / "baskets.json", SparkSource.run

    def write(item):
        path.write_text(
            '{"items": ["a", "b", "c"]}\n{"items": ["d"]}\n{"items": ["d"]}\n' * 20
            + f'{{"items": ["a", "{item}"]}}\n'
        )

    def changing(source, query, /, **frames):
        write("c" if words in query else "b")
        return run(source, query, **frames)

    write("b")
    frame = serverless.read.schema("items array<string>").json(str(path))
    monkeypatch.setattr(SparkSource, "run", changing)
    with pytest.raises(duckfi.SourceError, match="changed between two readings"):
        ask(frame, argument)


def test_no_cache_is_left_of_a_frame_that_differs_each_time_it_is_planned(spark):
    frame = spark.range(50).selectExpr("array(1, 2, 3) AS items").where("rand() < 2")
    assert counts_of(duckfi.itemsets(frame, 0.5))[-1] == ((1, 2, 3), 50)


def test_the_users_cache_stays(spark):
    frame = spark.range(50).selectExpr("array(1, 2) AS items").cache()
    duckfi.itemsets(frame, 0.5)
    is_cached = frame.storageLevel.useMemory
    frame.unpersist()
    assert is_cached


@pytest.fixture
def on_spark(spark, monkeypatch):
    """Makes a pandas-on-Spark frame of one in pandas."""
    # PySpark 4.3 imports two names that pandas 3.1 no longer has. These tests use neither.
    for module, name in (
        (pd.tseries.frequencies, "DateOffset"),
        (pd.core.dtypes.common, "infer_dtype_from_object"),
    ):
        monkeypatch.setattr(module, name, getattr(module, name, None), raising=False)
    from pyspark import pandas as pandas_on_spark

    return pandas_on_spark.from_pandas


@pytest.mark.parametrize(
    ("index", "options"),
    [
        ([], {"basket": "id"}),
        (["id"], {"basket": "ID"}),
        (["shop", "id"], {"basket": "id", "filter": "shop = 'north'"}),
        (["shop", "id"], {"basket": "id", "group_by": "shop"}),
    ],
    ids=str,
)
def test_pandas_on_spark_with_its_index_and_categories(on_spark, index, options):
    """No call names the items, so a level of the index that is taken for them would show."""
    lines = LINES.select(["id", "item", *index[:-1]])
    lines = lines.set_column(1, "item", pa.array([None, *lines["item"].to_pylist()[1:]]))
    frame = lines.to_pandas().astype(dict.fromkeys(["item", *index[:-1]], "category"))
    found = duckfi.topk(on_spark(frame.set_index(index) if index else frame), 4, max_len=1, **options)
    assert rows(found) == rows(duckfi.topk(lines, 4, max_len=1, items="item", **options)) != []


def test_a_pandas_on_spark_series_of_lists(on_spark):
    series = on_spark(pd.Series([["a", "b"], ["a"]]))
    assert counts_of(duckfi.topk(series, 2, max_len=1)) == [(("a",), 2), (("b",), 1)]
