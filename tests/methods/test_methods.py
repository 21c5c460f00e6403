"""What each method draws, refuses and reports, and how `auto` chooses."""

import duckdb
import pytest

import duckfi
import hard_data
from duckfi import bounds
from duckfi._methods.table import METHODS, all_methods
from truth import all_counts, broken_by_itemsets, counts_of, ranked, rows

SIZE = 600_000


@pytest.fixture(scope="module")
def shop():
    with duckdb.connect() as con:
        truth = hard_data.load(con, "baskets", hard_data.shop(SIZE))
        con.execute("CREATE TABLE small AS FROM baskets WHERE rowid % 30 = 0")
        yield con, truth


def topk(shop, k=5, source="baskets", **options):
    return duckfi.topk(source, k, con=shop[0], **options)


def test_every_name_leads_to_its_method():
    assert [method.name for method in all_methods()] == list(METHODS)


def test_auto_samples_a_large_table_and_counts_a_small_one(shop):
    large, small = topk(shop, epsilon=0.05).guarantee, topk(shop, source="small", epsilon=0.05).guarantee
    assert (large.method, large.kind, large.sample_size) == ("certified", "proved", 50_000)
    assert large.baskets_drawn > large.sample_size
    assert (small.method, small.kind, small.epsilon, small.delta) == ("exact", "exact", 0, 0)
    assert topk(shop, epsilon=0.002).guarantee.kind == "exact"


def test_the_default_error_is_relative_where_the_method_offers_it(shop):
    found = [topk(shop, method=method).guarantee for method in ("certified", "hoeffding")]
    assert [(guarantee.epsilon, guarantee.relative, guarantee.delta) for guarantee in found] == [
        (0.1, True, 0.01),
        (0.01, False, 0.01),
    ]


def test_fixed_sizes_are_the_theorems(shop):
    d = duckfi.profile("baskets", con=shop[0]).d_bound

    def size(ask, *arguments, **options):
        return ask(
            "baskets", *arguments, con=shop[0], **{"epsilon": 0.1, "method": "vc"} | options
        ).guarantee.sample_size

    assert size(duckfi.itemsets, 0.2) == size(duckfi.topk, 5) == bounds.vc_size(d, 0.1, 0.01)
    assert size(duckfi.itemsets, 0.2, c=2) == bounds.vc_size(d, 0.1, 0.01, c=2)
    assert size(duckfi.itemsets, 0.2, relative=True, c=0.5) == bounds.vc_relative_size(d, 0.1, 0.01, 0.2)
    assert size(duckfi.topk, 5, True) == bounds.vc_topk_size(d, 0.1, 0.01)
    assert (
        size(duckfi.rules, 0.2, c=0.5)
        == size(duckfi.rules, 0.2, relative=True, c=0.5)
        == bounds.vc_rules_size(d, 0.1, 0.01, 0.2)
    )
    assert size(
        duckfi.rules, 0.2, measure="lift", min_measure=1, relative=True, c=0.5
    ) == bounds.vc_lift_size(d, 0.1, 0.01, 0.2)
    assert size(duckfi.rules, 0.2, measure="leverage", min_measure=0) == bounds.vc_leverage_size(d, 0.1, 0.01)
    assert size(duckfi.topk, 5, method="union", max_len=2) == bounds.union_size(30, 2, 5, 0.1, 0.01)
    assert size(duckfi.topk, 5, method="hoeffding") == bounds.hoeffding_size(5 + 10, 0.05, 0.01)
    assert size(duckfi.support, [[1], [2]], method="hoeffding") == bounds.hoeffding_size(2, 0.05, 0.01)


@pytest.mark.slow
def test_relative_vc_holds_where_the_papers_constant_fails(con):
    con.execute("CREATE TABLE tenths AS SELECT [i % 10] AS items FROM range(200000) AS n(i)")

    def failures(**options):
        found = (
            duckfi.itemsets("tenths", 0.1, method="vc", seed=seed, con=con, **options) for seed in range(40)
        )
        supports = (result.to_arrow()["support"].to_pylist() for result in found)
        return sum(len(row) < 10 or max(abs(value - 0.1) for value in row) > 0.005 for row in supports)

    assert failures(c=0.5) >= 5
    assert failures() == 0


def test_a_top_k_among_candidates_of_its_own_choice_is_never_certain(con):
    con.execute(
        "CREATE TABLE triples AS SELECT if(i % 4 = 0, [4], [1, 2, 3]) AS items FROM range(90000) AS n(i)"
    )
    own = duckfi.topk("triples", 7, method="hoeffding", epsilon=0.05, con=con)
    assert rows(own)[-1]["itemset"] == [4]  # though [1, 2, 3] is more frequent
    assert not any(row["certain"] for row in rows(own) + rows(own.verify()))
    assert "candidates only" in str(own.guarantee)
    given = duckfi.topk("triples", 1, method="hoeffding", epsilon=0.05, candidates=[[1], [4]], con=con)
    assert rows(given)[0]["certain"]


def test_the_sentence_never_rounds_towards_a_stronger_claim(shop):
    result = duckfi.itemsets("baskets", 0.1234567, epsilon=0.0333341, method="certified", con=shop[0])
    assert "0.1234567 or more is listed, none below 0.09012 is, and each support is within 0.01667 " in str(
        result.guarantee
    )
    result = duckfi.itemsets("baskets", 0.2, epsilon=0.100001, relative=True, method="certified", con=shop[0])
    assert "none below 0.1799 is, and each support is within 5.001% " in str(result.guarantee)


def test_the_lowest_support_is_answered_and_a_lower_one_refused(con):
    con.execute("CREATE TABLE few AS SELECT [1, 2] AS items FROM range(10)")
    assert len(duckfi.itemsets("few", 1e-30, con=con)) == 3
    assert len(duckfi.rules("few", 1e-30, con=con)) == 2
    with pytest.raises(duckfi.OptionError, match="at least 1e-30"):
        duckfi.itemsets("few", 1e-200, con=con)


def test_a_named_method_reads_everything_only_where_its_sample_would_be_as_large(con):
    n = bounds.hoeffding_size(1, 0.05, 0.01)
    for size, kind in ((n, "exact"), (n + 1, "proved")):
        con.execute(
            f"CREATE OR REPLACE TABLE lines AS SELECT i // 3 AS id, i % 3 AS item FROM range({3 * size}) AS n(i)"
        )
        result = duckfi.support("lines", [[1]], method="hoeffding", epsilon=0.1, basket="id", con=con)
        assert result.guarantee.kind == kind


@pytest.mark.parametrize(
    "method", ["certified", "vc", "rademacher", "union_progressive", "hoeffding_progressive"]
)
def test_both_engines_give_the_same_sampled_answer(shop, method):
    options = {"method": method, "epsilon": 0.1, "max_len": 2, "containing": [2]}
    native, sql = topk(shop, engine="native", **options), topk(shop, engine="sql", **options)
    assert rows(native) == rows(sql)
    assert any("list_has_all" in statement for statement in sql.sql)
    assert all(2 in row["itemset"] and row["length"] <= 2 for row in rows(native))


def test_support_is_counted_by_joins_and_takes_tables_and_results(shop):
    con, best = shop[0], topk(shop, 3, epsilon=0.05)
    listed = duckfi.support("baskets", best.to_arrow()["itemset"].to_pylist(), con=con, engine="sql")
    assert any("list_has_all" in statement for statement in listed.sql)
    assert not broken_by_itemsets(listed, shop[1], family=[itemset for itemset, _ in counts_of(best)])
    con.register("wanted", best.to_arrow())
    for candidates in ("wanted", best, best.to_polars(), best.to_pandas(), best.to_relation()):
        assert rows(duckfi.support("baskets", candidates, con=con)) == rows(listed)


def test_sparse_data_where_epsilon_exceeds_the_kth_support(con):
    con.execute("""
        CREATE TABLE sparse AS
        SELECT CASE WHEN i % 5000 = 0 THEN range(1000, 1200) WHEN i % 100 < 10 THEN [i % 100, i] ELSE [i] END AS items
        FROM range(100, 400100) AS n(i)
    """)
    for method in ("auto", "certified", "vc"):
        result = duckfi.topk("sparse", 10, epsilon=0.05, method=method, con=con)
        assert result.guarantee.kind != "exact"
        assert sorted(itemset for itemset, _ in counts_of(result)) == [(item,) for item in range(10)]
    with pytest.raises(duckfi.OptionError, match=r"every itemset. Use an epsilon below 0\.0"):
        duckfi.topk("sparse", 10, True, epsilon=0.05, method="vc", con=con)
    assert len(duckfi.topk("sparse", 10, True, epsilon=0.05, method="certified", con=con)) == 10


def test_repeated_long_baskets_just_under_the_threshold_cause_no_explosion(con):
    con.execute("""
        CREATE TABLE heavy AS SELECT CASE WHEN i % 100 < 7 THEN range(10, 60) ELSE [1] END AS items
        FROM range(500000) AS n(i)
    """)
    result = duckfi.itemsets("heavy", 0.1, epsilon=0.05, method="certified", con=con)
    assert ([itemset for itemset, _ in counts_of(result)], result.guarantee.kind) == ([(1,)], "proved")
    with pytest.raises(duckfi.TooManyResultsError):
        duckfi.itemsets("heavy", 0.03, epsilon=0.01, method="certified", con=con)


@pytest.mark.parametrize("method", ["certified", "vc", "union"])
def test_fewer_than_k_itemsets_are_counted_exactly(con, method):
    con.execute("CREATE TABLE few AS SELECT [1] AS items FROM range(300000) UNION ALL SELECT [2]")
    result = duckfi.topk("few", 3, epsilon=0.1, method=method, max_len=2, con=con)
    assert counts_of(result) == [((1,), 300_000), ((2,), 1)]


@pytest.mark.parametrize("count_min", [False, True])
def test_the_2010_papers_data_set_stops_early(con, count_min):
    con.execute("""
        CREATE TABLE paper AS SELECT [0, 1, 2, 3] AS items FROM range(500000) UNION ALL SELECT [i]
        FROM range(4, 20000) AS n(i)
    """)
    for seed in range(5):
        options = {"epsilon": 0.05, "delta": 0.1, "max_len": 3, "seed": seed, "count_min": count_min}
        result = duckfi.topk("paper", 14, method="union_progressive", con=con, **options)
        assert result.guarantee.sample_size < bounds.union_size(20_000, 3, 14, 0.05, 0.1)
        assert (result.guarantee.rounds, result.guarantee.kind) == (1, "proved")
        assert [itemset for itemset, _ in counts_of(result)] == [
            s for s, _ in ranked(all_counts([range(4)]), max_len=3)
        ]
    crowded = duckfi.topk("paper", 13, method="union_progressive", con=con, **options)
    assert crowded.guarantee.sample_size == bounds.union_size(20_000, 3, 13, 0.05, 0.05)


def test_an_early_stop_of_hoeffding_progressive_is_a_heuristic(shop, con):
    early = topk(shop, 1, method="hoeffding_progressive", candidates=[[0], [5]], epsilon=0.01).guarantee
    assert (early.kind, early.epsilon) == (
        "heuristic",
        2 * bounds.hoeffding_error(2, early.sample_size, 0.01),
    )
    assert "Nothing is proved" in str(early)
    con.execute("CREATE TABLE tied AS SELECT [1, 2] AS items FROM range(50000)")
    full = duckfi.topk(
        "tied", 1, method="hoeffding_progressive", candidates=[[1], [2]], epsilon=0.05, con=con
    ).guarantee
    assert (full.kind, full.sample_size) == ("proved", bounds.hoeffding_size(2, 0.025, 0.01))
    assert "among the 2 candidates" in str(full)


@pytest.mark.parametrize("method", ["rademacher", "empirical_vc"])
def test_the_best_epsilon_of_a_given_sample(shop, method):
    small, large = (topk(shop, method=method, sample_size=n) for n in (20_000, 320_000))
    assert (small.guarantee.sample_size, large.guarantee.sample_size) == (20_000, 320_000)
    assert 2.5 < small.guarantee.epsilon / large.guarantee.epsilon < 4.2
    assert rows(large)[0]["support_high"] - rows(large)[0]["support_low"] == pytest.approx(
        large.guarantee.epsilon
    )


def test_schedules(shop):
    automatic, geometric = (
        topk(shop, method="rademacher", epsilon=0.1, schedule=name).guarantee
        for name in ("automatic", "geometric")
    )
    assert geometric.sample_size == bounds.rademacher_first_size(0.1, 0.01) * 2 ** (geometric.rounds - 1)
    assert automatic.rounds < geometric.rounds


def test_plan_matches_what_runs(shop):
    question = {"epsilon": 0.05, "max_len": 2}
    planned = {row["method"]: row for row in rows(duckfi.plan("baskets", k=5, con=shop[0], **question))}
    for method in ("certified", "vc", "union", "hoeffding"):
        guarantee = topk(shop, method=method, **question).guarantee
        assert (planned[method]["sample_size"], planned[method]["kind"]) == (
            guarantee.baskets_drawn,
            guarantee.kind,
        )
    assert [name for name, row in planned.items() if row["chosen"]] == ["certified"]
    assert [name for name, row in planned.items() if row["needs_scan"]] == [
        "exact",
        "vc",
        "union",
        "union_progressive",
    ]
    assert planned["exact"]["sample_size"] == SIZE
    small = {
        row["method"]: row
        for row in rows(duckfi.plan("small", min_support=0.1, min_confidence=0.5, con=shop[0]))
    }
    assert small["exact"]["chosen"]
    assert "would save no time" in small["exact"]["note"]
    assert (small["rademacher"]["sample_size"], small["rademacher"]["note"]) == (
        None,
        "Cannot answer: it does not find rules.",
    )


def test_profile():
    found = duckfi.profile([["a", "b", "b"], ["b", None], [], None, ["b", "a"]])
    assert (found.baskets, found.items, found.max_length, found.d_bound) == (5, 2, 2, 1)
    (row,) = rows(found)
    assert row["lengths"] == [
        {"length": 0, "baskets": 2},
        {"length": 1, "baskets": 1},
        {"length": 2, "baskets": 2},
    ]
    assert row["top_items"] == [{"item": "b", "baskets": 3}, {"item": "a", "baskets": 2}]
    assert (row["mean_length"], row["d_index"]) == (1, None)
    assert duckfi.profile([]).baskets == 0


@pytest.mark.parametrize(
    ("ask", "arguments", "options", "message"),
    [
        (
            duckfi.topk,
            [3],
            {"method": "union"},
            "needs max_len. These methods can answer: exact, certified, vc",
        ),
        (
            duckfi.topk,
            [3],
            {"method": "rademacher", "relative": True},
            "only absolute.*answer: exact, certified, vc.$",
        ),
        (duckfi.topk, [3], {"method": "hoeffding", "min_len": 3}, "need candidates"),
        (duckfi.topk, [3], {"c": 1}, "Use method='vc'"),
        (duckfi.topk, [3, 0.05], {}, "superset must be true or false"),
        (duckfi.topk, [2.5], {}, "k must be a whole number"),
        (duckfi.topk, [10**9], {}, "above max_results"),
        (duckfi.topk, [3], {"eps": 1}, "has no option 'eps'"),
        (duckfi.topk, [3], {"epsilom": 1}, "Did you mean epsilon"),
        (duckfi.topk, [3], {"epsilon": 0}, "method='exact'"),
        (duckfi.topk, [3], {"delta": float("nan")}, "finite number"),
        (duckfi.topk, [3], {"min_len": 3, "max_len": 2}, "above max_len"),
        (duckfi.topk, [3], {"containing": 1, "excluding": [1]}, "both containing and excluding"),
        (duckfi.topk, [3], {"containing": [1.5]}, "names 1.5.*BIGINT"),
        (duckfi.topk, [3], {"encoding": "utf-8"}, "text and Excel files"),
        (duckfi.topk, [3], {"con": "shop.duckdb"}, "con must be a DuckDB connection"),
        (duckfi.itemsets, [0.01], {"method": "vc", "epsilon": 0.05}, "epsilon below 0.02"),
        (duckfi.itemsets, [0.1, "closed"], {"method": "rademacher"}, "no sample can show which"),
        (duckfi.rules, [0.1], {"method": "hoeffding"}, "does not find rules"),
        (duckfi.rules, [0.1], {"measure": "lift", "min_measure": 2, "epsilon": 0.1}, "lift is unbounded"),
        (
            duckfi.rules,
            [0.1],
            {"measure": "leverage", "min_measure": 0.1, "relative": True},
            "leverage can be 0",
        ),
        (duckfi.rules, [0.1], {"measure": "conviction", "min_measure": 2}, "measure must be one of"),
        (duckfi.rules, [0.1], {"measure": "lift"}, "min_measure"),
        (duckfi.support, [[[1]]], {"relative": True}, "support may be 0"),
        (duckfi.support, [[[]]], {}, "has no items"),
    ],
)
def test_refusals_name_the_cause(ask, arguments, options, message):
    with pytest.raises(duckfi.OptionError, match=message):
        ask([[1, 2]], *arguments, **options)


@pytest.mark.parametrize(
    ("source", "message"),
    [
        (5, "must be a table's name"),
        (["a b"], "must be a list of items"),
        ([[1, "a"]], "one type"),
        ("", "must name"),
    ],
)
def test_what_is_no_source(source, message):
    with pytest.raises(duckfi.SourceError, match=message):
        duckfi.topk(source, 1)
