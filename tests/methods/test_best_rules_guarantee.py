"""The guarantee of the k best rules, as a frequency over many seeds on data that is built to break it."""

from collections import Counter

import duckdb
import numpy as np
import pytest

import duckfi
import hard_data
from duckfi._methods.certified.sizing import best_rules as sizing
from duckfi.bounds import _binomial
from truth import best_rules, rows

SIZE, DELTA = hard_data.SIZE, 0.2


def planted(*pairs):
    """Items 2i and 2i + 1, with the supports (first, second, both). Otherwise they are independent."""
    random = np.random.default_rng(3)
    matrix = np.zeros((SIZE, 2 * len(pairs) + 40), bool)
    for pair, supports in enumerate(pairs):
        (first, second, both), order = (
            (round(SIZE * support) for support in supports),
            random.permutation(SIZE),
        )
        matrix[order[:first], 2 * pair] = True
        matrix[order[first - both : first - both + second], 2 * pair + 1] = True
    matrix[random.choice(SIZE, 5, replace=False), 2 * len(pairs) :] = True  # a few very long baskets
    return matrix


def copied(matrix):
    """Item 2 is a part of item 0, so that {0, 2} -> {1} is redundant by a small margin, or is not."""
    matrix[:, 2] = matrix[:, 0] & (np.random.default_rng(4).random(SIZE) < np.where(matrix[:, 1], 0.7, 0.9))
    return matrix


DATA = {
    # Leverages 0.11, then three that all but tie at 0.09, then 0.0715, which is just over 20% below those.
    "ties": planted(
        (0.3, 0.3, 0.2), (0.3, 0.3, 0.18), (0.3, 0.3, 0.17999), (0.25, 0.4, 0.19001), (0.3, 0.3, 0.1615)
    ),
    # The two highest leverages miss a confidence of 0.7 by a hair, so they stay possible in any sample.
    "near": planted((0.4, 0.4, 0.2799), (0.4, 0.4, 0.2799), (0.1, 0.3, 0.09), (0.1, 0.3, 0.085)),
    "nested": copied(planted((0.4, 0.4, 0.3), (0.1, 0.001, 0), (0.3, 0.3, 0.17))),
}
DATA["short"] = DATA["ties"][:, :10]
RELATIVE = {"epsilon": 0.2, "relative": True}
CASES = {
    "leverage": ("ties", {"k": 3, **RELATIVE}),
    "leverage, absolute": ("ties", {"k": 3, "epsilon": 0.018}),
    "support": ("ties", {"k": 3, "order_by": "support", **RELATIVE}),
    "lift": ("ties", {"k": 2, "order_by": "lift", "min_support": 0.12, **RELATIVE}),
    "lift, no floor given": ("short", {"k": 2, "order_by": "lift", "max_len": 2, **RELATIVE}),
    "confidence": ("ties", {"k": 2, "order_by": "confidence", "min_support": 0.12, "epsilon": 0.05}),
    "all-confidence": ("ties", {"k": 2, "order_by": "all_confidence", "min_support": 0.12, **RELATIVE}),
    "cosine": ("ties", {"k": 2, "order_by": "cosine", "min_support": 0.12, **RELATIVE}),
    "constraints": (
        "near",
        {"k": 2, "min_confidence": 0.78, "consequent": [1, 5, 7], "max_len": 2, **RELATIVE},
    ),
    "pruned": ("nested", {"k": 3, "prune_redundant": True, "consequent": [1, 5], **RELATIVE}),
}


@pytest.fixture(scope="module")
def hard():
    with duckdb.connect() as con:
        counts = {}
        for name, matrix in DATA.items():
            supports = hard_data.load(con, name, matrix).frequent(0.003)
            counts[name] = {itemset: round(support * SIZE) for itemset, support in supports.items()}
        yield con, counts, {}


def true_rules(hard, name, options, floor):
    _, counts, known = hard
    if (key := (name, str(options), floor)) not in known:
        limits = {one: options[one] for one in ("consequent", "max_len", "prune_redundant") if one in options}
        floors = {"support": floor, "confidence": options.get("min_confidence", 0)}
        order_by = options.get("order_by", "leverage")
        known[key] = best_rules(counts[name], SIZE, order_by, floors=floors, **limits)
    return known[key]


def broken(hard, name, options, result):
    k, by, found = options["k"], options.get("order_by", "leverage"), rows(result)
    counts, floor, guarantee = hard[1][name], found[0]["support_floor"], result.guarantee
    true = true_rules(hard, name, options, floor)
    values = {
        frozenset(left + right): float(one[by]) ** (0.5 if by == "cosine" else 1) for left, right, one in true
    }
    kth = list(values.values())[k - 1]

    def tolerance(value):
        return guarantee.epsilon * (value if guarantee.relative else 1)

    listed = {frozenset(row["antecedent"] + row["consequent"]) for row in found}
    faults = {
        "rows": len(found) != k or len(listed) != k,
        "missing": any(value >= kth + tolerance(kth) and one not in listed for one, value in values.items()),
    }
    for row in found:
        left, right = tuple(row["antecedent"]), tuple(row["consequent"])
        s, a, b = (counts[tuple(sorted(side))] / SIZE for side in (left + right, left, right))
        top_item = max(counts[(item,)] for item in left + right) / SIZE
        own = {"support": s, "confidence": s / a, "lift": s / a / b, "leverage": s - a * b}
        value = (own | {"cosine": s / (a * b) ** 0.5, "all_confidence": s / top_item})[by]
        best = values.get(frozenset(left + right))
        checks = {
            "unqualified": best is None or s < floor or s / a < options.get("min_confidence", 0),
            "spurious": value < kth - tolerance(kth),
            "split": best is not None and value < best - tolerance(best),
            "estimate": abs(row[by] - value) > tolerance(value),
            "interval": any(not row[f"{one}_low"] <= own[one] <= row[f"{one}_high"] for one in own),
            "certain": row["certain"] and (left, right) not in [rule[:2] for rule in true[:k]],
        }
        faults |= {fault: True for fault, failed in checks.items() if failed}
    return {fault for fault, failed in faults.items() if failed}


def failures(hard, case, seeds):
    (name, options), failed, reasons = CASES[case], 0, Counter()
    for seed in range(seeds):
        result = duckfi.rules(name, con=hard[0], method="certified", delta=DELTA, seed=seed, **options)
        assert result.guarantee.kind == "proved", result.notes
        assert result.guarantee.baskets_drawn < SIZE
        faults = broken(hard, name, options, result)
        failed += bool(faults)
        reasons.update(faults)
    return failed, reasons


@pytest.mark.parametrize("case", list(CASES)[:1])  # The slow test below has every case, with more seeds.
def test_a_few_seeds_keep_the_promise(hard, case):
    failed, reasons = failures(hard, case, 5)
    assert failed <= DELTA * 5, reasons


@pytest.mark.slow
@pytest.mark.parametrize("case", CASES)
def test_failures_stay_within_delta(hard, case):
    failed, reasons = failures(hard, case, 100)
    assert failed <= DELTA * 100, reasons


@pytest.mark.parametrize("case", ["leverage", pytest.param("lift", marks=pytest.mark.slow)])
def test_the_test_catches_intervals_that_are_too_narrow(hard, case, monkeypatch):
    for name in ("lower_bounds", "upper_bounds"):
        honest = getattr(_binomial, name)
        monkeypatch.setattr(
            _binomial,
            name,
            lambda hits, n, risk, honest=honest: (honest(hits, n, risk) + 2 * hits / np.maximum(n, 1)) / 3,
        )
    failed, reasons = failures(hard, case, 20)
    assert failed > 2 * DELTA * 20
    assert reasons["interval"]


def test_undecided_rules_do_not_displace_the_true_ones(hard):
    options = {"k": 2, "min_confidence": 0.7, "max_len": 2, **RELATIVE}
    for seed in range(3):
        result = duckfi.rules("near", con=hard[0], method="certified", seed=seed, **options)
        assert [row["antecedent"] for row in rows(result)] == [[4], [6]]
        assert result.guarantee.kind == "exact"


def test_a_shortlist_that_lacks_the_best_rule_fails_its_round(hard, monkeypatch):
    honest = sizing.rules_near

    def careless(job, criteria, pilot, *rest):
        rules = honest(job, criteria, pilot, *rest)
        return rules.take(rules.counts.measure("leverage") < 0.1) if not next(rounds) else rules

    monkeypatch.setattr(sizing, "rules_near", careless)
    rounds = iter(range(99))
    result = duckfi.rules("ties", con=hard[0], method="certified", k=2, **RELATIVE)
    assert result.guarantee.rounds > 1
    assert {*rows(result)[0]["antecedent"], *rows(result)[0]["consequent"]} == {0, 1}


def test_a_clear_winner_is_certain_and_a_tie_is_not(hard):
    options = {"k": 2, "consequent": [1, 3, 5], "max_len": 2, **RELATIVE}
    found = rows(duckfi.rules("ties", con=hard[0], method="certified", **options))
    assert [(row["method"], row["certain"]) for row in found] == [("certified", True), ("certified", False)]
    # A rule and its reverse are equally confident here, so no sample can say which is the one to list.
    (row,) = rows(duckfi.rules("ties", con=hard[0], method="certified", k=1, **RELATIVE))
    assert (row["method"], row["certain"]) == ("certified", False)


def test_verify_gives_exact_figures_and_keeps_the_doubt(hard):
    result = duckfi.rules("ties", con=hard[0], method="certified", k=4, **RELATIVE).verify()
    true = true_rules(hard, "ties", {"k": 4}, 0)[:4]
    for end in ("", "_low", "_high"):
        assert [row[f"leverage{end}"] for row in rows(result)] == [float(one["leverage"]) for *_, one in true]
    assert "not claimed to be the true best" in str(result.guarantee)


def test_sql_and_stored_samples(hard):
    con = duckfi.register(hard[0])
    in_sql = "FROM duckfi_rules('{}', k := 3, epsilon := 0.2, relative := true, method := 'certified')"
    for name in ("ties", "near"):
        duckfi.create_sample(name, f"kept_{name}", size=100_000, con=con)
    for source in ("ties", "kept_ties"):
        result = duckfi.rules(source, con=con, method="certified", k=3, **RELATIVE)
        assert not broken(hard, "ties", {"k": 3}, result)
        assert con.sql(in_sql.format(source)).to_arrow_table().to_pylist() == rows(result)
    with pytest.raises(duckfi.SampleTooSmallError, match="too close to a threshold"):
        duckfi.rules("kept_near", con=con, k=2, min_confidence=0.7, max_len=2, **RELATIVE)
    with pytest.raises(duckfi.OptionError, match="needs the original data"):
        duckfi.rules("kept_ties", con=con, order_by="conviction")
    with pytest.raises(duckfi.SampleTooSmallError) as caught:
        duckfi.rules("kept_ties", con=con, k=3, epsilon=0.001)
    assert len(duckfi.rules("kept_ties", con=con, k=3, **caught.value.suggestions[0])) == 3
