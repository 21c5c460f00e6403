"""Sample sizes from the VC dimension (Riondato and Upfal 2014).

The VC dimension measures how varied the itemsets of the data can be. `d` is any upper bound on it, such as the
d-bound that `duckfi.profile` reports.

The theorems hold for some constant `c`, whose value nobody has proved. For absolute error, the default of 0.5
comes from experiments. For relative error it is a guess, and is too low unless d ln(1/p) is large.
"""

from math import ceil, log, sqrt

from duckfi._base.checks import fraction, positive, whole


def vc_approximation_size(d: int, error: float, delta: float, *, c: float = 0.5) -> int:
    """Theorem 3.8: with (c / error²)(d + ln(1/delta)) baskets, every support is estimated to within `error`.

    >>> vc_approximation_size(58, 0.005, 0.1)
    1206052
    """
    complexity = whole("d", d, least=0) + log(1 / fraction("delta", delta))
    return ceil(positive("c", c) * complexity / fraction("error", error) ** 2)


def vc_relative_approximation_size(d: int, p: float, eta: float, delta: float, *, c: float = 0.5) -> int:
    """Theorem 3.8 for relative error: (c / (eta² p))(d ln(1/p) + ln(1/delta)) baskets.

    With so many, every support of at least `p` is estimated to within a factor 1 ± eta, and no lower support is
    estimated above (1 + eta) p.

    >>> vc_relative_approximation_size(10, 0.1, 0.1, 0.1)
    12665
    """
    complexity = whole("d", d, least=0) * log(1 / fraction("p", p)) + log(1 / fraction("delta", delta))
    return ceil(positive("c", c) * complexity / (fraction("eta", eta) ** 2 * p))


def vc_size(d: int, epsilon: float, delta: float, *, c: float = 0.5) -> int:
    """The baskets needed for frequent itemsets, with absolute error (Lemma 5.1).

    The size is (4c / epsilon²)(d + ln(1/delta)). It is also enough for a top-k of exactly k rows.

    >>> vc_size(58, 0.01, 0.1)
    1206052
    """
    return vc_approximation_size(d, fraction("epsilon", epsilon) / 2, delta, c=c)


def vc_relative_size(d: int, epsilon: float, delta: float, min_support: float, *, c: float = 0.5) -> int:
    """The baskets needed for frequent itemsets, with relative error (Lemma 5.2).

    This is `vc_relative_approximation_size` with eta = epsilon / 2 and p = min_support (1 - eta) / (1 + eta).

    >>> vc_relative_size(58, 0.1, 0.1, 0.02)
    2597422
    """
    eta = fraction("epsilon", epsilon) / 2
    return vc_relative_approximation_size(d, relative_floor(min_support, eta), eta, delta, c=c)


def vc_topk_size(d: int, epsilon: float, delta: float, *, c: float = 0.5) -> int:
    """The baskets needed for a list that misses none of the top k, with absolute error (Lemma 5.3).

    The size is (16c / epsilon²)(d + ln(1/delta)).

    >>> vc_topk_size(58, 0.01, 0.1)
    4824207
    """
    return vc_approximation_size(d, fraction("epsilon", epsilon) / 4, delta, c=c)


def vc_rules_size(d: int, epsilon: float, delta: float, min_support: float, *, c: float = 0.5) -> int:
    """The baskets needed for rules by confidence, cosine or all-confidence (Lemmas 5.5 and 5.6).

    For both relative and absolute error, this is `vc_relative_approximation_size` with
    eta = epsilon / max(2 + epsilon, 2 - epsilon + 2√(1 - epsilon)). For absolute error, Lemma 5.6 first divides
    epsilon by the larger threshold. We do not, since a confidence near 1 could then be off by more than epsilon.

    >>> vc_rules_size(58, 0.1, 0.01, 0.02)
    8913207
    """
    eta = rules_eta(epsilon)
    return vc_relative_approximation_size(d, relative_floor(min_support, eta), eta, delta, c=c)


def vc_lift_size(d: int, epsilon: float, delta: float, min_support: float, *, c: float = 0.5) -> int:
    """The baskets needed for rules by lift, with relative error (Lemma 5.7).

    This is `vc_relative_approximation_size` with the largest eta for which
    (1 - epsilon)(1 + eta)³ ≤ (1 - eta)³ and (1 + eta) / (1 - eta)² ≤ 1 + epsilon.

    >>> vc_lift_size(58, 0.1, 0.01, 0.02)
    19615023
    """
    eta = lift_eta(epsilon)
    return vc_relative_approximation_size(d, relative_floor(min_support, eta), eta, delta, c=c)


def vc_leverage_size(d: int, epsilon: float, delta: float, *, c: float = 0.5) -> int:
    """The baskets needed for rules by leverage, with absolute error (Lemma 5.8).

    The size is (64c / epsilon²)(d + ln(1/delta)).

    >>> vc_leverage_size(58, 0.01, 0.1)
    19296828
    """
    return vc_approximation_size(d, fraction("epsilon", epsilon) / 8, delta, c=c)


def empirical_vc_error(d: int, n: int, delta: float) -> float:
    """The largest error of any support, in a sample whose size `n` was fixed in advance (equation 4).

    It is 2√(2d ln(n + 1) / n) + √(2 ln(2/delta) / n), where `d` is the d-bound of the sample itself. Unlike
    the sizes above, it does not depend on the unproved constant c.

    >>> round(empirical_vc_error(58, 1_000_000, 0.1), 4)
    0.0825
    """
    shattering = 2 * sqrt(2 * whole("d", d, least=0) * log(whole("n", n) + 1) / n)
    return shattering + sqrt(2 * log(2 / fraction("delta", delta)) / n)


def relative_floor(min_support: float, eta: float) -> float:
    """The p of Theorem 3.8. An itemset of lower support cannot be estimated above (1 - eta) min_support."""
    return fraction("min_support", min_support, one=True) * (1 - eta) / (1 + eta)


def rules_eta(epsilon: float) -> float:
    return fraction("epsilon", epsilon) / max(2 + epsilon, 2 - epsilon + 2 * sqrt(1 - epsilon))


def lift_eta(epsilon: float) -> float:
    root = (1 - fraction("epsilon", epsilon)) ** (1 / 3)
    from_estimate = (3 + 2 * epsilon - sqrt(9 + 8 * epsilon)) / (2 + 2 * epsilon)
    return min((1 - root) / (1 + root), from_estimate)
