"""Sample sizes from the VC dimension (Riondato and Upfal 2014).

`d` is any upper bound on that dimension, such as the d-bound. The constant `c` is not known: 0.5 comes from
experiments for absolute error, and is a guess for relative error, where it is too low unless d ln(1/p) is large.
"""

from math import ceil, log, sqrt

from duckfi._base.checks import fraction, positive, whole


def vc_approximation_size(d: int, error: float, delta: float, *, c: float = 0.5) -> int:
    """Theorem 3.8: every frequency is within `error` after (c / error²)(d + ln(1/delta)) baskets.

    >>> vc_approximation_size(58, 0.005, 0.1)
    1206052
    """
    complexity = whole("d", d, least=0) + log(1 / fraction("delta", delta))
    return ceil(positive("c", c) * complexity / fraction("error", error) ** 2)


def vc_relative_approximation_size(d: int, p: float, eta: float, delta: float, *, c: float = 0.5) -> int:
    """Theorem 3.8: after (c / (eta² p))(d ln(1/p) + ln(1/delta)) baskets, every frequency of at least `p`
    is within a factor 1 ± eta, and no other is seen above (1 + eta) p.

    >>> vc_relative_approximation_size(10, 0.1, 0.1, 0.1)
    12665
    """
    complexity = whole("d", d, least=0) * log(1 / fraction("p", p)) + log(1 / fraction("delta", delta))
    return ceil(positive("c", c) * complexity / (fraction("eta", eta) ** 2 * p))


def vc_size(d: int, epsilon: float, delta: float, *, c: float = 0.5) -> int:
    """Lemma 5.1, itemsets with absolute error: (4c / epsilon²)(d + ln(1/delta)). Enough for k rows too.

    >>> vc_size(58, 0.01, 0.1)
    1206052
    """
    return vc_approximation_size(d, fraction("epsilon", epsilon) / 2, delta, c=c)


def vc_relative_size(d: int, epsilon: float, delta: float, min_support: float, *, c: float = 0.5) -> int:
    """Lemma 5.2, itemsets with relative error: Theorem 3.8 at eta = epsilon / 2.

    >>> vc_relative_size(58, 0.1, 0.1, 0.02)
    2597422
    """
    eta = fraction("epsilon", epsilon) / 2
    return vc_relative_approximation_size(d, relative_floor(min_support, eta), eta, delta, c=c)


def vc_topk_size(d: int, epsilon: float, delta: float, *, c: float = 0.5) -> int:
    """Lemma 5.3, a superset of the top k with absolute error: (16c / epsilon²)(d + ln(1/delta)).

    >>> vc_topk_size(58, 0.01, 0.1)
    4824207
    """
    return vc_approximation_size(d, fraction("epsilon", epsilon) / 4, delta, c=c)


def vc_rules_size(d: int, epsilon: float, delta: float, min_support: float, *, c: float = 0.5) -> int:
    """Lemmas 5.5 and 5.6, rules by confidence, cosine or all-confidence, with relative or absolute error.

    Theorem 3.8 at eta = epsilon / max(2 + epsilon, 2 - epsilon + 2√(1 - epsilon)). Lemma 5.6 divides epsilon
    by the larger threshold, which lets a confidence near 1 be off by more than epsilon, so we do not.

    >>> vc_rules_size(58, 0.1, 0.01, 0.02)
    8913207
    """
    eta = rules_eta(epsilon)
    return vc_relative_approximation_size(d, relative_floor(min_support, eta), eta, delta, c=c)


def vc_lift_size(d: int, epsilon: float, delta: float, min_support: float, *, c: float = 0.5) -> int:
    """Lemma 5.7, rules by lift with relative error: Theorem 3.8 at the largest eta with
    (1 - epsilon)(1 + eta)³ ≤ (1 - eta)³ and (1 + eta) / (1 - eta)² ≤ 1 + epsilon.

    >>> vc_lift_size(58, 0.1, 0.01, 0.02)
    19615023
    """
    eta = lift_eta(epsilon)
    return vc_relative_approximation_size(d, relative_floor(min_support, eta), eta, delta, c=c)


def vc_leverage_size(d: int, epsilon: float, delta: float, *, c: float = 0.5) -> int:
    """Lemma 5.8, rules by leverage with absolute error: (64c / epsilon²)(d + ln(1/delta)).

    >>> vc_leverage_size(58, 0.01, 0.1)
    19296828
    """
    return vc_approximation_size(d, fraction("epsilon", epsilon) / 8, delta, c=c)


def empirical_vc_error(d: int, n: int, delta: float) -> float:
    """Equation (4): the largest deviation in a sample of a fixed size `n` whose own d-bound is `d`.

    2√(2d ln(n + 1) / n) + √(2 ln(2/delta) / n). No unknown constant enters.

    >>> round(empirical_vc_error(58, 1_000_000, 0.1), 4)
    0.0825
    """
    shattering = 2 * sqrt(2 * whole("d", d, least=0) * log(whole("n", n) + 1) / n)
    return shattering + sqrt(2 * log(2 / fraction("delta", delta)) / n)


def relative_floor(min_support: float, eta: float) -> float:
    """The p below which no itemset can be seen at (1 - eta) min_support."""
    return fraction("min_support", min_support, one=True) * (1 - eta) / (1 + eta)


def rules_eta(epsilon: float) -> float:
    return fraction("epsilon", epsilon) / max(2 + epsilon, 2 - epsilon + 2 * sqrt(1 - epsilon))


def lift_eta(epsilon: float) -> float:
    root = (1 - fraction("epsilon", epsilon)) ** (1 / 3)
    from_estimate = (3 + 2 * epsilon - sqrt(9 + 8 * epsilon)) / (2 + 2 * epsilon)
    return min((1 - root) / (1 + root), from_estimate)
