"""Thresholds, pruning and order where products of counts do not fit in a float, against exact fractions."""

import random
from collections import Counter
from fractions import Fraction
from functools import cache
from itertools import combinations

import numpy as np
import pyarrow as pa
import pytest

import duckfi
from duckfi._methods.chance.tails import log_p_of_tie
from duckfi._model.columns import RANKINGS
from truth import exact_measures, rows, splits

# In 10 baskets, these give a -> b the measures below.
ON_THE_THRESHOLD = {"ab": 3, "a": 2, "b": 2, "": 3}
THRESHOLDS = {
    "confidence": "0.6",
    "lift": "1.2",
    "leverage": "0.05",
    "cosine": "0.6",
    "all_confidence": "0.6",
}


def mined(weights, **options):
    table = pa.table({"items": [list(basket) for basket in weights], "n": list(weights.values())})
    found = rows(duckfi.rules(table, 1e-16, weight="n", method="exact", **options))
    return {("".join(row["antecedent"]), "".join(row["consequent"])): row for row in found}


def true_measures(weights):
    counts = Counter()
    for basket, weight in weights.items():
        for length in range(1, len(basket) + 1):
            counts.update(dict.fromkeys(combinations(basket, length), weight))
    return {
        ("".join(left), "".join(right)): exact_measures(
            sum(weights.values()), both, counts[left], counts[right], max(counts[one,] for one in whole)
        )
        for whole, both in counts.items()
        for left, right in splits(whole)
    }


@pytest.mark.parametrize(("measure", "least"), THRESHOLDS.items())
def test_a_rule_on_a_threshold_stays_at_any_scale(measure, least):
    chance = random.Random(0)
    for unit in [1, 109883727, 350272526, 10**14, *(chance.randrange(10**power) for power in range(7, 15))]:
        weights = {basket: weight * unit for basket, weight in ON_THE_THRESHOLD.items()}
        found = mined(weights, measure=measure, min_measure=float(least))
        assert found["a", "b"][measure] == float(least)


@pytest.mark.parametrize(
    ("measure", "least", "weights"),
    [
        ("confidence", "0.999", {"ab": 999 * 10**11 - 1, "a": 10**11, "b": 1}),
        ("all_confidence", "0.999", {"ab": 999 * 10**11 - 1, "a": 10**11, "b": 1}),
        ("lift", "1", {"ab": 10**14 - 1, "a": 10**14, "b": 10**14, "": 10**14 + 1}),
        ("leverage", "0.05", {"ab": 3 * 10**14, "a": 2 * 10**14, "b": 2 * 10**14, "": 3 * 10**14 - 1}),
        ("leverage", "0", {"ab": 10**14 - 1, "a": 10**14, "b": 10**14, "": 10**14 + 1}),
        ("cosine", "0.5", {"ab": 10**14, "a": 10**14 + 1, "b": 10**14 - 1}),
        ("cosine", "0.4", {"ab": 2 * 10**13, "a": 8 * 10**13 - 4, "b": 5 * 10**12 + 1}),
    ],
)
def test_a_rule_that_is_a_hair_from_a_threshold_is_on_its_true_side(measure, least, weights):
    bar = Fraction(least) ** (2 if measure == "cosine" else 1)
    true = true_measures(weights)
    assert 0 < abs(true["a", "b"][measure] - bar) < 1e-14
    found = mined(weights, measure=measure, min_measure=float(least))
    assert set(found) == {rule for rule, measures in true.items() if measures[measure] >= bar}


@pytest.mark.parametrize("unit", [1, 10**14 + 7])
def test_a_threshold_that_is_a_rounded_fraction_keeps_the_rule_on_it(unit):
    assert Fraction(5 / 6) > Fraction(5, 6)
    assert ("a", "b") in mined({"ab": 5 * unit, "a": unit}, min_confidence=5 / 6)


def test_pruning_sees_the_least_gain_in_confidence():
    big = 10**14
    weights = {"abc": big, "ab": big + 1, "ac": big - 1, "a": big, "b": big}
    true = true_measures(weights)
    assert 0 < true["ab", "c"]["confidence"] - true["a", "c"]["confidence"] < 1e-25
    assert ("ab", "c") in mined(weights, min_confidence=0.1, prune_redundant=True)


@cache
def log_p_of_one(count, expected, trials, sign):
    return log_p_of_tie(np.array([count]), np.array([expected]), np.array([trials]), sign)[0]


@pytest.fixture
def tails_summed_once(monkeypatch):
    """The note on chance sums millions of terms for such counts, and the same ones for every ranking."""

    def remembered(counts, expected, trials, sign):
        return np.array([log_p_of_one(*test, sign) for test in zip(counts, expected, trials, strict=True)])

    monkeypatch.setattr("duckfi._methods.chance.judge.log_p_of_tie", remembered)


@pytest.mark.usefixtures("tails_summed_once")
@pytest.mark.parametrize("order_by", RANKINGS)
@pytest.mark.parametrize("unit", [1, 10**5, 10**13])
def test_rules_are_in_the_order_of_their_true_measures(order_by, unit):
    chance = random.Random(1)
    baskets = ["".join(items) for length in range(5) for items in combinations("abcd", length)]
    for _ in range(3):
        weights = {basket: unit + chance.randrange(4) for basket in baskets}
        true, found = true_measures(weights), mined(weights, min_confidence=0, order_by=order_by)
        assert list(found) == sorted(true, key=lambda rule: (-true[rule][order_by], len("".join(rule)), rule))
        for rule, row in found.items():
            assert all(row[name] == float(true[rule][name]) for name in RANKINGS if name != "cosine")
            assert row["cosine"] == pytest.approx(float(true[rule]["cosine"]) ** 0.5, rel=1e-15)
