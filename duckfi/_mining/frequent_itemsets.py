"""All, closed or maximal itemsets that reach a count."""

import threading

from duckfi._errors import TooManyResultsError
from duckfi._mining.baskets import Baskets
from duckfi._mining.constraints import UNCONSTRAINED, Constraints
from duckfi._mining.database import commonest_first
from duckfi._mining.descent import COUNTLESS
from duckfi._mining.families import Families, expanded, gathered
from duckfi._mining.itemsets import Itemsets
from duckfi._mining.scope import Scope
from duckfi._mining.search import Search
from duckfi._mining.workspace import ALL, CLOSED, MAXIMAL, Goal

_KINDS = {"all": ALL, "closed": CLOSED, "maximal": MAXIMAL}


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
    found: list[Families] = []
    total, lock = 0, threading.Lock()

    def receive(families: Families) -> None:
        nonlocal total
        with lock:
            found.append(families)
            total += families.itemset_count
            if total > limit or total >= COUNTLESS:
                raise TooManyResultsError(min(limit, COUNTLESS - 1))

    ranked = commonest_first(scope.free_items_reaching(min_count), scope.baskets.item_counts)
    Search(scope, ranked, Goal(_KINDS[kind], int(min_count), scope.min_len, scope.max_len), receive).run()
    families = gathered(found)
    found.clear()
    return expanded(families, baskets.labels)
