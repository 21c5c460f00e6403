"""Measures, verification, recommendations and the bridge to mlxtend."""

import duckdb
import numpy as np
import pandas as pd
import pytest
from mlxtend.frequent_patterns import association_rules, fpgrowth
from mlxtend.preprocessing import TransactionEncoder

import duckfi
import hard_data
from truth import Truth, counts_of, rows, splits

MATRIX = hard_data.shop(600)
BASKETS = hard_data.lists_of(MATRIX).to_pylist()


@pytest.fixture(scope="module")
def edges():
    with duckdb.connect() as con:
        hard_data.load(con, "edges", hard_data.around_threshold())
        hard_data.load(con, "pairs", hard_data.around_rule_thresholds())
        hard_data.load(con, "shop", hard_data.shop(200_000))
        yield con


def by_rule(frame):
    frame = frame.assign(
        key=[(sorted(a), sorted(b)) for a, b in zip(frame.antecedents, frame.consequents, strict=True)]
    )
    return (
        frame.iloc[sorted(range(len(frame)), key=list(frame.key).__getitem__)]
        .drop(columns="key")
        .reset_index(drop=True)
    )


def assert_equal_to_mlxtend(source, baskets, min_support, min_confidence):
    encoder = TransactionEncoder()
    onehot = pd.DataFrame(encoder.fit_transform(baskets), columns=encoder.columns_)
    frequent = fpgrowth(onehot, min_support, use_colnames=True)
    theirs = by_rule(association_rules(frequent, min_threshold=min_confidence - 1e-12))
    pd.testing.assert_frame_equal(
        by_rule(duckfi.rules(source, min_support, min_confidence).to_mlxtend()), theirs
    )
    from_ours = association_rules(
        duckfi.itemsets(source, min_support).to_mlxtend(), min_threshold=min_confidence - 1e-12
    )
    pd.testing.assert_frame_equal(by_rule(from_ours), theirs)
    return len(theirs)


@pytest.mark.filterwarnings("ignore:invalid value")  # mlxtend's own, for an item in every basket
def test_every_shared_measure_equals_mlxtends():
    baskets = [[*map(str, basket), "bag"] for basket in BASKETS]
    assert assert_equal_to_mlxtend(baskets, baskets, 0.021, 0.1) > 100


def test_groceries(data_folder):
    path = data_folder / "groceries.csv"
    baskets = [[item.strip() for item in line.split(",")] for line in path.read_text().splitlines()]
    assert assert_equal_to_mlxtend(path, baskets, 0.001, 0.5) == 5829
    assert len(duckfi.itemsets(path, 0.001)) == 13_492
    assert len(duckfi.rules(path, 0.001, max_consequent_len=1)) == 5668
    assert [len(duckfi.rules(path, 0.006, 0.25, max_consequent_len=most)) for most in (None, 1)] == [467, 463]


def test_mlxtend_accepts_sampled_itemsets(edges):
    for seed in range(10):
        frame = duckfi.itemsets(
            "shop", 0.02, epsilon=0.03, method="certified", seed=seed, con=edges
        ).to_mlxtend()
        assert len(association_rules(frame, min_threshold=0.5)) > 0


@pytest.mark.parametrize(
    ("measure", "least"), [("lift", 1.3), ("leverage", 0.004), ("cosine", 0.2), ("all_confidence", 0.1)]
)
@pytest.mark.parametrize("min_confidence", [None, 0.3])
def test_a_threshold_on_another_measure(measure, least, min_confidence):
    truth = Truth(MATRIX)
    every = {rule: truth.measures(*rule) for itemset in truth.frequent(0.02) for rule in splits(itemset)}
    expected = {
        rule: values[measure]
        for rule, values in every.items()
        if values[measure] >= least - 1e-12 and values["confidence"] >= (min_confidence or 0) - 1e-12
    }
    found = rows(duckfi.rules(BASKETS, 0.02, min_confidence, measure=measure, min_measure=least))
    assert {
        (tuple(row["antecedent"]), tuple(row["consequent"])): row[measure] for row in found
    } == pytest.approx(expected)
    assert 0 < len(expected) < len(every)


def test_on_a_sample_only_proved_redundancy_is_pruned(edges):
    options = {"method": "certified", "epsilon": 0.3, "relative": True, "con": edges}
    every = rows(duckfi.rules("shop", 0.04, 0.1, **options))

    def is_beaten(rule, end, other_end):
        return any(
            other["consequent"] == rule["consequent"]
            and set(other["antecedent"]) < set(rule["antecedent"])
            and other[f"confidence{other_end}"] >= rule[f"confidence{end}"]
            for other in every
        )

    pruned = rows(duckfi.rules("shop", 0.04, 0.1, prune_redundant=True, **options))
    assert pruned == [
        rule | {"certain": rule["certain"] and not is_beaten(rule, "_low", "_high")}
        for rule in every
        if not is_beaten(rule, "_high", "_low")
    ]
    assert any(is_beaten(rule, "", "") for rule in pruned)


def test_a_rule_that_may_be_redundant_is_not_certain(edges):
    options = {"prune_redundant": True, "con": edges}
    sampled = rows(duckfi.rules("shop", 0.04, 0.1, method="certified", epsilon=0.3, relative=True, **options))
    true = [
        (rule["antecedent"], rule["consequent"])
        for rule in rows(duckfi.rules("shop", 0.04, 0.1, method="exact", **options))
    ]
    is_true = [(rule["antecedent"], rule["consequent"]) in true for rule in sampled]
    wrong = [rule for rule, right in zip(sampled, is_true, strict=True) if not right]
    assert any(rule["support_low"] >= 0.04 and rule["confidence_low"] >= 0.1 for rule in wrong)
    assert not any(rule["certain"] for rule in wrong)
    assert any(rule["certain"] for rule in sampled)


def test_sampled_rules_obey_their_constraints(edges):
    limits = {
        "containing": [2],
        "consequent": [0, 2],
        "excluding": [3],
        "max_consequent_len": 1,
        "con": edges,
    }
    sampled = duckfi.rules("shop", 0.04, 0.3, method="certified", epsilon=0.3, relative=True, **limits)
    exact = duckfi.rules("shop", 0.04, 0.3, method="exact", **limits)
    assert sampled.guarantee.kind == "proved"
    assert sampled.verify().to_arrow().drop_columns("method").equals(exact.to_arrow().drop_columns("method"))
    assert len(exact) > 3


@pytest.mark.parametrize("engine", ["native", "sql"])
@pytest.mark.parametrize(
    ("ask", "arguments"),
    [
        (duckfi.itemsets, ["edges", 0.2]),
        (duckfi.topk, ["edges", 6, True]),
        (duckfi.rules, ["pairs", 0.12, 0.6]),
    ],
)
def test_verify_gives_the_exact_answer(edges, ask, arguments, engine):
    sampled = ask(*arguments, method="certified", epsilon=0.1, delta=0.001, engine=engine, con=edges)
    verified, exact = sampled.verify(), ask(*arguments, method="exact", con=edges)
    assert len(sampled) > len(verified)
    assert verified.to_arrow().drop_columns("method").equals(exact.to_arrow().drop_columns("method"))
    guarantee = verified.guarantee
    assert (guarantee.kind, guarantee.epsilon, guarantee.delta, guarantee.sample_size) == (
        "proved",
        0,
        0.001,
        200_000,
    )
    assert "still rests on the sample" in str(guarantee)
    assert verified.verify() is verified
    assert exact.verify() is exact


def test_verify_claims_no_completeness_for_k_rows(edges):
    verified = duckfi.topk("edges", 6, method="certified", epsilon=0.1, con=edges).verify()
    assert counts_of(verified)[:2] == [((0,), 100_000), ((1,), 80_000)]
    assert len(verified) == 6
    assert not rows(verified)[-1]["certain"]
    assert "not claimed" in str(verified.guarantee)
    assert verified.guarantee.epsilon == 0.1


@pytest.mark.parametrize(
    "change", ["INSERT INTO sales VALUES ([7])", "ALTER TABLE sales ALTER items TYPE VARCHAR[]"]
)
def test_verify_refuses_a_source_that_has_changed(con, change):
    con.execute("CREATE TABLE sales AS SELECT [i % 2] AS items FROM range(50000) AS n(i)")
    result = duckfi.itemsets("sales", 0.2, method="certified", epsilon=0.1, con=con)
    con.execute(change)
    with pytest.raises(duckfi.SourceError, match="had 50,000 rows of BIGINT items"):
        result.verify()


@pytest.mark.parametrize("by", ["confidence", "lift"])
def test_recommendations_equal_brute_force(by):
    con, found = duckfi.connect(), duckfi.rules(BASKETS, 0.02, 0.15)
    con.register("learned", found.to_arrow())
    con.register(
        "carts", pd.DataFrame({"cart": np.arange(60), "items": [[*basket, None] for basket in BASKETS[:60]]})
    )
    con.execute("CREATE TABLE lines AS SELECT cart, unnest(items) AS item FROM carts")
    expected = []
    for cart, basket in enumerate(BASKETS[:60]):
        best = {}
        for rule in rows(found):
            for item in (
                set(rule["consequent"]) - set(basket) if set(rule["antecedent"]) <= set(basket) else ()
            ):
                best[item] = max(best.get(item, ()), (rule[by], rule["confidence"], rule["lift"]))
        chosen = sorted(best, key=lambda item, best=best: (best[item], -item), reverse=True)[:2]
        expected += [(cart, rank, item, best[item][0]) for rank, item in enumerate(chosen, 1)]
    relations = [
        duckfi.recommend(found, "carts", 2, by=by, con=con).to_relation(),
        duckfi.recommend("learned", con.table("lines"), 2, by=by, basket="cart", con=con).to_relation(),
        con.sql(f"FROM duckfi_recommend('learned', 'carts', 2, by := '{by}')"),
        con.sql(f"FROM duckfi_recommend('learned', 'lines', 2, by := '{by}', basket := 'cart')"),
    ]
    assert len(expected) > 50
    for relation in relations:
        assert relation.select(f"cart, rank, recommendation, {by}").fetchall() == expected


def test_the_measure_that_was_asked_for_is_shown():
    found = duckfi.rules(BASKETS, 0.05, measure="leverage", min_measure=0.001)
    assert "leverage" in repr(found).splitlines()[0]
    assert "leverage</th>" in found._repr_html_()


def test_rules_by_group_are_not_mixed_to_recommend():
    orders = {"store": [1, 1, 2, 2], "items": [["tea", "milk"], ["jam"], ["tea", "lemon"], ["jam"]]}
    with pytest.raises(duckfi.OptionError, match="found by group"):
        duckfi.recommend(duckfi.rules(orders, 0.5, group_by="store"), [["tea"]])
    found = duckfi.recommend(duckfi.rules(orders, 0.5, filter="store = 2"), [["tea"]])
    assert found.to_arrow()["recommendation"].to_pylist() == ["lemon"]
