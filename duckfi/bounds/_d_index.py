"""The d-bound and the d-index of some baskets (2014, section 4.1).

The VC dimension measures how varied the itemsets of some baskets can be. The higher it is, the larger a sample
must be to estimate all their supports at once. It is hard to compute, so the theorems use an upper bound on it:
VC dimension ≤ d-index ≤ d-bound.
"""

from collections import Counter
from collections.abc import Hashable, Iterable, Sequence

import numpy as np

Basket = frozenset[Hashable]


class DBound:
    """The d-bound: the largest d such that d different baskets have at least d items each (Algorithm 1).

    It is kept up to date as baskets are added, and remembers at most d of them.

    >>> bound = DBound([["a", "b"], ["b", "a"]])
    >>> bound.value
    1
    >>> bound.add(["b", "c"])
    2
    """

    def __init__(self, baskets: Iterable[Iterable[Hashable]] = ()) -> None:
        self._longer: set[Basket] = set()  # baskets long enough to count towards a higher value
        self._value = 0
        for basket in baskets:
            self.add(basket)

    @property
    def value(self) -> int:
        return self._value

    def add(self, basket: Iterable[Hashable]) -> int:
        """Take in one more basket, and return the d-bound of all so far."""
        items = _as_set(basket)
        if len(items) > self._value:
            self._longer.add(items)
        if len(self._longer) > self._value:
            self._value += 1
            self._longer = {kept for kept in self._longer if len(kept) > self._value}
        return self._value


def d_index(baskets: Iterable[Iterable[Hashable]]) -> int:
    """The largest d such that d baskets, none a subset of another, have at least d items each (Definition 4.4).

    >>> d_index(["abc", "ab", "bc", "abcd"])
    2
    """
    distinct = {_as_set(basket) for basket in baskets}
    of_length = Counter(len(basket) for basket in distinct)
    for d in range(DBound(distinct).value, 0, -1):
        # Among different baskets of one length, none is a subset of another.
        if any(length >= d and many >= d for length, many in of_length.items()):
            return d
        if _widest_antichain([basket for basket in distinct if len(basket) >= d]) >= d:
            return d
    return 0


def _widest_antichain(baskets: Sequence[Basket]) -> int:
    """The most baskets that can be chosen so that none is a subset of another. Such a choice is an antichain.

    By Dilworth's theorem, that is the number of baskets less the size of a largest matching that pairs
    baskets with their proper supersets.
    """
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import maximum_bipartite_matching

    inside = csr_array(np.array([[small < large for large in baskets] for small in baskets]))
    return len(baskets) - int((maximum_bipartite_matching(inside) >= 0).sum())


def _as_set(basket: Iterable[Hashable]) -> Basket:
    return frozenset(item for item in basket if item is not None and item == item)  # NaN is no item
