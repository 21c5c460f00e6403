"""Sample sizes for the top k among itemsets of limited length (Pietracaprina et al. 2010).

They rest on the union bound: the chance that any of several things goes wrong is at most the sum of their
chances. So the sizes grow with the logarithm of the number of possible itemsets.
"""

import math
from collections.abc import Iterator
from itertools import count

from duckfi._base.checks import fraction, whole


def union_size(items: int, max_len: int, k: int, epsilon: float, delta: float) -> int:
    """The baskets needed to find the top k itemsets of at most `max_len` items (Theorem 1).

    The size is (2 / epsilon²) ln((2m + k(m - k)) / delta), where m is the number of such itemsets.

    >>> union_size(41_270, 2, 10, 0.02, 0.1)
    126751
    """
    m = short_itemsets(items, max_len)
    events = 2 * m + whole("k", k) * max(m - k, 0)
    surprise = math.log(events) - math.log(fraction("delta", delta))
    return math.ceil(2 * surprise / fraction("epsilon", epsilon) ** 2)


def union_phase_size(k: int, epsilon: float, delta: float, phase: int = 0) -> int:
    """The size of the sample in one phase of the progressive method, which grows it phase by phase (section 4).

    It is (8 / epsilon²)(ln(8k/delta) + phase). The first phase is 0.

    >>> union_phase_size(10, 0.02, 0.1)
    133693
    """
    surprise = math.log(8 * whole("k", k) / fraction("delta", delta)) + whole("phase", phase, least=0)
    return math.ceil(8 * surprise / fraction("epsilon", epsilon) ** 2)


def count_min_shape(itemsets: int, occurrences: int, n: int, error: float, delta: float) -> tuple[int, int]:
    """The rows and columns of a count-min filter that overstates no support by `error` (Theorem 4).

    Such a filter is a table of counters that many itemsets share, so it can count too high but never too low.
    There are `itemsets` possible itemsets, and the `n` baskets hold `occurrences` of them, counting repeats.
    The filter needs ln(itemsets/delta) rows and e·occurrences/(error n) columns.

    >>> count_min_shape(1000, 5000, 100, 0.01, 0.1)
    (10, 13592)
    """
    rows = math.log(whole("itemsets", itemsets, most=2**100_000)) - math.log(fraction("delta", delta))
    columns = math.e * whole("occurrences", occurrences) / (fraction("error", error) * whole("n", n))
    return math.ceil(rows), math.ceil(columns)


def short_itemsets(items: int, max_len: int) -> int:
    """How many itemsets of 1 to `max_len` items can be made from so many `items`. The paper calls this m."""
    total, of_length = 0, 1
    for length in range(1, min(whole("max_len", max_len), whole("items", items)) + 1):
        of_length = of_length * (items - length + 1) // length
        total += of_length
    return total


def rank_limits(k: int, phase: int, itemsets: int) -> Iterator[tuple[int, int]]:
    """The pairs (i, S_j(i - 1)) of the paper's stopping condition (3), for i from 1 to h(j), in phase j.

    S_j(i - 1) is the most itemsets whose support may come within (i + 1) epsilon of the k-th highest.
    """
    # Whole numbers, since the powers overflow a float. Rounding down only tightens the condition.
    numerator, denominator = (2 * k * (math.e / 2) ** phase).as_integer_ratio()
    total = 0
    for i in count(1):
        total += numerator ** (i * i) // (2 * denominator ** (i * i))
        if total >= itemsets:
            return
        yield i, total
