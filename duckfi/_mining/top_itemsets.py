"""The first k itemsets in canonical order.

One search, whose threshold rises, finds the k-th count and everything above it. The itemsets that tie at
that count may be countless, so further searches list them in canonical order and stop at the last one needed.
"""

import threading

import numpy as np

from duckfi._mining.baskets import Baskets
from duckfi._mining.constraints import UNCONSTRAINED, Constraints
from duckfi._mining.database import commonest_first
from duckfi._mining.families import Families, expanded, gathered
from duckfi._mining.itemsets import Itemsets
from duckfi._mining.search import Scope, Search
from duckfi._mining.workspace import ALL, EACH, Goal


def top(baskets: Baskets, k: int, constraints: Constraints = UNCONSTRAINED) -> Itemsets:
    """The first `k` itemsets in canonical order, or all that occur if those are fewer."""
    scope = Scope.of(baskets, constraints)
    if scope is None or k < 1:
        return Itemsets.empty(baskets.labels)
    leaders = _Leaders(scope, k)
    parts = [leaders.found]
    missing = k - leaders.found.itemset_count if leaders.kth_count else 0
    for length in range(max(scope.min_len, len(scope.required)), scope.max_len + 1):
        if missing == 0:
            break
        parts.append(_first_ties(scope, leaders.kth_count, length, missing))
        missing -= parts[-1].itemset_count
    return expanded(gathered(parts), baskets.labels)


class _Leaders:
    """The k-th highest count, or 0 if fewer itemsets occur, and the itemsets whose count is higher."""

    def __init__(self, scope: Scope, k: int) -> None:
        self._k = k
        self._lock = threading.Lock()
        self._parts: list[Families] = []
        self._arrivals = 0
        self.kth_count = _kth_item_count(scope, k)
        ranked = commonest_first(scope.free_items_reaching(self.kth_count + 1), scope.baskets.item_counts)
        goal = Goal(ALL, self.kth_count + 1, scope.min_len, scope.max_len)
        self._search = Search(scope, ranked, goal, self._receive)
        # The commonest items come first, because they raise the threshold soonest.
        self._search.run(lowest_ranks_first=True)
        self._raise_threshold()
        self.found = gathered(self._parts)

    def _receive(self, families: Families) -> None:
        with self._lock:
            self._parts.append(families)
            self._arrivals += families.itemset_count
            if 4 * self._arrivals >= self._k:
                self._raise_threshold()

    def _raise_threshold(self) -> None:
        self._arrivals = 0
        if sum(part.itemset_count for part in self._parts) >= self._k:
            counts = np.concatenate([part.records["count"] for part in self._parts])
            sizes = np.concatenate([part.records["size"] for part in self._parts])
            order = np.argsort(-counts)
            kth = np.searchsorted(np.cumsum(sizes[order], dtype=np.float64), self._k)
            self.kth_count = max(self.kth_count, int(counts[order[kth]]))
            self._search.goal = self._search.goal._replace(min_count=self.kth_count + 1)
        survivors = (part.where(part.records["count"] > self.kth_count) for part in self._parts)
        self._parts = [part for part in survivors if len(part.records)]


def _kth_item_count(scope: Scope, k: int) -> int:
    """A count that k itemsets are known to reach: the required items with one more."""
    if len(scope.free) < k or not scope.min_len <= len(scope.required) + 1 <= scope.max_len:
        return 0
    return int(np.partition(scope.baskets.item_counts[scope.free], -k)[-k])


def _first_ties(scope: Scope, count: int, length: int, wanted: int) -> Families:
    """The lexicographically first itemsets of exactly this count and length, at most `wanted` of them."""
    parts: list[Families] = []

    def receive(families: Families) -> None:
        nonlocal wanted
        ties = families.records["count"] == count
        parts.append(families.where(ties & (np.cumsum(ties) <= wanted)))
        wanted -= len(parts[-1].records)

    # The search goes from the highest rank down, so that rank goes to the first label.
    ranked = scope.free_items_reaching(count)[::-1]
    Search(scope, ranked, Goal(EACH, count, length, length), receive).run_in_order(until=lambda: wanted == 0)
    return gathered(parts)
