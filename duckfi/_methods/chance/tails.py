"""P-values as logarithms, since those of strong ties are far too small for a float, and the bars that they must clear.

A tail is its first term times a sum of falling ratios. The first term is worked out as in Loader, "Fast and
accurate computation of binomial probabilities" (2000), which stays accurate for any number of baskets.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from duckfi._base.arrays import Flags, Floats, Int64s
from duckfi._base.progress import observer
from duckfi._kernel.runtime.threads import map_tasks
from duckfi._kernel.ties import TOLERANCE
from duckfi._model.chance import evidence

# Stirling's series is accurate from this number on.
_FEWEST_FOR_STIRLING = 40
_SMALL_FACTORIAL_RESTS = np.array(
    [0.0, *(math.lgamma(n + 1) - n * math.log(n) + n for n in range(1, _FEWEST_FOR_STIRLING))]
)
_NEGLIGIBLE = 1e-17
_FIRST_TERMS, _TERMS_AT_ONCE = 8, 1 << 17
_TAILS_OF_A_TASK = 1 << 14


def is_beyond(counts: NDArray[Any], expected: Floats, sign: int) -> Flags:
    """Whether each count is at least 1 above its expected count, or below it if the sign is -1."""
    return sign * (counts - expected) >= 1 - TOLERANCE


def log_p_of_tie(counts: NDArray[Any], expected: Floats, trials: NDArray[Any], sign: int) -> Floats:
    """ln P(Binomial(trials, expected / trials) >= count), or <= if the sign is -1.

    It is 0 unless the count `is_beyond` the expected count, since only there is this tail a bound.

    >>> f"{np.exp(log_p_of_tie(np.array([736]), np.array([697.705709]), np.array([1903]), 1))[0]:.6f}"
    '0.036455'
    """
    log_p, beyond = np.zeros(len(counts)), np.flatnonzero(is_beyond(counts, expected, sign))

    def sum_tails(start: int) -> None:
        some = beyond[start : start + _TAILS_OF_A_TASK]
        n, hits, mean = trials[some].astype(float), counts[some].astype(float), expected[some]
        misses, mean_misses = n - hits, n - mean
        if sign < 0:
            hits, misses, mean, mean_misses = misses, hits, mean_misses, mean
        odds = mean / mean_misses

        def ratio(rows: Int64s, step: Floats) -> Floats:
            return (misses[rows, None] - step) / (hits[rows, None] + step + 1) * odds[rows, None]

        log_p[some] = _log_binomial(hits, misses, mean, mean_misses) + _log_series(ratio, len(n))

    map_tasks(sum_tails, range(0, len(beyond), _TAILS_OF_A_TASK))
    return np.minimum(log_p, 0)


def log_p_of_difference(count_a: Int64s, size_a: int, count_b: Int64s, size_b: int) -> Floats:
    """Fisher's exact test, two-sided as twice the smaller tail.

    >>> f"{np.exp(log_p_of_difference(np.array([3]), 4, np.array([1]), 4))[0]:.4f}"
    '0.4857'
    """
    is_a = (
        count_a / size_a >= count_b / size_b
    )  # The smaller tail is the upper one of the side that has more.
    more, fewer = (
        np.where(is_a, count_a, count_b).astype(float),
        np.where(is_a, count_b, count_a).astype(float),
    )
    size, other_size = (
        np.where(is_a, size_a, size_b).astype(float),
        np.where(is_a, size_b, size_a).astype(float),
    )
    holders, total = more + fewer, size + other_size

    def log_term(hits: Floats, n: Floats) -> Floats:
        return _log_binomial(hits, n - hits, n * holders / total, n * (total - holders) / total)

    def ratio(rows: Int64s, step: Floats) -> Floats:
        own, others, lacking = more[rows, None] + step, fewer[rows, None] - step, other_size[rows, None]
        return (size[rows, None] - own) * others / ((own + 1) * (lacking - others + 1))

    first = log_term(more, size) + log_term(fewer, other_size) - log_term(holders, total)
    return np.minimum(math.log(2) + first + _log_series(ratio, len(more)), 0)


def log_bar_of_rules(lengths: Int64s, item_count: int, delta: float) -> Floats:
    """The highest ln p of a significant rule. Length L gets 1 / 2^(L - 1) of delta, shared among all its rules."""
    return _log_bars(lengths, item_count, delta, lambda length: 2 ** (length - 1) * (2**length - 2))


def log_bar_of_itemsets(lengths: Int64s, item_count: int, delta: float) -> Floats:
    """The highest ln p of a significant difference. Length L gets 1 / 2^L of delta, shared among all its itemsets."""
    return _log_bars(lengths, item_count, delta, lambda length: 2**length)


def _log_bars(lengths: Int64s, item_count: int, delta: float, factor: Callable[[int], int]) -> Floats:
    different, places = np.unique(lengths, return_inverse=True)
    tests = (max(math.comb(item_count, length), 1) * factor(length) for length in different.tolist())
    return np.array([math.log(delta) - math.log(count) for count in tests], np.float64)[places]


def _log_binomial(hits: Floats, misses: Floats, mean: Floats, mean_misses: Floats) -> Floats:
    """ln of the probability of exactly so many hits and misses, where `mean` hits are expected."""
    rests = _factorial_rest(hits + misses) - _factorial_rest(hits) - _factorial_rest(misses)
    return rests - evidence(hits, mean) - evidence(misses, mean_misses)


def _factorial_rest(n: Floats) -> Floats:
    """ln n! - (n ln n - n)."""
    large = np.maximum(n, _FEWEST_FOR_STIRLING)
    stirling = np.log(2 * math.pi * large) / 2 + (1 / 12 - (1 / 360 - 1 / 1260 / large**2) / large**2) / large
    small = _SMALL_FACTORIAL_RESTS[np.minimum(n, _FEWEST_FOR_STIRLING - 1).astype(np.int64)]
    return np.where(n < _FEWEST_FOR_STIRLING, small, stirling)


def _log_series(ratio: Callable[[Int64s, Floats], Floats], height: int) -> Floats:
    """For each row, ln(1 + r(0) + r(0) r(1) + ...). The ratios must fall, and the sum ends at the first that is 0."""
    sums, terms = np.ones(height), np.ones(height)
    for start in range(0, height, _TERMS_AT_ONCE // _FIRST_TERMS):
        rows, step = np.arange(start, min(start + _TERMS_AT_ONCE // _FIRST_TERMS, height)), 0
        while len(rows):
            observer().checkpoint()
            width = min(_FIRST_TERMS + step, _TERMS_AT_ONCE // len(rows))
            ratios = np.maximum(ratio(rows, np.arange(step, step + width, dtype=np.float64)), 0)
            products = terms[rows, None] * np.cumprod(ratios, axis=1)
            sums[rows] += products.sum(axis=1)
            terms[rows], step = products[:, -1], step + width
            rows = rows[terms[rows] > _NEGLIGIBLE * sums[rows]]
    return np.log(sums)
