"""The earlier bounds that the papers compare themselves with."""

from math import ceil, log, sqrt

from duckfi._base.checks import fraction, whole


def toivonen_size(items: int, epsilon: float, delta: float) -> int:
    """The baskets needed to estimate the support of every itemset to within epsilon / 2 (Toivonen 1996).

    The size is (2 / epsilon²)(items ln 2 + ln(2/delta)). It divides delta among all 2^items itemsets, so
    `items=0` gives Toivonen's own bound, which is for one itemset.

    >>> toivonen_size(16_470, 0.01, 0.1)
    228382596
    """
    surprise = whole("items", items, least=0) * log(2) + log(2 / fraction("delta", delta))
    return ceil(2 * surprise / fraction("epsilon", epsilon) ** 2)


def chakaravarthy_size(
    max_length: int, epsilon: float, delta: float, min_support: float, *, rules: bool = False
) -> int:
    """The baskets needed for relative error, by Chakaravarthy et al. (2009), as in Table I of the 2014 paper.

    `max_length` is the length of the longest basket. With t = (1 - epsilon) min_support, the size is
    (24 / (epsilon² t))(max_length + 5 + ln(4 / (t delta))). Rules need twice as many.

    >>> chakaravarthy_size(76, 0.1, 0.1, 0.02)
    11827502
    """
    floor = (1 - fraction("epsilon", epsilon)) * fraction("min_support", min_support, one=True)
    complexity = whole("max_length", max_length, least=0) + 5 + log(4 / (floor * fraction("delta", delta)))
    return ceil((48 if rules else 24) * complexity / (epsilon**2 * floor))


def massart_error(items: int, highest_support: float, n: int, delta: float) -> float:
    """The largest error of any support in a sample of `n` baskets, by Massart's lemma over 2^items itemsets.

    As Ji and Wan state it, that is
    2√(2 highest_support items ln 2 / n) + √(2 ln(2/delta) / n).

    >>> round(massart_error(1000, 1.0, 100_000, 0.01), 4)
    0.2458
    """
    highest = fraction("highest_support", highest_support, zero=True, one=True)
    average = sqrt(2 * highest * whole("items", items, least=0) * log(2) / whole("n", n))
    return 2 * average + sqrt(2 * log(2 / fraction("delta", delta)) / n)
