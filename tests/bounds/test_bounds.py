"""The theorems: against the papers' figures, and against brute force on tiny samples."""

import math
from itertools import combinations, product

import numpy as np
import pyarrow as pa
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize, stats

import duckfi
from duckfi import bounds
from duckfi._engines.in_memory import InMemoryBaskets
from duckfi._kernel import Baskets
from duckfi._methods.certified.proof import count_reaching
from duckfi._methods.certified.proof.rounds import round_risk
from duckfi._methods.certified.proof.rules import spread
from duckfi._methods.certified.sizing.budget import allocate
from duckfi._methods.papers.count_min import CountMinFilter
from duckfi.bounds import _binomial
from duckfi.bounds._union import rank_limits
from duckfi.bounds._vc import lift_eta, rules_eta
from truth import all_counts, rows

SIX = [[1, 2, 3, 4], [2, 3, 4], [3, 4], [4], [2, 3, 4], [1, 3, 4]]
tiny_samples = st.lists(st.sets(st.integers(0, 5)).map(sorted), min_size=1, max_size=9).filter(any)


def in_memory(baskets):
    return InMemoryBaskets(Baskets.from_arrow(pa.array(baskets, pa.list_(pa.int32()))), "native", [])


def support_sets(baskets):
    """For each itemset, which baskets hold it. An item that none holds gives the empty set."""
    return {
        tuple(set(itemset) <= set(basket) for basket in baskets) for itemset in [*all_counts(baskets), [-1]]
    }


@pytest.mark.parametrize(
    ("value", "published"),
    [
        (bounds.vc_size(58, 0.01, 0.1), 1_206_052),
        (bounds.vc_topk_size(58, 0.01, 0.1), 4_824_207),
        (bounds.rademacher_first_size(0.01, 0.1), 239_659),
        (bounds.union_size(41_270, 2, 10, 0.02, 0.1), 126_751),
        (bounds.union_phase_size(10, 0.02, 0.1), 133_693),
        (bounds.hoeffding_size(2415, 0.05, 0.0001), 3539),
    ],
)
def test_known_sizes(value, published):
    assert value == published


def test_known_omegas():
    assert in_memory(SIX).omega() == pytest.approx(0.867710, abs=1e-6)
    assert in_memory(SIX * 100).omega() == pytest.approx(0.139352, abs=1e-6)


def test_relative_size_is_lemma_5_2_as_printed():
    e, theta = 0.1, 0.02
    printed = (
        4
        * (2 + e)
        * 0.5
        / (e**2 * theta * (2 - e))
        * (58 * math.log((2 + e) / (theta * (2 - e))) + math.log(10))
    )
    assert bounds.vc_relative_size(58, e, 0.1, theta) == math.ceil(printed)


@given(st.floats(0.001, 0.999))
def test_the_etas_satisfy_the_lemmas_inequalities(epsilon):
    eta = rules_eta(epsilon)
    slack = [(1 - eta) ** 2 - (1 + eta) ** 2 * (1 - epsilon), 1 + epsilon - (1 + eta) / (1 - eta)]
    assert min(slack) == pytest.approx(0, abs=1e-12)
    eta = lift_eta(epsilon)
    slack = [
        (1 - eta) ** 3 - (1 - epsilon) * (1 + eta) ** 3,
        1 + epsilon - (1 + eta) / (1 - eta) ** 2,
        (1 - eta) / (1 + eta) ** 2 - (1 - epsilon),
    ]
    assert min(slack) == pytest.approx(0, abs=1e-12)


@given(tiny_samples)
def test_rademacher_average_is_at_most_w_and_omega(baskets):
    n, vectors = len(baskets), np.array(list(support_sets(baskets)), float)
    average = (np.array(list(product((-1, 1), repeat=n))) @ vectors.T).max(axis=1).mean() / n

    def w(s):
        return np.logaddexp.reduce(s**2 * vectors.sum(axis=1) / (2 * n**2)) / s

    least_w = optimize.minimize_scalar(w, bounds=(1e-3, 1e3), method="bounded").fun
    assert average <= least_w <= in_memory(baskets).omega() + 1e-6


def test_omega_of_baskets_of_thousands_of_items_is_finite_and_right():
    baskets = [list(range(1500))] * 1600
    # Item i has 1499 - i later items in all 1,600 baskets, summed here in whole numbers.
    closed = [1 + sum(2 ** min(r, 1600 - j) for j in range(1, 1601)) if r else 1 for r in range(1500)]
    expected = bounds.omega([1600] * 1500, [math.log(many) for many in closed], 1600)
    assert in_memory(baskets).omega() == pytest.approx(expected, rel=1e-9)


@given(tiny_samples)
def test_vc_dimension_d_index_and_d_bound(baskets):
    distinct = sorted({frozenset(basket) for basket in baskets}, key=sorted)
    groups = [group for size in range(len(distinct) + 1) for group in combinations(distinct, size)]
    vc = max(len(group) for group in groups if len(support_sets(group)) == 2 ** len(group))
    long_enough = [group for group in groups if all(len(basket) >= len(group) for basket in group)]
    d_index = max(len(group) for group in long_enough if not any(a < b for a in group for b in group))
    d_bound = max(map(len, long_enough))
    assert vc <= d_index <= d_bound
    assert (bounds.d_index(baskets), bounds.DBound(baskets).value, in_memory(baskets).d_bound()) == (
        d_index,
        d_bound,
        d_bound,
    )
    (found,) = rows(duckfi.profile(baskets, d_index=True, closed_bound=True))
    assert (found["d_index"], found["d_bound"]) == (d_index, d_bound)
    assert len(support_sets(baskets)) - 1 <= 10 ** found["log10_closed_bound"] + 1e-6


def test_the_running_d_bound_is_right_after_every_basket():
    random, running, seen = np.random.default_rng(0), bounds.DBound(), set()
    for _ in range(400):
        basket = random.integers(12, size=random.integers(15)).tolist()
        seen.add(frozenset(basket))
        lengths = sorted(map(len, seen), reverse=True)
        assert running.add(basket) == sum(length > place for place, length in enumerate(lengths))


@given(
    st.integers(1, 500).flatmap(lambda n: st.tuples(st.integers(0, n), st.just(n))),
    st.sampled_from([0.3, 1e-2, 1e-9]),
)
def test_clopper_pearson_equals_scipys(trial, delta):
    expected = stats.binomtest(*trial).proportion_ci(1 - delta, method="exact")
    assert bounds.clopper_pearson(*trial, delta) == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize("n", [10**8, 10**9, 10**10])
@pytest.mark.parametrize("count", [998, 999, 1000, 1001])
def test_clopper_pearson_of_a_rare_count_in_very_many_draws_is_poissons(count, n):
    low, high = bounds.clopper_pearson(count, n, 2e-12)
    poissons = stats.gamma.ppf(1e-12, count), stats.gamma.isf(1e-12, count + 1)
    assert (low * n, high * n) == pytest.approx(poissons, rel=1e-5)


@given(st.floats(0.001, 1), st.integers(1, 5000), st.sampled_from([0.05, 1e-4, 1e-12]))
def test_count_reaching_and_the_loose_bounds(support, n, risk):
    counts = np.arange(n + 1)
    low, high = _binomial.lower_bounds(counts, n, risk), _binomial.upper_bounds(counts, n, risk)
    least = count_reaching(support, n, risk)
    assert least == np.argmax(high >= support)
    up, down, deviation = spread(max(least, 1), n, -math.log(risk))
    share, low, high = (values[max(least, 1) :] for values in (counts / n, low, high))
    assert (high <= np.minimum(up * share, share + deviation) + 1e-12).all()
    assert (low >= np.maximum(down * share, share - deviation) - 1e-12).all()


@given(st.lists(st.integers(0, 1000), min_size=1, max_size=50), st.sampled_from([0.002, 0.05, 0.6]))
def test_budgets_are_positive_and_never_overspent(counts, reach):
    budgets = allocate(np.array(counts), 1000, lambda share: (share - reach, share + reach), [], 0.01, 100)
    assert min(budgets.below.min(), budgets.above.min()) > 0
    assert budgets.below.sum() + budgets.above.sum() <= 0.01
    assert sum(round_risk(0.01, number) for number in range(1, 40)) <= 0.01


def test_rank_limits_are_those_of_the_paper():
    assert list(rank_limits(14, 0, 10**12)) == [(1, 14), (2, 14 + 28**4 // 2)]
    assert list(rank_limits(14, 0, 14)) == []


@given(tiny_samples, st.integers(1, 4), st.integers(1, 5))
def test_the_count_min_filter_never_undercounts_and_is_tight_when_wide(baskets, max_len, min_count):
    true = sum(
        len(itemset) <= max_len and count >= min_count for itemset, count in all_counts(baskets).items()
    )

    def census(error):
        settings = {"max_len": max_len, "itemsets": 63, "error": error, "delta": 1e-6, "seed": (0, 0)}
        return CountMinFilter(in_memory(baskets).baskets, **settings).how_many_reach(min_count)

    assert census(0.9) >= true
    assert census(0.01) == true


@pytest.mark.parametrize(
    "call",
    [
        lambda: bounds.vc_size(-1, 0.1, 0.1),
        lambda: bounds.vc_size(5, 10, 0.1),
        lambda: bounds.union_size(0, 2, 1, 0.1, 0.1),
        lambda: bounds.clopper_pearson(11, 10, 0.1),
        lambda: bounds.rademacher_error(-1, 10, 0.1),
        lambda: bounds.omega([3], [0, 0], 5),
    ],
)
def test_arguments_out_of_range_are_refused(call):
    with pytest.raises(duckfi.OptionError):
        call()
