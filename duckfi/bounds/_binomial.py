"""Exact intervals for one proportion."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike, NDArray

from duckfi._base.checks import fraction, whole
from duckfi._base.errors import OptionError

Floats = NDArray[np.float64]
Beta = Callable[[Floats, Floats, Floats], Floats]


def clopper_pearson(count: int, n: int, delta: float) -> tuple[float, float]:
    """An interval that holds a proportion with probability 1 - delta, after `count` hits in `n` draws.

    Each end is the proportion at which so extreme a count has probability delta / 2.

    >>> [round(end, 4) for end in clopper_pearson(5, 10, 0.05)]
    [0.1871, 0.8129]
    """
    if whole("count", count, least=0) > whole("n", n):
        raise OptionError(f"count ({count}) cannot exceed n ({n}).")
    risk = fraction("delta", delta) / 2
    return float(lower_bounds([count], n, risk)[0]), float(upper_bounds([count], n, risk)[0])


def lower_bounds(counts: ArrayLike, n: ArrayLike, risk: ArrayLike) -> Floats:
    """One-sided Clopper-Pearson bounds, each above its proportion with probability at most `risk`."""
    from scipy.special import betainc, betaincinv

    (hits, draws, risks), spread = _distinct(counts, n, risk)
    ends = _inverse(betainc, betaincinv, np.maximum(hits, 1), draws - hits + 1, risks, safe=0.0)
    return np.where(hits > 0, ends, 0.0)[spread]


def upper_bounds(counts: ArrayLike, n: ArrayLike, risk: ArrayLike) -> Floats:
    """One-sided Clopper-Pearson bounds, each below its proportion with probability at most `risk`."""
    from scipy.special import betaincc, betainccinv

    (hits, draws, risks), spread = _distinct(counts, n, risk)
    ends = _inverse(betaincc, betainccinv, hits + 1, np.maximum(draws - hits, 1), risks, safe=1.0)
    return np.where(hits < draws, ends, 1.0)[spread]


def _inverse(tail: Beta, inverse: Beta, a: Floats, b: Floats, risks: Floats, safe: float) -> Floats:
    """Where the tail equals the risk; it is 0 at `safe`. SciPy's inverse can be far off, as at a count of
    1,000 in 100 million, so what it gives is checked, and bisected if it is wrong."""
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
    """The distinct argument triples and where each row finds its own: an inverse beta is slow."""
    rows = np.array(np.broadcast_arrays(*arguments), dtype=np.float64)
    order = np.lexsort(rows)
    ordered = rows[:, order]
    is_new = np.ones(len(order), dtype=bool)
    is_new[1:] = (ordered[:, 1:] != ordered[:, :-1]).any(axis=0)
    spread = np.empty(len(order), dtype=np.intp)
    spread[order] = np.cumsum(is_new) - 1
    return ordered[:, is_new], spread
