"""Sizing for frequent itemsets, for given candidates and for the top k."""

import math

import numpy as np

from duckfi._base.arrays import Floats
from duckfi._base.errors import TooManyResultsError
from duckfi._engines import Miner
from duckfi._kernel import Itemsets
from duckfi._methods.certified.proof import Proof
from duckfi._methods.certified.proof.itemsets import (
    FrequentProof,
    Shortlist,
    SupportProof,
    TopRowsProof,
    TopSupersetProof,
)
from duckfi._methods.certified.sizing.base import (
    PILOT_COUNT,
    Sizing,
    least_check,
    pilot_count,
    plainly_frequent_count,
)
from duckfi._methods.certified.sizing.budget import Targets, allocate
from duckfi._methods.decisions import TooFewItemsets
from duckfi._methods.job import Job, least_count
from duckfi._methods.plausible import shifted

# The part of a round's risk that covers all the itemsets that are not on the shortlist.
_OUTSIDE_SHARE = 0.04
# The k-th support may be this far from the pilot's. A superset pays more for a low guess, so it allows for less.
_KTH_MARGIN, _SUPERSET_LOW_MARGIN = 3, 2.5
# An itemset this far below the k-th in the pilot may still overtake it, since the estimates of both are rough.
_CONTENDER_MARGIN = 2 * _KTH_MARGIN
# Ties and long baskets can make countless contenders. The shortlist takes so many for each row that was asked
# for, and one for so many baskets of the pilot.
_CONTENDERS_PER_ROW, _BASKETS_PER_CONTENDER = 4, 4
# Outsiders are looked for this far past rank 2k, where their counts are usually well below the k-th.
_EXTRA_DEPTH = 50
# A pilot of this size that still shows fewer than k itemsets suggests that the data has no more.
_PATIENCE, _PATIENCE_PER_ROW, _PATIENT_SHARE_OF_STORED = 50_000, 100, 1 / 4
# A lower bound near the k-th support must keep this share of its estimate, or the superset would grow too large.
_LEAST_SHARE_OF_KTH = 0.75


class _ItemsetSizing(Sizing):
    def widest(self, estimates: Floats, share: float) -> tuple[Floats, Floats]:
        """The widest interval within a share of the tolerance. In ratios, so that two halves make a whole."""
        if self.accuracy.relative:
            ratio = (1 + self.accuracy.epsilon) ** share
            return estimates / ratio, estimates * ratio
        return estimates - share * self.accuracy.epsilon, estimates + share * self.accuracy.epsilon

    def targets_from(self, edge: float) -> Targets:
        """Ask a tight interval from `edge` up, where an itemset may be returned. Below, only rule it out."""

        def targets(estimates: Floats) -> tuple[Floats, Floats]:
            floors, ceilings = self.widest(np.maximum(estimates, edge), 1 / 2)
            return np.where(estimates >= edge, floors, 0), ceilings

        return targets

    def itemsets_near(self, support: float, pilot: Miner, size: int, risk: float) -> Itemsets | None:
        """The pilot's itemsets that may reach the support, unless they are too many."""
        lowered = pilot_count(support, pilot.size, size, risk * _OUTSIDE_SHARE)
        try:
            return pilot.frequent(lowered, self.job.constraints, limit=self.longest_shortlist(pilot))
        except TooManyResultsError:
            return None


class FrequentSizing(_ItemsetSizing):
    support_floor: float

    def plan(self, pilot: Miner, risk: float, least: int) -> tuple[int, Proof] | None:
        floor, constraints = self.support_floor, self.job.constraints
        least = max(least_check(floor, least), math.ceil(self.hopeful_size()))
        itemsets = self.itemsets_near(floor, pilot, least, risk)
        if itemsets is None:
            # If even the plainly frequent itemsets are too many, this raises, and no pilot would have helped.
            pilot.frequent(plainly_frequent_count(floor, pilot.size), constraints, limit=self.job.max_results)
            return None
        edge = float(self.widest(np.array(floor), 1 / 2)[0])
        targets, inside_risk = self.targets_from(edge), risk * (1 - _OUTSIDE_SHARE)
        budgets = allocate(itemsets.counts, pilot.size, targets, [edge], inside_risk, least)
        shortlist = Shortlist(itemsets, budgets.below, budgets.above, risk * _OUTSIDE_SHARE)
        return budgets.size, FrequentProof(shortlist, self.accuracy, constraints, floor)


class SupportSizing(_ItemsetSizing):
    def plan(self, pilot: Miner, risk: float, least: int) -> tuple[int, Proof]:
        candidates = self.job.candidates
        assert candidates is not None
        budgets = allocate(pilot.count(candidates), pilot.size, self.targets_from(0), [], risk, least)
        shortlist = Shortlist(candidates, budgets.below, budgets.above, risk_outside=0)
        return budgets.size, SupportProof(shortlist, self.accuracy, self.job.constraints)


class _TopSizing(_ItemsetSizing):
    def __init__(self, job: Job, k: int) -> None:
        super().__init__(job)
        self.k = k if job.candidates is None else max(min(k, len(job.candidates)), 1)

    def kth_count(self, pilot: Miner, least: int) -> int | None:
        """The count of the pilot's k-th itemset, unless it is below `least` and so too rough to plan with."""
        top, stored = pilot.top(self.k, self.job.constraints), self.job.source.stored_size or math.inf
        patience = min(_PATIENCE + _PATIENCE_PER_ROW * self.k, stored * _PATIENT_SHARE_OF_STORED)
        if len(top) < self.k and pilot.size > patience:
            raise TooFewItemsets(len(top), self.k)
        return int(top.counts[self.k - 1]) if len(top) >= self.k and top.counts[self.k - 1] >= least else None


class TopRowsSizing(_TopSizing):
    def plan(self, pilot: Miner, risk: float, least: int) -> tuple[int, Proof] | None:
        kth_count = self.kth_count(pilot, PILOT_COUNT if self.accuracy.relative else 1)
        if kth_count is None:
            return None
        itemsets = self._contenders(pilot, kth_count)
        edge = float(shifted(kth_count / pilot.size, pilot.size, -_KTH_MARGIN))
        # The outsiders are planned for as one more itemset, since they may tie with the k-th.
        counts, inside_risk = np.append(itemsets.counts, kth_count), risk * (1 - _OUTSIDE_SHARE)
        budgets = allocate(counts, pilot.size, self.targets_from(edge), [edge], inside_risk, least)
        outside_risk = risk * _OUTSIDE_SHARE + budgets.below[-1] + budgets.above[-1]
        shortlist = Shortlist(itemsets, budgets.below[:-1], budgets.above[:-1], outside_risk)
        depth = 2 * self.k + _EXTRA_DEPTH
        return budgets.size, TopRowsProof(shortlist, self.accuracy, self.job.constraints, self.k, depth)

    def _contenders(self, pilot: Miner, kth_count: int) -> Itemsets:
        """The itemsets that could well be in the top k, or the best of them if they are too many."""
        most = _CONTENDERS_PER_ROW * self.k + pilot.size // _BASKETS_PER_CONTENDER
        lowered = float(shifted(kth_count / pilot.size, pilot.size, -_CONTENDER_MARGIN))
        try:
            return pilot.frequent(least_count(lowered, pilot.size), self.job.constraints, limit=most)
        except TooManyResultsError:
            return pilot.top(most, self.job.constraints)


class TopSupersetSizing(_TopSizing):
    def plan(self, pilot: Miner, risk: float, least: int) -> tuple[int, Proof] | None:
        kth_count = self.kth_count(pilot, 2 * PILOT_COUNT)
        if kth_count is None:
            return None
        lowest_kth = shifted(kth_count / pilot.size, pilot.size, -_SUPERSET_LOW_MARGIN)
        highest_kth = shifted(kth_count / pilot.size, pilot.size, _KTH_MARGIN)
        # `bar` is where the k-th lower bound should end up. Estimates from `edge` to `far` may be the k-th.
        bar, far = float(self._near(np.array(lowest_kth))[0]), float(self._near(np.array(highest_kth))[1])
        edge = float(self.widest(np.array(bar), 1 / 4)[0])

        def targets(estimates: Floats) -> tuple[Floats, Floats]:
            near, (floors, ceilings) = self._near(estimates), self.widest(estimates, 1 / 2)
            floors = np.where(
                estimates > far, np.maximum(floors, bar), np.where(estimates >= edge, near[0], 0)
            )
            return floors, np.where(estimates > far, ceilings, np.maximum(near[1], bar))

        least = least_check(bar, least)
        itemsets = self.itemsets_near(bar, pilot, least, risk)
        if itemsets is None:
            return None
        inside_risk = risk * (1 - _OUTSIDE_SHARE)
        budgets = allocate(itemsets.counts, pilot.size, targets, [edge, far], inside_risk, least)
        shortlist = Shortlist(itemsets, budgets.below, budgets.above, risk * _OUTSIDE_SHARE)
        return budgets.size, TopSupersetProof(shortlist, self.accuracy, self.job.constraints, self.k)

    def _near(self, estimates: Floats) -> tuple[Floats, Floats]:
        """The widest interval around the k-th support, where four half-widths must fit in the tolerance."""
        floors, ceilings = self.widest(estimates, 1 / 4)
        return np.where(estimates > 0, np.maximum(floors, _LEAST_SHARE_OF_KTH * estimates), 0), ceilings
