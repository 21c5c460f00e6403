"""The p-values against exact fractions, and against SciPy where the counts are too large for those."""

import math
from fractions import Fraction
from itertools import product

import numpy as np
import pytest
from scipy.special import logsumexp
from scipy.stats import binom, hypergeom

from duckfi._methods.chance import tails


def log_of(fraction):
    return math.log(fraction.numerator) - math.log(fraction.denominator)


def of_tie(count, expected, trials, sign):
    return tails.log_p_of_tie(np.array([count]), np.array([float(expected)]), np.array([trials]), sign)[0]


def of_difference(in_a, size_a, in_b, size_b):
    return tails.log_p_of_difference(np.array([in_a]), size_a, np.array([in_b]), size_b)[0]


def exact_tie(count, expected, trials, sign):
    if sign * (count - expected) < 1:
        return 0
    hit, whole = (Fraction(expected) / trials).as_integer_ratio()
    beyond = range(count, trials + 1) if sign > 0 else range(count + 1)
    ways = sum(math.comb(trials, n) * hit**n * (whole - hit) ** (trials - n) for n in beyond)
    return math.log(ways) - trials * math.log(whole)


def exact_difference(in_a, size_a, in_b, size_b):
    holders = in_a + in_b
    ways = [math.comb(size_a, n) * math.comb(size_b, holders - n) for n in range(holders + 1)]
    return min(log_of(Fraction(2 * min(sum(ways[: in_a + 1]), sum(ways[in_a:])), sum(ways))), 0)


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("at_once", [tails._TERMS_AT_ONCE, 64])
def test_every_small_tie_has_the_exact_tail(sign, at_once, monkeypatch):
    monkeypatch.setattr(tails, "_TERMS_AT_ONCE", at_once)
    cases = [
        (count, trials * Fraction(share), trials)
        for trials, share in product([1, 2, 3, 10, 39, 40, 41, 90], ["1/1000", "1/10", "1/3", "1/2", "9/10"])
        for count in range(trials + 1)
    ]
    counts, expected, trials = map(np.array, zip(*cases, strict=True))
    found = tails.log_p_of_tie(counts, expected.astype(float), trials, sign)
    assert found.tolist() == pytest.approx([exact_tie(*case, sign) for case in cases], rel=1e-11, abs=1e-11)


@pytest.mark.parametrize(
    "case", [(1189, 66, 1800, 1), (900, Fraction(1, 8), 900, 1), (0, 1500, 2000, -1), (59, 1400, 1600, -1)]
)
def test_a_tail_far_below_the_smallest_float(case):
    assert of_tie(*case) == pytest.approx(exact_tie(*case), rel=1e-12)
    assert of_tie(*case) < math.log(1e-320)


@pytest.mark.parametrize("trials", [10**6, 2**31 + 7, 10**12])
@pytest.mark.parametrize("share", [1e-4, 0.3, 0.999])
def test_a_tie_among_very_many_baskets(trials, share):
    mean, spread = trials * share, math.sqrt(trials * share * (1 - share))
    for deviations in (0.3, 3, 9):
        high, low = round(mean + deviations * spread), round(mean - deviations * spread)
        assert of_tie(high, mean, trials, 1) == pytest.approx(binom.logsf(high - 1, trials, share), abs=1e-6)
        assert of_tie(low, mean, trials, -1) == pytest.approx(binom.logcdf(low, trials, share), abs=1e-6)


@pytest.mark.parametrize("sign", [1, -1])
def test_a_count_must_be_one_beyond_its_expected_count_but_for_rounding(sign):
    assert of_tie(5, 5 - sign * (1 - 1e-12), 20, sign) == pytest.approx(exact_tie(5, 5 - sign, 20, sign))
    assert of_tie(5, 5 - sign * (1 - 1e-6), 20, sign) == 0
    assert of_tie(0, 0, 0, sign) == of_tie(7, 7, 7, sign) == 0


@pytest.mark.parametrize("sizes", [(1, 1), (1, 9), (4, 4), (12, 30), (45, 41)])
def test_every_small_difference_has_the_exact_tail(sizes):
    cases = list(product(range(sizes[0] + 1), range(sizes[1] + 1)))
    in_a, in_b = map(np.array, zip(*cases, strict=True))
    expected = [exact_difference(a, sizes[0], b, sizes[1]) for a, b in cases]
    found = tails.log_p_of_difference(in_a, sizes[0], in_b, sizes[1])
    assert found.tolist() == pytest.approx(expected, rel=1e-11, abs=1e-11)


@pytest.mark.parametrize(
    "case",
    [
        (900, 1000, 10, 1200),
        (0, 800, 700, 700),
        (30, 10**12, 90, 2**40),
        (0, 10**15, 3, 5),
        (1, 3, 200, 10**10),
    ],
)
def test_a_tiny_p_or_a_rare_item_among_very_many_baskets(case):
    assert of_difference(*case) == pytest.approx(exact_difference(*case), rel=1e-9)


@pytest.mark.parametrize("gap", [300, 3_000, 20_000])
def test_a_common_item_among_millions_of_baskets(gap):
    in_a, size_a, in_b, size_b = 900_000 + gap, 3_000_000, 1_500_000, 5_000_000
    terms = hypergeom.logpmf(np.arange(in_a, in_a + 8_000), size_a + size_b, in_a + in_b, size_a)
    assert of_difference(in_a, size_a, in_b, size_b) == pytest.approx(
        math.log(2) + logsumexp(terms), abs=1e-6
    )


@pytest.mark.parametrize("items", [2, 7, 100_000])
def test_the_bars_of_all_possible_rows_share_out_delta(items):
    lengths = range(1, min(items, 80) + 1)
    of_rules = tails.log_bar_of_rules(np.array(lengths[1:]), items, 0.05)
    of_itemsets = tails.log_bar_of_itemsets(np.array(lengths), items, 0.05)
    for bars, ways, shares in (
        (of_rules, [math.comb(items, n) * (2**n - 2) for n in lengths[1:]], 1 - 2 ** (1 - lengths[-1])),
        (of_itemsets, [math.comb(items, n) for n in lengths], 1 - 2 ** -lengths[-1]),
    ):
        assert np.exp(bars + [math.log(count) for count in ways]).sum() == pytest.approx(0.05 * shares)
