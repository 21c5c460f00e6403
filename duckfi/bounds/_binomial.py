"""Confidence intervals for one proportion, such as a support, from the binomial distribution itself."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike, NDArray

from duckfi._base.checks import fraction, whole
from duckfi._base.errors import OptionError

Floats = NDArray[np.float64]
Beta = Callable[[Floats, Floats, Floats], Floats]


def clopper_pearson(count: int, n: int, delta: float) -> tuple[float, float]:
    """An interval that holds a proportion with probability 1 - delta, after `count` hits in `n` draws.

    At the lower end, a count this high or higher has probability delta / 2. At the upper end, the same is true
    of a count this low or lower.

    >>> [round(end, 4) for end in clopper_pearson(5, 10, 0.05)]
    [0.1871, 0.8129]
    """
    if whole("count", count, least=0) > whole("n", n):
        raise OptionError(f"count ({count}) cannot exceed n ({n}).")
    risk = fraction("delta", delta) / 2
    return float(lower_bounds([count], n, risk)[0]), float(upper_bounds([count], n, risk)[0])


def lower_bounds(counts: ArrayLike, n: ArrayLike, risk: ArrayLike) -> Floats:
    """A lower bound on the true proportion behind each count. Each is wrong with probability at most `risk`."""
    from scipy.special import betainc, betaincinv

    (hits, draws, risks), spread = _distinct(counts, n, risk)
    ends = _inverse(betainc, betaincinv, np.maximum(hits, 1), draws - hits + 1, risks, safe=0.0)
    return np.where(hits > 0, ends, 0.0)[spread]


def upper_bounds(counts: ArrayLike, n: ArrayLike, risk: ArrayLike) -> Floats:
    """An upper bound on the true proportion behind each count. Each is wrong with probability at most `risk`."""
    from scipy.special import betaincc, betainccinv

    (hits, draws, risks), spread = _distinct(counts, n, risk)
    ends = _inverse(betaincc, betainccinv, hits + 1, np.maximum(draws - hits, 1), risks, safe=1.0)
    return np.where(hits < draws, ends, 1.0)[spread]


def _inverse(tail: Beta, inverse: Beta, a: Floats, b: Floats, risks: Floats, safe: float) -> Floats:
    """The proportions at which `tail` equals each risk. `safe` is the end, 0 or 1, at which the tail is 0.

    SciPy's `inverse` can be far off, for example at a count of 1,000 in 100 million. So its results are checked,
    and the wrong ones are found again by bisection.
    """
    ends = inverse(a, b, risks)
    wrong = ~(np.abs(tail(a, b, ends) - risks) <= 1e-6 * risks)
    if wrong.any():
        within, beyond = np.full(wrong.sum(), safe), np.full(wrong.sum(), 1 - safe)
        for _ in range(80):
            middle = (within + beyond) / 2
            holds = tail(a[wrong], b[wrong], middle) <= risks[wrong]
            within, beyond = np.where(holds, middle, within), np.where(holds, beyond, middle)
        ends[wrong] = within
    return ends


def _distinct(*arguments: ArrayLike) -> tuple[Floats, NDArray[np.intp]]:
    """The distinct combinations of arguments, and each row's position among them.

    Inverting the beta function is slow, and many itemsets have the same count, so each is solved only once.
    """
    rows = np.array(np.broadcast_arrays(*arguments), dtype=np.float64)
    order = np.lexsort(rows)
    ordered = rows[:, order]
    is_new = np.ones(len(order), dtype=bool)
    is_new[1:] = (ordered[:, 1:] != ordered[:, :-1]).any(axis=0)
    spread = np.empty(len(order), dtype=np.intp)
    spread[order] = np.cumsum(is_new) - 1
    return ordered[:, is_new], spread
