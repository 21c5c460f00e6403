"""A miner that considers only some given itemsets, the candidates."""

from dataclasses import replace

import numpy as np

from duckfi._base.arrays import Flags, Int64s
from duckfi._base.errors import TooManyResultsError
from duckfi._engines import Miner
from duckfi._kernel import Constraints, Itemsets


class CandidateMiner:
    """Mines among given itemsets.

    `candidates` come with their counts in `size` baskets. `miner`, if given, counts any other itemset.
    """

    def __init__(self, candidates: Itemsets, size: int, miner: Miner | None = None) -> None:
        self.candidates, self.size, self._miner = candidates.take(candidates.order()), size, miner

    @classmethod
    def over(cls, miner: Miner, candidates: Itemsets) -> "CandidateMiner":
        return cls(replace(candidates, counts=miner.count(candidates)), miner.size, miner)

    def count(self, itemsets: Itemsets) -> Int64s:
        assert self._miner is not None
        return self._miner.count(itemsets)

    def frequent(
        self, min_count: int, constraints: Constraints, *, kind: str = "all", limit: int
    ) -> Itemsets:
        found = self._reaching(min_count, constraints)
        if len(found) > limit:
            raise TooManyResultsError(limit)
        return found

    def top(self, k: int, constraints: Constraints) -> Itemsets:
        found = self._reaching(1, constraints)
        return found.take(np.arange(min(k, len(found))))

    def _reaching(self, min_count: int, constraints: Constraints) -> Itemsets:
        return self.candidates.take(
            (self.candidates.counts >= min_count) & satisfy(self.candidates, constraints)
        )


def satisfy(itemsets: Itemsets, constraints: Constraints) -> Flags:
    def how_many(of_labels: Flags) -> Int64s:
        return np.diff(np.concatenate([[0], np.cumsum(of_labels[itemsets.codes])])[itemsets.offsets])

    demanded, lengths = constraints.demanded(itemsets.labels), itemsets.lengths
    if demanded is None:
        return np.zeros(len(itemsets), bool)
    return (
        (lengths >= constraints.min_len)
        & (lengths <= (constraints.max_len or np.inf))
        & (how_many(constraints.usable(itemsets.labels)) == lengths)
        & np.all(
            [how_many(np.isin(np.arange(len(itemsets.labels)), codes)) > 0 for codes in demanded], axis=0
        )
    )
