"""The compiled kernel, as an engine."""

from duckfi import _kernel
from duckfi._kernel import Baskets, Constraints, Itemsets
from duckfi._kernel.runtime.arrays import Int64s


class NativeMiner:
    def __init__(self, baskets: Baskets) -> None:
        self._baskets = baskets

    @property
    def size(self) -> int:
        return self._baskets.size

    def frequent(
        self, min_count: int, constraints: Constraints, *, kind: str = "all", limit: int
    ) -> Itemsets:
        return _kernel.frequent(self._baskets, min_count, constraints, kind=kind, limit=limit)

    def top(self, k: int, constraints: Constraints) -> Itemsets:
        return _kernel.top(self._baskets, k, constraints)

    def count(self, itemsets: Itemsets) -> Int64s:
        return _kernel.count(self._baskets, itemsets)
