"""The engines, which count itemsets in some baskets. They all give the same, exact answers.

A `Miner` is an engine together with the baskets that it counts in. A method asks it for the frequent itemsets,
for the top k, or for the counts of given itemsets.
"""

from typing import Protocol

from duckfi._base.arrays import Int64s
from duckfi._kernel import Constraints, Itemsets


class Miner(Protocol):
    """Itemsets are returned from the highest count down. Ties go by length, and then by items."""

    @property
    def size(self) -> int:
        """The number of baskets."""

    def frequent(
        self, min_count: int, constraints: Constraints, *, kind: str = "all", limit: int
    ) -> Itemsets:
        """The itemsets in at least `min_count` baskets. Raises `TooManyResultsError` if more than `limit` are."""

    def top(self, k: int, constraints: Constraints) -> Itemsets: ...

    def count(self, itemsets: Itemsets) -> Int64s: ...
