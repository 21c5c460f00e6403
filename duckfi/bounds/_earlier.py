"""The earlier bounds that the papers compare themselves with."""

from math import ceil, log, sqrt

from duckfi._base.checks import fraction, whole


def toivonen_size(items: int, epsilon: float, delta: float) -> int:
    """Toivonen (1996), joined over all 2^items itemsets: (2 / epsilon²)(items ln 2 + ln(2/delta)) baskets put
    each within epsilon / 2. With `items=0` it is his bound for one itemset.

    >>> toivonen_size(16_470, 0.01, 0.1)
    228382596
    """
    surprise = whole("items", items, least=0) * log(2) + log(2 / fraction("delta", delta))
    return ceil(2 * surprise / fraction("epsilon", epsilon) ** 2)


def chakaravarthy_size(
    max_length: int, epsilon: float, delta: float, min_support: float, *, rules: bool = False
) -> int:
    """Chakaravarthy et al. (2009), relative error, as in Table I of the 2014 paper. With
    t = (1 - epsilon) min_support: (24 / (epsilon² t))(max_length + 5 + ln(4 / (t delta))), twice that for rules.

    >>> chakaravarthy_size(76, 0.1, 0.1, 0.02)
    11827502
    """
    floor = (1 - fraction("epsilon", epsilon)) * fraction("min_support", min_support, one=True)
    complexity = whole("max_length", max_length, least=0) + 5 + log(4 / (floor * fraction("delta", delta)))
    return ceil((48 if rules else 24) * complexity / (epsilon**2 * floor))


def massart_error(items: int, highest_support: float, n: int, delta: float) -> float:
    """The largest deviation by Massart's lemma over 2^items itemsets, as Ji and Wan state it:
    2√(2 highest_support items ln 2 / n) + √(2 ln(2/delta) / n).

    >>> round(massart_error(1000, 1.0, 100_000, 0.01), 4)
    0.2458
    """
    highest = fraction("highest_support", highest_support, zero=True, one=True)
    average = sqrt(2 * highest * whole("items", items, least=0) * log(2) / whole("n", n))
    return 2 * average + sqrt(2 * log(2 / fraction("delta", delta)) / n)
