"""The compiled kernel, as an engine."""

from duckfi import _kernel
from duckfi._base.arrays import Int64s
from duckfi._engines.alternatives import frequent_by_value, top_by_value
from duckfi._kernel import Baskets, Constraints, Itemsets


class NativeMiner:
    def __init__(self, baskets: Baskets) -> None:
        self._baskets = baskets

    @property
    def size(self) -> int:
        return self._baskets.size

    def frequent(
        self, min_count: int, constraints: Constraints, *, kind: str = "all", limit: int
    ) -> Itemsets:
        if constraints.one_of_each:
            return frequent_by_value(self, min_count, constraints, kind, limit)
        return _kernel.frequent(self._baskets, min_count, constraints, kind=kind, limit=limit)

    def top(self, k: int, constraints: Constraints) -> Itemsets:
        if constraints.one_of_each:
            return top_by_value(self, k, constraints)
        return _kernel.top(self._baskets, k, constraints)

    def count(self, itemsets: Itemsets) -> Int64s:
        return _kernel.count(self._baskets, itemsets)
