"""The proofs for frequent itemsets, for given candidates and for the top k.

An outsider is an itemset that is not on the shortlist. One bound covers them all, because the most frequent of
them is fixed before the check is drawn, and its count there is at most the highest count of any outsider.
"""

from dataclasses import dataclass, replace

import numpy as np

from duckfi._base.arrays import Floats, Int64s
from duckfi._base.errors import TooManyResultsError
from duckfi._engines import Miner
from duckfi._kernel import Constraints, Itemsets
from duckfi._methods.certified.proof import count_reaching
from duckfi._model.accuracy import Accuracy
from duckfi._model.answers import ItemsetRows, certain_in_top
from duckfi.bounds import _binomial


@dataclass(frozen=True)
class Shortlist:
    """Itemsets, with the probability that each one's lower bound fails, and its upper bound, and the outsiders'."""

    itemsets: Itemsets
    risk_below: Floats
    risk_above: Floats
    risk_outside: float


@dataclass(frozen=True)
class _ItemsetProof:
    shortlist: Shortlist
    accuracy: Accuracy
    constraints: Constraints

    @property
    def risk(self) -> float:
        listed = self.shortlist
        return float(listed.risk_below.sum() + listed.risk_above.sum() + listed.risk_outside)

    def bounded(self, sample: Miner) -> ItemsetRows:
        """The shortlist with its Clopper-Pearson intervals, in canonical order, none yet certain."""
        counted = replace(self.shortlist.itemsets, counts=sample.count(self.shortlist.itemsets))
        low = _binomial.lower_bounds(counted.counts, sample.size, self.shortlist.risk_below)
        high = _binomial.upper_bounds(counted.counts, sample.size, self.shortlist.risk_above)
        return ItemsetRows(counted, sample.size, low, high, np.zeros(len(low), bool)).take(counted.order())

    def are_close(self, rows: ItemsetRows) -> bool:
        """Whether each estimate is within half the tolerance of the truth."""
        return bool(self.accuracy.covers(rows.itemsets.counts / rows.size, rows.low, rows.high, 1 / 2).all())

    def nearly_reach(self, support: float, rows: ItemsetRows) -> bool:
        """Whether no row is more than the tolerance below `support`."""
        return bool((rows.low >= support - self.accuracy.tolerance(support)).all())

    def outsiders_are_below(self, support: float, rows: ItemsetRows, sample: Miner) -> bool:
        return outsiders_are_below(
            support, rows.itemsets.counts, sample, self.constraints, self.shortlist.risk_outside
        )


def outsiders_are_below(
    support: float, counts: Int64s, sample: Miner, constraints: Constraints, risk: float
) -> bool:
    """Whether every outsider is provably below the support. `counts` are those of the shortlist in the sample."""
    suspect_count = count_reaching(support, sample.size, risk)
    if suspect_count == 0:  # Even an itemset that is absent from the sample could be frequent.
        return False
    listed = int((counts >= suspect_count).sum())
    try:
        # The listed itemsets of this count are among the mined ones, so equal numbers mean no other.
        return len(sample.frequent(suspect_count, constraints, limit=listed + 1)) == listed
    except TooManyResultsError:
        return False


@dataclass(frozen=True)
class FrequentProof(_ItemsetProof):
    min_support: float

    def check(self, sample: Miner) -> ItemsetRows | None:
        rows = self.bounded(sample)
        returned = rows.take(rows.high >= self.min_support)
        holds = (
            self.are_close(returned)
            and self.nearly_reach(self.min_support, returned)
            and self.outsiders_are_below(self.min_support, rows, sample)
        )
        return replace(returned, certain=returned.low >= self.min_support) if holds else None


class SupportProof(_ItemsetProof):
    def check(self, sample: Miner) -> ItemsetRows | None:
        rows = self.bounded(sample)
        return replace(rows, certain=np.ones(len(rows), bool)) if self.are_close(rows) else None


@dataclass(frozen=True)
class _TopProof(_ItemsetProof):
    """What the proofs for the top k share.

    The true k-th support is at least the k-th highest low. It is at most the k-th highest high, or the outsiders'
    bound if that is higher.
    """

    k: int

    def kth(self, values: Floats) -> float:
        return float(np.partition(values, -self.k)[-self.k])


@dataclass(frozen=True)
class TopRowsProof(_TopProof):
    depth: int
    """How far down the check's own ranking to look for outsiders. Any depth gives a valid bound."""

    def check(self, sample: Miner) -> ItemsetRows | None:
        rows = self.bounded(sample)
        highest = self._highest_outside(rows, sample)
        outside = float(_binomial.upper_bounds([highest], sample.size, self.shortlist.risk_outside)[0])
        rows = replace(rows, certain=certain_in_top(rows.low, rows.high, self.k, outside))
        returned, lowest_kth = rows.take(np.arange(self.k)), self.kth(rows.low)
        holds = (
            returned.itemsets.counts[-1] > 0
            and self.are_close(returned)
            and self.nearly_reach(max(self.kth(rows.high), outside), returned)
            and rows.high[self.k :].max(initial=outside) < lowest_kth + self.accuracy.tolerance(lowest_kth)
        )
        return returned if holds else None

    def _highest_outside(self, rows: ItemsetRows, sample: Miner) -> int:
        """A count that no outsider exceeds: that at which the sample's own ranking first departs from the
        shortlist's, or else the last that was looked at."""
        depth = min(len(rows) + 1, self.depth)
        ranking, listed = np.zeros((2, depth), np.int64)
        mined = sample.top(depth, self.constraints).counts
        ranking[: len(mined)], listed[: len(rows)] = mined, rows.itemsets.counts[:depth]
        return int(ranking[ranking > listed].max(initial=ranking[-1]))


class TopSupersetProof(_TopProof):
    def check(self, sample: Miner) -> ItemsetRows | None:
        rows = self.bounded(sample)
        lowest_kth = self.kth(rows.low)
        marked = replace(rows, certain=certain_in_top(rows.low, rows.high, self.k, lowest_kth))
        returned = marked.take(rows.high >= lowest_kth)
        holds = (
            self.are_close(returned)
            and self.nearly_reach(self.kth(rows.high), returned)
            and self.outsiders_are_below(lowest_kth, rows, sample)
        )
        return returned if holds else None
