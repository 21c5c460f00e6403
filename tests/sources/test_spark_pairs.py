"""The test against chance on Spark: counted on the cluster, and equal to that of the same data in DuckDB."""

import random
from collections import Counter
from itertools import permutations

import duckdb
import numpy as np
import pyarrow as pa
import pytest
from pyspark.sql import functions

import chance_truth
import duckfi
from cluster import start_cluster
from duckfi._engines.sizes import RankedItems
from duckfi._kernel.data.rows import Rows
from duckfi._model.coding import NO_PRECEDENT
from duckfi._model.options import Reading
from duckfi._sampling.seeds import Seed
from duckfi._sources.reader import Need
from duckfi._sources.spark import parts as spark_parts
from duckfi._sources.spark import sizes as spark_sizes
from duckfi._sources.spark.source import SparkSource
from spark_marks import ON_SPARK
from truth import rows

pytestmark = ON_SPARK


def shop(count=3000):
    """Item 20 goes with 21, 1 avoids 2, 40 is always alone, and some baskets are empty or repeat an item."""
    draw, baskets = random.Random(1), []
    for _ in range(count):
        items = draw.choices(range(25), [1 / (3 + item) for item in range(25)], k=draw.randrange(7))
        items += [21] * (20 in items and draw.random() < 0.7)
        baskets.append([item for item in items if item != 2 or 1 not in items])
    return [*baskets, [40], [40, None], None]


BASKETS = shop()
IDS = np.arange(len(BASKETS))
LISTS = pa.table(
    {"id": IDS, "items": BASKETS, "n": IDS % 3 * 2**31, "shop": np.where(IDS % 5, "large", "small")}
)
LINES = duckdb.sql("SELECT * EXCLUDE (items), 'p' || unnest(items) AS item FROM LISTS").to_arrow_table()
LONG = {"basket": "id", "items": "item"}
OF_THE_SOURCE = "Reading the", "Every basket was counted", "Each basket counts", "Column 'item' is empty"


@pytest.fixture(scope="module")
def spark():
    session = start_cluster()
    yield session
    session.stop()


@pytest.fixture(autouse=True)
def leaves_the_session_as_it_was(spark):
    settings = spark.conf.getAll
    yield
    assert spark._jsparkSession.sharedState().cacheManager().isEmpty()
    assert (spark.catalog.listTables(), spark.conf.getAll) == ([], settings)


@pytest.fixture
def fetched(spark, monkeypatch):
    """Every table that reaches the driver."""
    frame_type, tables = type(spark.range(0)), []
    to_arrow = frame_type.toArrow
    monkeypatch.setattr(frame_type, "toArrow", lambda frame: tables.append(to_arrow(frame)) or tables[-1])
    return tables


def remarks(result):
    """Without the notes on how the source was read and why all was counted, which are each source's own."""
    return [note for note in result.notes if not note.startswith(OF_THE_SOURCE)]


def same_answer(spark, ask, table, **options):
    expected, found = ask(table, **options), ask(spark.createDataFrame(table), **options)
    assert rows(found) == rows(expected) != []
    assert remarks(found) == remarks(expected)
    return rows(found)


def test_pairs_of_lists_and_no_basket_reaches_the_driver(spark, fetched):
    found = same_answer(spark, duckfi.pairs, LISTS, significant=False)
    chance_truth.assert_same(found, chance_truth.pairs(chance_truth.Table(BASKETS), significant=False))
    assert {found[0]["item"], found[0]["partner"]} == {20, 21}
    assert max(map(len, fetched)) < len({frozenset(basket or ()) for basket in BASKETS}) / 2


def test_pairs_that_never_meet_in_a_filtered_long_table(spark):
    options = {"direction": "apart", "excluding": ["p0"], "filter": "id > 99"}
    first, *_ = same_answer(spark, duckfi.pairs, LINES, **options, **LONG)
    assert (first["item"], first["partner"], first["count"]) == ("p2", "p1", 0)


def test_partners_with_weights_beyond_32_bits(spark):
    found = same_answer(spark, duckfi.partners, LINES, n=3, fill=True, weight="n", **LONG)
    assert max(row["count"] for row in found) > 2**32
    assert [row["is_fill"] for row in found if row["item"] == "p40"] == [True] * 3


def test_a_small_group_on_the_driver_and_a_large_one_on_the_cluster(spark, monkeypatch, fetched):
    monkeypatch.setattr(spark_parts, "MOST_ROWS_ON_THE_DRIVER", 1000)
    found = same_answer(spark, duckfi.partners, LISTS, n=2, of=[20, 3], group_by="shop")
    assert {row["shop"] for row in found} == {"large", "small"}
    assert [len(table) for table in fetched if "ticket" in table.column_names] == [(IDS % 5 == 0).sum()]


def test_an_attribute_table_with_blanks_and_an_excluded_value(spark):
    table = duckdb.sql("""
        SELECT 'k' || i % 3 AS kind, if(i % 7 < 2, NULL, 'c' || (i + (i % 5 = 0)::INT) % 3) AS colour,
            if(i % 7 = 0 OR i % 11 = 0, NULL, 's' || i % 4) AS size
        FROM range(900) AS numbers(i)""").to_arrow_table()
    same_answer(spark, duckfi.partners, table, shape="attributes", excluding=["size=s0"], fill=True)


def test_significant_rules(spark):
    options = {"min_support": 0.01, "min_confidence": 0.2, "max_len": 3, "significant": False}
    found = same_answer(spark, duckfi.rules, LISTS, **options)
    assert {row["significant"] for row in found} == {True, False}
    assert max(len(row["antecedent"]) for row in found) == 2
    same_answer(spark, duckfi.rules, LISTS, k=1, max_len=2, significant=True)


class Tally:
    """Wants no odd rank once it has been visited, and counts a pair by size in the middle of each visit."""

    def __init__(self, counter, only_commoner):
        self.counter, self.only_commoner, self.visits, self.met = counter, only_commoner, [], {}

    def still_wanted(self, items):
        return items[items % 2 == 0] if self.visits else items

    def visit(self, meetings):
        self.of_first_pair = self.counter.count(Rows(np.array([0, 2]), np.array([0, 1], np.int32)))
        items, offsets, others, counts, _ = meetings
        self.visits.append(items.tolist())
        pairs = zip(np.repeat(items, np.diff(offsets)).tolist(), others.tolist(), strict=True)
        self.met.update(zip(pairs, counts.tolist(), strict=True))


@pytest.mark.parametrize("only_commoner", [False, True])
def test_meetings_come_in_batches_of_whole_items(spark, monkeypatch, fetched, only_commoner):
    monkeypatch.setattr(spark_sizes, "COUNTS_AT_ONCE", limit := 200 if only_commoner else 400)
    source = SparkSource(spark.createDataFrame(LISTS), Reading(), Seed(0), NO_PRECEDENT)
    counter = source.all_baskets(Need())
    labels, counts = counter.items.labels, counter.items.counts
    items = RankedItems.of(labels, counts, np.ones(len(labels), bool), None)
    tally = Tally(counter.by_size(items), only_commoner)
    tally.counter.visit_meetings(np.arange(1, len(items), dtype=np.int32), tally)
    source.close()

    rank_of = {label: rank for rank, label in enumerate(labels.take(items.codes).to_pylist())}
    sets = [{rank_of[item] for item in basket or () if item is not None} for basket in BASKETS]
    first, second = tally.visits
    assert first + second == [rank for rank in range(1, len(items)) if rank <= first[-1] or rank % 2 == 0]
    assert tally.met == Counter(
        (item, other)
        for ranks in sets
        for item, other in permutations(ranks, 2)
        if item in first + second and (other < item or not only_commoner)
    )
    assert max(len(table) for table in fetched if "other" in table.column_names) <= limit + len(items)
    _, sizes, holders = tally.of_first_pair
    by_size = Counter(len(ranks) for ranks in sets if {0, 1} <= ranks)
    assert list(zip(sizes, holders, strict=True)) == sorted(by_size.items())


def test_partners_of_many_items_in_several_batches(spark, monkeypatch, fetched):
    monkeypatch.setattr(spark_sizes, "COUNTS_AT_ONCE", 1_500_000)
    table = duckdb.sql(
        "SELECT [i, i + 1, i // 3 * 7][:1 + i % 3] AS items FROM range(120000) AS numbers(i)"
    ).to_arrow_table()
    assert len({row["item"] for row in same_answer(spark, duckfi.partners, table, n=2)}) > 100_000
    assert sum("candidate" in table.column_names for table in fetched) > 1


ITEMS = {
    "BOOLEAN": "true|false|true",
    "FLOAT": "0.1|-0.0|NaN",
    "DECIMAL(38,10)": "0.0000000001|0|9999999999999999999999999999.9999999999",
    "BINARY": "a|A|",
    "STRING COLLATE UTF8_LCASE": "a|A|é {x}",
    "DATE": "0001-01-01|1582-10-10|9999-12-31",
    "TIMESTAMP": "1500-01-01 00:00:00Z|1969-12-31 23:59:59.999999Z|2024-11-03 05:30:00Z",
}


@pytest.mark.parametrize("item_type", ITEMS)
def test_every_kind_of_item_gives_duckdbs_answer(spark, item_type):
    a, b, c = (f"CAST('{item}' AS {item_type})" for item in ITEMS[item_type].split("|"))
    baskets = (
        f"array({a}, {b}), array({b}, {a}, NULL), array({a}, {b}, {c}), array({a}), array({b}), array({c})"
    )
    frame = spark.sql(f"SELECT explode(array({baskets}, array(), array(), array())) AS items")
    found, expected = (duckfi.partners(source, fill=True) for source in (frame, frame.toArrow()))
    assert rows(found) == rows(expected) != []


@pytest.mark.parametrize("baskets", [[], [[], None], [["a"], ["b"]]], ids=["none", "empty", "single"])
def test_frames_without_pairs(spark, baskets):
    table = pa.table({"items": pa.array(baskets, pa.list_(pa.string()))})
    found, expected = duckfi.pairs(spark.createDataFrame(table, "items array<string>")), duckfi.pairs(table)
    assert (rows(found), remarks(found)) == ([], remarks(expected))


def test_a_changing_frame_is_refused_and_a_cached_one_stays_cached(spark):
    coin = functions.udf(lambda: random.random() < 0.5, "boolean").asNondeterministic()
    frame = spark.range(400).selectExpr("array(id % 2, 2 + id % 2, 4 + id) AS items").where(coin())
    with pytest.raises(duckfi.SourceError, match="on Spark, cache it"):
        duckfi.pairs(frame)
    assert spark._jsparkSession.sharedState().cacheManager().isEmpty()
    expected = duckfi.pairs(frame.cache().toArrow(), 2, significant=False)
    found, is_cached = duckfi.pairs(frame, 2, significant=False), frame.storageLevel.useMemory
    frame.unpersist()
    assert rows(found) == rows(expected) != []
    assert is_cached


@pytest.mark.parametrize(("most_rows", "weight"), [(0, None), (10**6, "n")], ids=["cluster", "driver"])
def test_a_tested_difference_with_baskets_on_neither_side(spark, monkeypatch, most_rows, weight):
    monkeypatch.setattr(spark_parts, "MOST_ROWS_ON_THE_DRIVER", most_rows)
    lines = duckdb.sql(
        "SELECT id, item, id % 3 AS n, nullif(id % 4, 3) = 1 AS side FROM LINES"
    ).to_arrow_table()
    options = {"min_difference": 0.01, "max_len": 1, "significant": False, "weight": weight}
    found = same_answer(spark, duckfi.diff, lines, split="side", **options, **LONG)
    assert None not in {row["p_value"] for row in found}


def test_sides_that_share_baskets_are_not_tested(spark):
    options = {"split": "item < 'p2'", "max_len": 1, **LONG}
    found = same_answer(spark, duckfi.diff, LINES, significant=False, **options)
    assert {row["p_value"] for row in found} == {None}
    with pytest.raises(duckfi.OptionError, match="lines on both sides"):
        duckfi.diff(spark.createDataFrame(LINES), significant=True, **options)


def test_the_note_on_chance_costs_a_job_only_where_it_is_made(spark, monkeypatch, fetched):
    monkeypatch.setattr(spark_parts, "MOST_ROWS_ON_THE_DRIVER", 0)
    sides = "SELECT id, id % 2 = 0 AS side, if(id % 2 = 0 AND id % {} = 0, 'a', 'b') AS item FROM range(600)"
    outcomes = []
    for one_in in (4, 120):
        fetched.clear()
        found = duckfi.diff(spark.sql(sides.format(one_in)), "side", 0.01, max_len=1, method="exact", **LONG)
        outcomes.append(
            (len(found), any("Chance could explain" in note for note in found.notes), len(fetched))
        )
    jobs = outcomes[0][2]
    assert outcomes == [(2, False, jobs), (2, True, jobs + 1)]
    # The rows, the sides, and for each side its items. Then side b is searched for the item that it lacks.
    assert jobs == 5
