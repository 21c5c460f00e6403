"""All, closed or maximal itemsets that reach a count."""

import math
import threading
from collections.abc import Callable

import pyarrow as pa

from duckfi._base.errors import TooManyResultsError
from duckfi._kernel.data.baskets import Baskets
from duckfi._kernel.data.constraints import UNCONSTRAINED, Constraints
from duckfi._kernel.data.itemsets import Itemsets
from duckfi._kernel.data.ranked import commonest_first
from duckfi._kernel.search.descent import COUNTLESS
from duckfi._kernel.search.expanding import expanded
from duckfi._kernel.search.families import Families
from duckfi._kernel.search.scope import Scope
from duckfi._kernel.search.search import Search
from duckfi._kernel.search.workspace import ALL, CLOSED, MAXIMAL, Goal

_KINDS = {"all": ALL, "closed": CLOSED, "maximal": MAXIMAL}
# Past this many bytes, the search stops keeping its answer and only counts it. If it ends within the limit, it runs
# again to keep it. So an answer that is too large is refused without ever filling the memory.
HELD_BYTES = 1 << 28


def frequent(
    baskets: Baskets,
    min_count: int,
    constraints: Constraints = UNCONSTRAINED,
    *,
    kind: str = "all",
    limit: int,
) -> Itemsets:
    """The non-empty itemsets that at least `min_count` baskets hold, in canonical order.

    Closed and maximal are judged among the usable items, whatever the lengths and `containing` say.
    Raises `TooManyResultsError` as soon as there are more than `limit`.
    """
    if min_count < 1:
        raise ValueError(f"min_count must be at least 1, not {min_count}.")
    scope = Scope.of(baskets, constraints)
    if scope is None or min_count > scope.baskets.size:
        return Itemsets.empty(baskets.labels)
    ranked_codes = commonest_first(scope.free_items_reaching(min_count), scope.baskets.item_counts)
    goal = Goal(_KINDS[kind], int(min_count), scope.min_len, scope.max_len)
    return found_by(
        lambda receive: Search.of(scope, ranked_codes, goal, receive).run(), baskets.labels, limit
    )


def found_by(search: Callable[[Callable[[Families], None]], None], labels: pa.Array, limit: int) -> Itemsets:
    """Run a search that hands over families, and return their itemsets. Raises if there are more than `limit`."""
    receiver = _FoundFamilies(limit, room=HELD_BYTES)
    search(receiver.receive)
    if receiver.room < 0:
        receiver = _FoundFamilies(limit, room=math.inf)
        search(receiver.receive)
    return expanded(receiver.found, labels)


class _FoundFamilies:
    """Counts what a search finds, and keeps it for as long as there is room."""

    def __init__(self, limit: int, room: float) -> None:
        self.found: list[Families] = []
        self.room = room
        self._limit = min(limit, COUNTLESS - 1)
        self._total = 0
        self._lock = threading.Lock()

    def receive(self, families: Families) -> None:
        with self._lock:
            self._total += families.itemset_count
            if self._total > self._limit:
                raise TooManyResultsError(self._limit)
            self.room -= families.records.nbytes + families.codes.nbytes
            if self.room < 0:
                self.found.clear()
            else:
                self.found.append(families)
