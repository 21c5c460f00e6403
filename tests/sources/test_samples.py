"""Stored samples."""

import re
import subprocess
import sys

import duckdb
import numpy as np
import pytest
from scipy import stats

import duckfi
import hard_data
from duckfi._duckdb.session import Session
from truth import broken_by_itemsets, broken_by_rules, rows


@pytest.fixture(scope="module")
def stored():
    """A sample whose original is gone."""
    with duckfi.connect() as con:
        truth = hard_data.load(con, "baskets", hard_data.shop(100_000))
        duckfi.create_sample("baskets", "kept", size=150_000, seed=5, con=con)
        con.execute("DROP TABLE baskets")
        yield con, truth


@pytest.fixture
def small(con):
    duckfi.create_sample([["old"]] * 10, "kept", size=500, con=con)
    return con


def contents(con, name="kept"):
    return con.sql(f"FROM {name} ORDER BY slot").fetchall()


@pytest.mark.parametrize("method", ["auto", "certified", "rademacher", "empirical_vc", "hoeffding"])
def test_questions_are_answered_about_the_original(stored, method):
    con, truth = stored
    result = duckfi.itemsets(
        "kept", 0.2, epsilon=0.25 if method == "empirical_vc" else 0.05, method=method, con=con
    )
    assert (result.guarantee.kind, result.guarantee.seed) == ("proved", 5)
    assert not broken_by_itemsets(result, truth, 0.2)
    in_sql = con.sql(
        f"FROM duckfi_itemsets('kept', 0.2, {0.25 if method == 'empirical_vc' else 0.05}, method := '{method}')"
    )
    assert in_sql.to_arrow_table().to_pylist() == rows(result)


def test_a_sample_does_not_check_what_was_found_in_it(stored):
    con, _ = stored
    found = duckfi.topk("kept", 3, epsilon=0.05, con=con)
    with pytest.raises(duckfi.OptionError, match="this same stored sample"):
        duckfi.support("kept", found, epsilon=0.05, con=con)
    assert len(duckfi.support("kept", found, epsilon=0.05, method="rademacher", con=con)) == 3


def test_a_sample_is_independent_of_a_question_with_the_same_seed(con):
    con.execute("CREATE TABLE numbers AS SELECT [i] AS items FROM range(100000) AS n(i)")
    duckfi.create_sample("numbers", "kept", size=1000, con=con)
    asked = duckfi.topk("numbers", 900, method="rademacher", sample_size=1000, con=con)
    assert asked.to_relation().set_alias("asked").join(con.table("kept"), "itemset = items").shape[0] < 30


def test_top_k_rules_and_plan(stored):
    con, truth = stored
    assert not broken_by_itemsets(duckfi.topk("kept", 5, con=con), truth, k=5)
    assert not broken_by_rules(
        duckfi.rules("kept", 0.1, 0.5, con=con), truth, {"support": 0.1, "confidence": 0.5}
    )
    assert [row["method"] for row in rows(duckfi.plan("kept", k=5, con=con)) if row["chosen"]] == [
        "certified"
    ]


@pytest.mark.slow
def test_the_guarantee_holds_as_a_frequency_after_an_append(con):
    matrix = hard_data.around_threshold()
    truth = hard_data.load(con, "edges", matrix)
    con.execute(
        "CREATE VIEW early AS FROM edges WHERE items < [1]; CREATE VIEW late AS FROM edges WHERE items >= [1]"
    )
    failed = 0
    for seed in range(100):
        duckfi.create_sample("early", "kept", size=8000, seed=seed, con=con)
        duckfi.append_sample("kept", "late", con=con)
        failed += bool(
            broken_by_itemsets(duckfi.itemsets("kept", 0.2, epsilon=0.05, delta=0.25, con=con), truth, 0.2)
        )
    assert failed <= 25


@pytest.mark.parametrize(
    ("ask", "message"),
    [
        (lambda con: duckfi.topk("kept", 3, method="exact", con=con), "'exact' needs the original data"),
        (lambda con: duckfi.topk("kept", 3, method="vc", con=con), "'vc' needs the original data.*certified"),
        (
            lambda con: duckfi.topk("kept", 3, method="union", max_len=2, con=con),
            "'union' needs the original",
        ),
        (lambda con: duckfi.itemsets("kept", 0.1, "closed", con=con), "original data for kind='closed'"),
        (lambda con: duckfi.itemsets("kept", 0.1, "maximal", con=con), "original data for kind='maximal'"),
        (lambda con: duckfi.topk("kept", 3, con=con).verify(), r"verify\(\) needs the original data"),
        (lambda con: duckfi.profile("kept", con=con), "profile needs the original data"),
        (lambda con: duckfi.create_sample("kept", "again", con=con), "not from another stored sample"),
        (
            lambda con: duckfi.topk("kept", 10**6, max_len=1, epsilon=0.1, con=con),
            "only 30 of the 1,000,000 itemsets",
        ),
        (lambda con: duckfi.itemsets("kept", 1e-5, con=con), "No epsilon would do"),
    ],
)
def test_what_a_sample_cannot_do_is_refused_by_name(stored, ask, message):
    with pytest.raises(duckfi.DuckfiError, match=message):
        ask(stored[0])


@pytest.mark.parametrize(
    ("ask", "arguments", "options"),
    [
        (duckfi.itemsets, [0.05], {}),
        (duckfi.itemsets, [0.05], {"relative": True}),
        (duckfi.topk, [5], {}),
        (duckfi.rules, [0.1], {}),
        (duckfi.itemsets, [0.2], {"method": "rademacher"}),
        (duckfi.topk, [5], {"method": "hoeffding"}),
    ],
)
def test_the_epsilon_and_the_size_that_an_error_suggests_work(con, ask, arguments, options):
    hard_data.load(con, "baskets", hard_data.shop(30_000))
    duckfi.create_sample("baskets", "kept", size=20_000, con=con)
    epsilon = 0.1 if options.get("relative") else 0.02
    with pytest.raises(duckfi.SampleTooSmallError) as caught:
        ask("kept", *arguments, epsilon=epsilon, con=con, **options)
    suggested, size = re.search(r"epsilon=([\d.]*\d).*size=(\d+)", str(caught.value)).groups()
    assert ask("kept", *arguments, epsilon=float(suggested), con=con, **options).guarantee.kind == "proved"
    duckfi.create_sample("baskets", "kept", size=int(size), con=con)
    assert ask("kept", *arguments, epsilon=epsilon, con=con, **options).guarantee.kind == "proved"


def test_every_prefix_stays_uniform_over_batches_of_very_different_sizes(con):
    sizes, first_slots, all_slots = [3, 400, 1, 0, 60, 3000], [], []
    starts = np.cumsum([0, *sizes])
    batches = [
        [[int(item)] for item in range(start, start + size)]
        for start, size in zip(starts, sizes, strict=False)
    ]
    for seed in range(12):
        duckfi.create_sample(batches[0], "kept", size=5000, seed=seed, con=con)
        for batch in batches[1:]:
            report = duckfi.append_sample("kept", batch, con=con)
        slots = [row[1][0] for row in contents(con)]
        first_slots += slots[:200]
        all_slots += slots
    assert (rows(report)[0]["source_size"], rows(report)[0]["batches"]) == (sum(sizes), 5)
    assert 0.001 < stats.chisquare(np.bincount(all_slots, minlength=sum(sizes))).pvalue < 0.999
    edges = np.array([0, 403, 464, 1500, 3464])
    assert stats.chisquare(np.histogram(first_slots, edges)[0], np.diff(edges) / 3464 * 2400).pvalue > 0.001
    assert abs(np.corrcoef(all_slots[:-1], all_slots[1:])[0, 1]) < 0.02


def test_long_tables_relations_and_typed_items(con):
    con.execute("""
        CREATE SCHEMA store;
        CREATE TABLE lines AS SELECT i // 2 AS id, (['b', 'a'][i % 2 + 1])::ENUM('b', 'a') AS item
        FROM range(20) AS n(i)
    """)
    duckfi.create_sample(con.table("lines"), 'store."my sample"', size=5000, basket="id")
    duckfi.append_sample('store."my sample"', con.table("lines"), basket="id")
    result = duckfi.topk('store."my sample"', 1, min_len=2, con=con)
    assert [(row["itemset"], row["support"]) for row in rows(result)] == [(["b", "a"], 1)]
    with pytest.raises(duckfi.SourceError, match="do not fit the sample's type"):
        duckfi.append_sample('store."my sample"', [["c"]] * 50, con=con)
    assert con.sql("SELECT count(*) FROM duckdb_views() WHERE NOT internal").fetchall() == [(0,)]


def test_other_tables_are_never_overwritten(small):
    small.execute("CREATE TABLE precious AS SELECT ['x'] AS items; CREATE VIEW window_on AS FROM kept")
    for name in ("precious", "PRECIOUS", "window_on"):
        with pytest.raises(duckfi.SourceError, match="is not a stored sample"):
            duckfi.create_sample([["a"]], name, con=small)
        with pytest.raises(duckfi.SourceError, match="is not a stored sample"):
            duckfi.append_sample(name, [["a"]], con=small)
    assert small.sql("FROM precious").fetchall() == [(["x"],)]


def test_a_failed_or_interrupted_append_leaves_the_sample_whole(small, monkeypatch):
    before, run = contents(small), Session.rows
    with pytest.raises(duckfi.SourceError, match="Cast them to match"):
        duckfi.append_sample("kept", [[1]], con=small)

    def interrupted_after_writing(session, statement, **options):
        found = run(session, statement, **options)
        if statement.startswith("CREATE"):
            raise KeyboardInterrupt
        return found

    monkeypatch.setattr(Session, "rows", interrupted_after_writing)
    with pytest.raises(KeyboardInterrupt):
        duckfi.append_sample("kept", [["new"]] * 10, con=small)
    assert contents(small) == before


def test_a_crash_leaves_the_sample_whole(tmp_path):
    with duckdb.connect(tmp_path / "shop.duckdb") as con:
        duckfi.create_sample([["old"]], "kept", size=500, con=con)
        before = contents(con)
    script = """
import os, duckdb, duckfi
from duckfi._duckdb.session import Session
run = Session.rows
Session.rows = lambda session, sql, **how: os._exit(9) if sql == "COMMIT" else run(session, sql, **how)
duckfi.append_sample("kept", [["new"]], con=duckdb.connect("shop.duckdb"))
"""
    assert subprocess.run([sys.executable, "-c", script], cwd=tmp_path, check=False).returncode == 9
    with duckdb.connect(tmp_path / "shop.duckdb") as con:
        assert contents(con) == before


def test_an_append_belongs_to_the_callers_transaction(small):
    before = contents(small)
    small.execute("BEGIN")
    duckfi.append_sample("kept", [["new"]] * 10, con=small)
    assert contents(small) != before
    small.execute("ROLLBACK")
    assert contents(small) == before


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ("UPDATE kept SET duckfi_format = 2", "newer format"),
        ("CREATE OR REPLACE TABLE kept AS SELECT 2 AS duckfi_format, [1] AS other", "newer format"),
        ("DELETE FROM kept WHERE slot = 7", "no longer uniform"),
        ("DELETE FROM kept WHERE slot = 0", "no longer uniform"),
        ("UPDATE kept SET slot = 8 WHERE slot = 7", "no longer uniform"),
    ],
)
def test_a_newer_or_damaged_sample_is_refused(small, change, message):
    small.execute(change)
    with pytest.raises(duckfi.SourceError, match=message):
        duckfi.topk("kept", 1, epsilon=0.9, method="hoeffding", candidates=[["old"]], con=small)
    if message == "newer format":
        with pytest.raises(duckfi.SourceError, match=message):
            duckfi.create_sample([["a"]], "kept", con=small)


def test_format_1_as_documented_opens_and_is_what_is_written(small):
    """Users have stored this. Never change it: add a test for each later format."""
    small.execute("""
        CREATE TABLE by_hand AS
        SELECT slot, ['old'] AS items, 1 AS duckfi_format, 'list' AS source, 10::BIGINT AS source_size,
               500::BIGINT AS sample_size, 0::BIGINT AS seed, 1 AS batches
        FROM range(500) AS slots(slot)
    """)
    assert small.sql("DESCRIBE by_hand").fetchall() == small.sql("DESCRIBE kept").fetchall()
    assert contents(small, "by_hand") == contents(small)
    assert rows(duckfi.support("by_hand", [["old"]], epsilon=0.2, con=small))[0]["support"] == 1
    assert rows(duckfi.append_sample("by_hand", [["new"]], con=small))[0]["source_size"] == 11


def test_the_size_that_is_suggested_without_a_pilot_works(con):
    hard_data.load(con, "baskets", hard_data.shop(30_000))
    duckfi.create_sample("baskets", "kept", size=1000, con=con)
    with pytest.raises(duckfi.SampleTooSmallError) as caught:
        duckfi.itemsets("kept", 0.05, con=con)
    duckfi.create_sample("baskets", "kept", size=int(re.search(r"size=(\d+)", str(caught.value))[1]), con=con)
    assert duckfi.itemsets("kept", 0.05, con=con).guarantee.kind == "proved"


def test_no_cure_is_offered_that_would_be_refused(stored):
    con, _ = stored
    with pytest.raises(duckfi.SampleTooSmallError, match="No epsilon would do"):
        duckfi.itemsets("kept", 0.002, epsilon=0.001, method="rademacher", con=con)
    with pytest.raises(duckfi.SampleTooSmallError, match="ask the original data"):
        duckfi.topk("kept", 2, epsilon=0.0002, method="rademacher", con=con)
    with pytest.raises(duckfi.OptionError, match="Raise sample_size"):
        duckfi.itemsets([[1, 2], [1]] * 5000, 0.01, method="rademacher", sample_size=200)


def test_a_cte_does_not_pass_a_sample_off_as_all_the_data(stored):
    with pytest.raises(duckdb.Error, match="sample's own name"):
        stored[0].execute("WITH copied AS (FROM kept) FROM duckfi_topk('copied', 2)").fetchall()


@pytest.mark.parametrize(
    "call",
    [
        "duckfi_topk('sales', 2)",
        "duckfi_profile('sales')",
        "duckfi_profile('sales', filter := 'len(items) > 0')",
        "duckfi_recommend('found', 'sales')",
    ],
)
def test_nor_does_a_cte_that_hides_a_table(call):
    con = duckfi.connect()
    con.execute("CREATE TABLE sales AS FROM (VALUES ([1, 2]), ([1])) AS t(items)")
    con.execute("CREATE TABLE found AS FROM duckfi_rules('sales', 0.5)")
    duckfi.create_sample("sales", "kept", size=100, con=con)
    assert con.execute(f"FROM {call}").fetchall()
    with pytest.raises(duckdb.Error, match="sample's own name"):
        con.execute(f"WITH sales AS (FROM kept) FROM {call}").fetchall()


def test_a_cte_that_hides_an_attribute_table_is_profiled():
    con = duckfi.connect()
    con.execute("CREATE TABLE people AS SELECT i % 40 AS age, i % 2 AS kind FROM range(200) AS n(i)")
    call = "SELECT baskets, items FROM duckfi_profile('people', shape := 'attributes')"
    hiding = "WITH people AS (FROM main.people WHERE age < 3)"
    assert con.execute(f"{hiding} {call}").fetchall() == [(15, 5)]


def test_a_temporary_sample_of_a_read_only_database(tmp_path):
    with duckdb.connect(tmp_path / "shop.duckdb") as con:
        con.execute("CREATE TABLE sales AS SELECT [i % 2] AS items FROM range(100) AS n(i)")
    with duckfi.connect(tmp_path / "shop.duckdb", read_only=True) as con:
        duckfi.create_sample("sales", "temp.kept", size=20_000, con=con)
        assert duckfi.topk("kept", 1, epsilon=0.1, con=con).guarantee.kind == "proved"
