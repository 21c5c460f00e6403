"""Hoeffding's inequality, for a list of itemsets, the candidates, that is fixed before the draw (Ji and Wan)."""

from math import ceil, log, sqrt

from duckfi._base.checks import fraction, whole


def hoeffding_size(candidates: int, error: float, delta: float) -> int:
    """The baskets needed to estimate the supports of so many `candidates`, each to within `error`.

    The size is ln(2 candidates / delta) / (2 error²) (section 5.1).

    >>> hoeffding_size(2415, 0.05, 0.0001)
    3539
    """
    return ceil(_surprise(candidates, delta) / (2 * fraction("error", error) ** 2))


def hoeffding_error(candidates: int, n: int, delta: float) -> float:
    """The largest error in the support of any of so many `candidates`, in a sample of `n` baskets.

    It is √(ln(2 candidates / delta) / (2n)) (section 5.1).

    >>> round(hoeffding_error(2415, 3539, 0.0001), 4)
    0.05
    """
    return sqrt(_surprise(candidates, delta) / (2 * whole("n", n)))


def _surprise(candidates: int, delta: float) -> float:
    return log(2 * whole("candidates", candidates) / fraction("delta", delta))
