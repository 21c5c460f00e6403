"""Bounds on the error of a sample, from its Rademacher average (Riondato and Upfal 2015).

Split a sample into two halves at random, and take the largest gap between an itemset's supports in the two.
The Rademacher average is roughly half the expected gap. If it is small, all the estimates are close to the truth.
So these bounds are computed from the sample itself, and need no scan of all the data.
"""

from math import ceil, exp, log, sqrt

import numpy as np
from numpy.typing import ArrayLike

from duckfi._base.checks import fraction, number, positive, whole
from duckfi._base.errors import OptionError


def omega(item_counts: ArrayLike, log_closed: ArrayLike, n: int) -> float:
    """Lemma 5: an upper bound on the Rademacher average of a sample of `n` baskets.

    It is the minimum, over s > 0, of (1/s) ln(1 + Σ_a exp(log_closed[a] + s² item_counts[a] / (2n²))).
    `item_counts[a]` is the number of baskets in the sample that hold the item a.
    `log_closed[a]` is the logarithm of 1 + Σ_r Σ_j 2^min(r, h(a,r) - j), which bounds the number of closed
    itemsets whose rarest item is a. Here h(a,r) baskets hold a and at least r more frequent items. The 1 inside
    the first logarithm, which the paper lacks, stands for the itemsets that are not in the sample.

    >>> round(omega([2, 3, 5, 6], [log(4), log(8), log(10), 0], 6), 6)
    0.86771
    """
    from scipy.optimize import minimize_scalar

    counts, weights = np.asarray(item_counts, dtype=float), np.asarray(log_closed, dtype=float)
    if counts.shape != weights.shape or ((counts <= 0) | (counts > whole("n", n))).any():
        raise OptionError("Give one count from 1 to n, and one log_closed, for each item of the sample.")
    if not counts.size:
        return 0.0
    spreads = counts / (2 * n * n)

    def bound(log_s: float) -> float:
        s = exp(log_s)
        exponents = weights + s * s * spreads
        peak = max(exponents.max(), 0.0)
        return (peak + log(exp(-peak) + np.exp(exponents - peak).sum())) / s

    # Every s gives a valid bound, so missing the minimum only makes the bound a little looser.
    balanced = log((weights.max() + log(counts.size + 1)) / spreads.max()) / 2
    return float(minimize_scalar(bound, bounds=(balanced - 12, balanced + 12), method="bounded").fun)


def rademacher_error(omega: float, n: int, delta: float) -> float:
    """The largest error of any support, in a sample whose size `n` was fixed in advance.

    It is 2ω + (L + √(L (L + 4nω))) / n + √(L / (2n)), where L = ln(3/delta) and ω is the result of `omega`.
    The same authors proved this rule in their later paper on the algorithm ABRA.

    >>> round(rademacher_error(0.002, 1_000_000, 0.1), 6)
    0.005472
    """
    surprise = log(3 / fraction("delta", delta))
    estimation = (surprise + sqrt(surprise * (surprise + 4 * whole("n", n) * _average(omega)))) / n
    return 2 * omega + estimation + sqrt(surprise / (2 * n))


def rademacher_error_2015(omega: float, n: int, delta: float) -> float:
    """The largest error of any support by the paper's equation (5): 2ω + √(2 ln(2/delta) / n).

    No method uses it, and it is here for comparison. The paper applies it to one sample after another, each
    time with the whole of delta, which its proof does not cover.

    >>> round(rademacher_error_2015(0.002, 1_000_000, 0.1), 6)
    0.006448
    """
    return 2 * _average(omega) + sqrt(2 * log(2 / fraction("delta", delta)) / whole("n", n))


def rademacher_first_size(epsilon: float, delta: float) -> int:
    """The size of the first sample to try: 8 ln(2/delta) / epsilon² (equation 6).

    With fewer baskets, equation (5) cannot show an error as small as epsilon / 2.

    >>> rademacher_first_size(0.01, 0.1)
    239659
    """
    return ceil(8 * log(2 / fraction("delta", delta)) / fraction("epsilon", epsilon) ** 2)


def rademacher_next_size(n: int, error: float, wanted_error: float) -> int:
    """The size to try next, if `n` baskets gave too large an `error`: (error / wanted_error)² n (equation 7).

    >>> rademacher_next_size(1000, 0.5, 0.25)
    4000
    """
    return ceil((positive("error", error) / positive("wanted_error", wanted_error)) ** 2 * whole("n", n))


def _average(omega: float) -> float:
    if number("omega", omega) < 0:
        raise OptionError(f"omega cannot be negative, but is {omega}.")
    return omega
