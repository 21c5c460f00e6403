"""Each guarantee as a frequency: over many seeds on hard data, no more than a share delta may break it."""

from collections import Counter

import duckdb
import numpy as np
import pytest

import duckfi
import hard_data
from duckfi import bounds
from duckfi.bounds import _binomial
from truth import broken_by_itemsets, broken_by_rules

SEEDS = 200
DELTA = 0.2
CANDIDATES = [(item,) for item in range(19)] + [(0, 1), (0, 2), (1, 2), (0, 1, 2)]


@pytest.fixture(scope="module")
def hard():
    with duckdb.connect() as con:
        truths = {
            "edges": hard_data.load(con, "edges", hard_data.around_threshold()),
            "pairs": hard_data.load(con, "pairs", hard_data.around_rule_thresholds()),
            "pair": hard_data.load(
                con, "pair", hard_data.around_rule_thresholds()[:, :2] | hard_data.shop(hard_data.SIZE)[:, :1]
            ),
        }
        con.execute(
            "CREATE TABLE edges_long AS SELECT rowid AS id, unnest(list_append(items, NULL)) AS item FROM edges"
        )
        yield con, truths


def itemsets(min_support=0.2, source="edges", **options):
    def run(con, truths, seed):
        result = duckfi.itemsets(source, min_support, con=con, delta=DELTA, seed=seed, **options)
        return result, broken_by_itemsets(
            result, truths["edges"], min_support, family=options.get("candidates")
        )

    return run


def topk(k=6, superset=False, **options):
    def run(con, truths, seed):
        result = duckfi.topk("edges", k, superset, con=con, delta=DELTA, seed=seed, **options)
        family = options.get("candidates")
        return result, broken_by_itemsets(result, truths["edges"], k=k, superset=superset, family=family)

    return run


def support(**options):
    def run(con, truths, seed):
        result = duckfi.support(
            "edges", CANDIDATES, con=con, delta=DELTA, seed=seed, engine="native", **options
        )
        return result, broken_by_itemsets(result, truths["edges"], family=CANDIDATES)

    return run


def rules(measure="confidence", least=0.6, min_support=0.12, source="pairs", **options):
    def run(con, truths, seed):
        result = duckfi.rules(
            source,
            min_support,
            measure=measure,
            min_measure=least,
            con=con,
            delta=DELTA,
            seed=seed,
            **options,
        )
        return result, broken_by_rules(result, truths[source], {"support": min_support, measure: least})

    return run


ABSOLUTE, RELATIVE = {"epsilon": 0.04}, {"epsilon": 0.2, "relative": True}
CASES = {
    "certified itemsets": itemsets(method="certified", **ABSOLUTE),
    "certified itemsets, relative": itemsets(method="certified", **RELATIVE),
    "certified itemsets, long table": itemsets(
        source="edges_long", basket="id", method="certified", **ABSOLUTE
    ),
    "certified top-k": topk(method="certified", **ABSOLUTE),
    "certified top-k, relative": topk(method="certified", **RELATIVE),
    "certified superset": topk(superset=True, method="certified", **ABSOLUTE),
    "certified superset, relative": topk(superset=True, method="certified", **RELATIVE),
    "certified support": support(method="certified", **ABSOLUTE),
    "certified rules": rules(method="certified", epsilon=0.12),
    "certified rules, relative": rules(method="certified", **RELATIVE),
    "certified rules, on the support": rules(min_support=0.15, method="certified", **RELATIVE),
    "certified lift": rules("lift", 2, method="certified", **RELATIVE),
    "certified leverage": rules("leverage", 0.075, method="certified", **ABSOLUTE),
    "certified cosine": rules("cosine", 0.5477, method="certified", **RELATIVE),
    "certified all-confidence": rules("all_confidence", 0.5, method="certified", **RELATIVE),
    "vc itemsets": itemsets(method="vc", **ABSOLUTE),
    "vc itemsets, relative": itemsets(method="vc", **RELATIVE),
    "vc top-k": topk(method="vc", **ABSOLUTE),
    "vc top-k, relative": topk(method="vc", epsilon=0.5, relative=True),
    "vc superset": topk(superset=True, method="vc", epsilon=0.1),
    "vc rules": rules(method="vc", epsilon=0.25, relative=True),
    "vc lift": rules("lift", 2, method="vc", epsilon=0.4, relative=True),
    "vc leverage": rules("leverage", 0.075, method="vc", epsilon=0.15),
    "empirical_vc itemsets": itemsets(0.4, method="empirical_vc", epsilon=0.4),
    "empirical_vc top-k": topk(method="empirical_vc", epsilon=0.4),
    "empirical_vc rules": rules(
        least=0.92, min_support=0.57, source="pair", method="empirical_vc", epsilon=0.3
    ),
    "rademacher itemsets": itemsets(method="rademacher", epsilon=0.2),
    "rademacher top-k": topk(method="rademacher", epsilon=0.2, schedule="geometric"),
    "union": topk(method="union", max_len=3, **ABSOLUTE),
    "union_progressive": topk(1, method="union_progressive", max_len=3, **ABSOLUTE),
    "hoeffding itemsets": itemsets(method="hoeffding", candidates=CANDIDATES, **ABSOLUTE),
    "hoeffding top-k": topk(method="hoeffding", candidates=CANDIDATES, **ABSOLUTE),
    "hoeffding support": support(method="hoeffding", **ABSOLUTE),
    # Rank 6 lies among ties, so the ranking never looks settled. It draws its full size, which is proved.
    "hoeffding_progressive": topk(method="hoeffding_progressive", candidates=CANDIDATES, **ABSOLUTE),
}


def failures(hard, case, seeds=SEEDS):
    failed, reasons = 0, Counter()
    for seed in range(seeds):
        result, broken = CASES[case](*hard, seed)
        assert result.guarantee.kind in ("proved", "assumed")
        assert result.guarantee.baskets_drawn < hard_data.SIZE
        assert len(result) > 0
        failed += bool(broken)
        reasons.update(broken)
    return failed, reasons


@pytest.mark.parametrize("case", [case for case in CASES if case.endswith(("itemsets", "union", "d rules"))])
def test_failures_stay_within_delta_on_a_few_seeds(hard, case):
    failed, reasons = failures(hard, case, 10)
    assert failed <= DELTA * 10, reasons


@pytest.mark.slow
@pytest.mark.parametrize("case", CASES)
def test_failures_stay_within_delta(hard, case):
    failed, reasons = failures(hard, case)
    assert failed <= DELTA * SEEDS, reasons


@pytest.mark.slow
@pytest.mark.parametrize(
    "case", ["certified itemsets", "certified top-k", "certified superset", "certified rules"]
)
def test_the_test_catches_intervals_that_are_too_narrow(hard, case, monkeypatch):
    for name in ("lower_bounds", "upper_bounds"):
        honest = getattr(_binomial, name)
        monkeypatch.setattr(
            _binomial,
            name,
            lambda hits, n, risk, honest=honest: (honest(hits, n, risk) + hits / np.maximum(n, 1)) / 2,
        )
    failed, reasons = failures(hard, case, 60)
    assert failed > DELTA * 60
    assert reasons["interval"]


# For each proved method: a case from above, and how many times too few baskets it is made to draw. The looser
# a theorem, the more that takes. `certified` has no such formula, and its intervals are narrowed instead.
TOO_FEW = {
    "empirical_vc": ("empirical_vc itemsets", 1500),
    "rademacher": ("rademacher itemsets", 100),
    "union": ("union", 32),
    "union_progressive": ("union_progressive", 64),
    "hoeffding": ("hoeffding itemsets", 8),
    "hoeffding_progressive": ("hoeffding_progressive", 8),
}


def count_each_basket_as_many(monkeypatch, times):
    """Makes each theorem give, for n baskets, what holds only for `times` as many."""
    for name in ("union_size", "union_phase_size", "hoeffding_size", "rademacher_first_size"):
        size = getattr(bounds, name)
        monkeypatch.setattr(bounds, name, lambda *given, size=size: size(*given) // times + 1)
    by_d, by_omega = bounds.empirical_vc_error, bounds.rademacher_error
    monkeypatch.setattr(bounds, "empirical_vc_error", lambda d, n, delta: by_d(d, n * times, delta))
    monkeypatch.setattr(
        bounds, "rademacher_error", lambda omega, n, delta: by_omega(omega / times**0.5, n * times, delta)
    )


@pytest.mark.parametrize("method", TOO_FEW)
def test_the_test_catches_each_proved_method_drawing_too_few(hard, method, monkeypatch):
    case, times = TOO_FEW[method]
    count_each_basket_as_many(monkeypatch, times)
    failed, reasons = failures(hard, case, 20)
    assert failed > 2 * DELTA * 20
    assert reasons["interval"]
    assert reasons["estimate"]


def test_every_proved_method_is_shown_able_to_fail():
    planned = duckfi.plan([[1, 2]], k=1, max_len=2).to_arrow().to_pylist()
    proved = {row["method"] for row in planned if row["kind"] == "proved"}
    assert proved | {"hoeffding_progressive"} == {"certified", *TOO_FEW}


@pytest.mark.slow
def test_candidates_picked_from_an_earlier_answer_meet_other_baskets():
    """The luckiest of 200 equal items looks far too frequent in the baskets that picked it."""
    con = duckfi.connect()
    con.execute("""
        CREATE TABLE even AS SELECT list_filter(range(200), lambda item: hash(hash(i, item)) % 5 = 0) AS items
        FROM range(30000) AS n(i)
    """)
    truth = dict(
        con.sql(
            "SELECT item, count(*) / 30000 FROM (SELECT unnest(items) AS item FROM even) GROUP BY item"
        ).fetchall()
    )
    failed = Counter()
    for seed in range(40):
        options = {
            "epsilon": 0.05,
            "delta": DELTA,
            "method": "hoeffding",
            "engine": "native",
            "seed": seed,
            "con": con,
        }
        first = duckfi.topk("even", 1, max_len=1, **options | {"method": "certified"})
        among = duckfi.topk("even", 1, candidates=list(range(200)), **options)
        for name, picked in (("first", first), ("among", among)):
            (row,) = duckfi.support("even", picked, **options).to_arrow().to_pylist()
            failed[name] += row["support"] > truth[row["itemset"][0]]
    assert 10 <= failed["first"] <= 30
    assert 10 <= failed["among"] <= 30


@pytest.mark.slow
def test_the_test_catches_a_sample_that_is_too_small(hard, monkeypatch):
    honest = bounds.vc_approximation_size
    monkeypatch.setattr(bounds, "vc_approximation_size", lambda *given, c: honest(*given, c=c / 16))
    failed, reasons = failures(hard, "vc itemsets", 60)
    assert failed > DELTA * 60
    assert reasons["missing"]
    assert reasons["estimate"]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("case", "seam"),
    [
        ("certified itemsets", "duckfi._methods.certified.sizing.itemsets.pilot_count"),
        ("certified rules, on the support", "duckfi._methods.certified.sizing.rules.pilot_count"),
    ],
)
def test_a_pilot_that_misses_frequent_itemsets_fails_its_round(hard, case, seam, monkeypatch):
    """No guarantee rests on the pilot: one that is mined too high costs a round, and nothing else."""
    from duckfi._methods.certified.sizing.base import pilot_count

    def careless(support, pilot_size, *rest):
        return (
            round(pilot_size * support * 1.1)
            if pilot_size <= 1000
            else pilot_count(support, pilot_size, *rest)
        )

    monkeypatch.setattr(seam, careless)
    outcomes = [CASES[case](*hard, seed) for seed in range(40)]
    assert sum(result.guarantee.rounds > 1 for result, _ in outcomes) >= 30
    assert sum(bool(broken) for _, broken in outcomes) <= DELTA * 40
