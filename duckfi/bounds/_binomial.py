"""Exact intervals for one proportion."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from duckfi._checks import fraction, whole
from duckfi._errors import OptionError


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


def lower_bounds(counts: ArrayLike, n: ArrayLike, risk: ArrayLike) -> NDArray[np.float64]:
    """One-sided Clopper-Pearson bounds, each above its proportion with probability at most `risk`."""
    from scipy.special import betaincinv

    (hits, draws, risks), spread = _distinct(counts, n, risk)
    return np.where(hits > 0, betaincinv(np.maximum(hits, 1), draws - hits + 1, risks), 0.0)[spread]


def upper_bounds(counts: ArrayLike, n: ArrayLike, risk: ArrayLike) -> NDArray[np.float64]:
    """One-sided Clopper-Pearson bounds, each below its proportion with probability at most `risk`."""
    from scipy.special import betainccinv

    (hits, draws, risks), spread = _distinct(counts, n, risk)
    return np.where(hits < draws, betainccinv(hits + 1, np.maximum(draws - hits, 1), risks), 1.0)[spread]


def _distinct(*arguments: ArrayLike) -> tuple[NDArray[np.float64], NDArray[np.intp]]:
    """The distinct argument triples and where each row finds its own: an inverse beta is slow."""
    rows = np.array(np.broadcast_arrays(*arguments), dtype=np.float64)
    order = np.lexsort(rows)
    ordered = rows[:, order]
    is_new = np.ones(len(order), dtype=bool)
    is_new[1:] = (ordered[:, 1:] != ordered[:, :-1]).any(axis=0)
    spread = np.empty(len(order), dtype=np.intp)
    spread[order] = np.cumsum(is_new) - 1
    return ordered[:, is_new], spread
