"""The engines: each answers the same three questions about some baskets, exactly and alike."""

from typing import Protocol

from duckfi._kernel import Constraints, Itemsets
from duckfi._kernel.runtime.arrays import Int64s


class Miner(Protocol):
    """Results are in canonical order: by count, then length, then items."""

    @property
    def size(self) -> int:
        """The number of baskets."""

    def frequent(
        self, min_count: int, constraints: Constraints, *, kind: str = "all", limit: int
    ) -> Itemsets:
        """Raises `TooManyResultsError` past the limit."""

    def top(self, k: int, constraints: Constraints) -> Itemsets: ...

    def count(self, itemsets: Itemsets) -> Int64s: ...
