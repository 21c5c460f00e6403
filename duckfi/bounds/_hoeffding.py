"""Hoeffding's inequality over a family of itemsets that is fixed before the draw (Ji and Wan)."""

from math import ceil, log, sqrt

from duckfi._base.checks import fraction, whole


def hoeffding_size(candidates: int, error: float, delta: float) -> int:
    """Section 5.1: ln(2 candidates / delta) / (2 error²) baskets put every candidate within `error`.

    >>> hoeffding_size(2415, 0.05, 0.0001)
    3539
    """
    return ceil(_surprise(candidates, delta) / (2 * fraction("error", error) ** 2))


def hoeffding_error(candidates: int, n: int, delta: float) -> float:
    """Section 5.1: the largest deviation of a candidate, √(ln(2 candidates / delta) / (2n)).

    >>> round(hoeffding_error(2415, 3539, 0.0001), 4)
    0.05
    """
    return sqrt(_surprise(candidates, delta) / (2 * whole("n", n)))


def _surprise(candidates: int, delta: float) -> float:
    return log(2 * whole("candidates", candidates) / fraction("delta", delta))
