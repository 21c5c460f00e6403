"""The first k itemsets in canonical order.

One search, whose threshold rises, finds the k-th count and everything above it. The itemsets that tie at
that count may be countless, so further searches list them in canonical order and stop at the last one needed.
"""

import threading

import numpy as np

from duckfi._base.arrays import Int64s
from duckfi._kernel.data.baskets import Baskets
from duckfi._kernel.data.constraints import UNCONSTRAINED, Constraints
from duckfi._kernel.data.itemsets import Itemsets
from duckfi._kernel.data.ranked import commonest_first
from duckfi._kernel.runtime.threads import map_tasks
from duckfi._kernel.search.expanding import expanded
from duckfi._kernel.search.families import Families, gathered
from duckfi._kernel.search.scope import Scope
from duckfi._kernel.search.search import Search
from duckfi._kernel.search.workspace import ALL, ORDERED, Goal

# The k-th count is found this many bits at a time, so that the totals of the digits stay in the cache.
_DIGIT_BITS = 12
# Finding the k-th count takes time in proportion to k, so it is done again only this often for every k new itemsets.
_UPDATES_PER_K = 8
# Beaten families are dropped once there are this many times k, which bounds the memory.
_MOST_FAMILIES_PER_K = 4


def top(baskets: Baskets, k: int, constraints: Constraints = UNCONSTRAINED) -> Itemsets:
    """The first `k` itemsets in canonical order, or all that occur if those are fewer."""
    scope = Scope.of(baskets, constraints)
    if scope is None or k < 1:
        return Itemsets.empty(baskets.labels)
    floor = _kth_item_count(scope, k)
    scope = scope.narrowed(floor)
    leaders = _Leaders(scope, k, floor)
    parts = [leaders.found]
    missing = k - leaders.found.itemset_count if leaders.kth_count else 0
    for length in range(max(scope.min_len, len(scope.required)), scope.max_len + 1):
        if missing == 0:
            break
        parts.append(_first_ties(scope, leaders.kth_count, length, missing))
        missing -= parts[-1].itemset_count
    return expanded(parts, baskets.labels)


class _Leaders:
    """The k-th highest count, or 0 if fewer itemsets occur, and the itemsets whose count is higher."""

    def __init__(self, scope: Scope, k: int, floor: int) -> None:
        self._k = k
        self._lock = threading.Lock()
        self._parts: list[Families] = []
        self._arrivals = 0
        self._counts: list[Int64s] = [np.empty(0, np.int64)]
        self._sizes: list[Int64s] = [np.empty(0, np.int64)]
        self.kth_count = floor
        ranked_codes = commonest_first(
            scope.free_items_reaching(self.kth_count + 1), scope.baskets.item_counts
        )
        goal = Goal(ALL, self.kth_count + 1, scope.min_len, scope.max_len)
        self._search = Search.of(scope, ranked_codes, goal, self._receive)
        # The commonest items come first, because they raise the threshold soonest.
        self._search.run(lowest_ranks_first=True)
        self._raise_threshold()
        self._drop_beaten()
        self.found = gathered(self._parts)

    def _receive(self, families: Families) -> None:
        with self._lock:
            self._parts.append(families)
            self._counts.append(families.records["count"])
            self._sizes.append(families.records["size"])
            self._arrivals += families.itemset_count
            if _UPDATES_PER_K * self._arrivals >= self._k:
                self._raise_threshold()
                if sum(len(part.records) for part in self._parts) > _MOST_FAMILIES_PER_K * self._k:
                    self._drop_beaten()

    def _raise_threshold(self) -> None:
        counts, sizes = np.concatenate(self._counts), np.concatenate(self._sizes)
        self.kth_count = max(self.kth_count, _kth_highest(counts, sizes, self._k))
        self._search.goal = self._search.goal._replace(min_count=self.kth_count + 1)
        higher = np.flatnonzero(counts > self.kth_count)
        self._counts, self._sizes, self._arrivals = [counts[higher]], [sizes[higher]], 0

    def _drop_beaten(self) -> None:
        survivors = map_tasks(lambda part: part.where(part.records["count"] > self.kth_count), self._parts)
        self._parts = [part for part in survivors if len(part.records)]


def _kth_highest(counts: Int64s, sizes: Int64s, k: int) -> int:
    """The k-th highest count, by a radix selection, or 0 if there are fewer. `counts[i]` occurs `sizes[i]` times."""
    if sizes.sum(dtype=np.float64) < k:
        return 0
    kth = 0
    for shift in reversed(range(0, int(counts.max()).bit_length(), _DIGIT_BITS)):
        digits = counts >> shift & ((1 << _DIGIT_BITS) - 1)
        totals = np.bincount(digits, sizes)
        digit = len(totals) - 1 - int(np.searchsorted(np.cumsum(totals[::-1]), k))
        kth, k = kth | digit << shift, k - int(totals[digit + 1 :].sum())
        same = np.flatnonzero(digits == digit)
        counts, sizes = counts[same], sizes[same]
    return kth


def _kth_item_count(scope: Scope, k: int) -> int:
    """A count that k itemsets are known to reach before any search: those that add one item to the required."""
    if len(scope.free) < k or not scope.min_len <= len(scope.required) + 1 <= scope.max_len:
        return 0
    return int(np.partition(scope.baskets.item_counts[scope.free], -k)[-k])


def _first_ties(scope: Scope, count: int, length: int, wanted: int) -> Families:
    """The lexicographically first itemsets of exactly this count and length, at most `wanted` of them."""
    parts: list[Families] = []

    def receive(families: Families) -> None:
        nonlocal wanted
        ties = families.where(families.records["count"] == count)
        # A family lists its itemsets in order, so a smaller size keeps the first of them.
        ends = np.minimum(np.cumsum(ties.records["size"], dtype=np.float64), wanted)
        ties.records["size"] = np.diff(ends, prepend=0)
        parts.append(ties.where(ties.records["size"] > 0))
        wanted -= parts[-1].itemset_count

    # The search goes from the highest rank down, so that rank goes to the first label.
    ranked_codes = scope.free_items_reaching(count)[::-1]
    Search.of(scope, ranked_codes, Goal(ORDERED, count, length, length), receive).run_in_order(
        until=lambda: wanted == 0
    )
    return gathered(parts)
