"""Certifying frequent itemsets, the top k, and given candidates."""

import math
from dataclasses import replace

import numpy as np

from duckfi._base.errors import TooManyResultsError
from duckfi._engines import Miner
from duckfi._kernel import Itemsets
from duckfi._kernel.runtime.arrays import Floats
from duckfi._methods.certified.budget import Budgets, Targets, allocate, count_reaching
from duckfi._methods.certified.task import PILOT_COUNT, Plan, Task, check_floor, pilot_count
from duckfi._methods.job import Job, least_count
from duckfi._methods.plausible import shifted
from duckfi._model.answers import ItemsetRows, certain_in_top
from duckfi._model.questions import Frequent, TopK
from duckfi.bounds import _binomial

# The part of a round's risk that covers all the itemsets that are not candidates.
_OUTSIDE_SHARE = 0.04


class _ItemsetTask(Task):
    def intervals(self, candidates: Itemsets, budgets: Budgets, sample: Miner) -> ItemsetRows:
        """The candidates as the check sample counts them, in canonical order, none yet certain."""
        counted = replace(candidates, counts=sample.count(candidates))
        low = _binomial.lower_bounds(counted.counts, sample.size, budgets.below)
        high = _binomial.upper_bounds(counted.counts, sample.size, budgets.above)
        return ItemsetRows(counted, sample.size, low, high, np.zeros(len(low), bool)).take(counted.order())

    def are_pinned(self, rows: ItemsetRows) -> bool:
        return bool(self.accuracy.pins(rows.itemsets.counts / rows.size, rows.low, rows.high, 1 / 2).all())

    def outsiders_are_below(self, support: float, rows: ItemsetRows, sample: Miner, risk: float) -> bool:
        """Whether every itemset that is no candidate is provably less frequent than `support`."""
        alarming = count_reaching(support, sample.size, risk)
        expected = int((rows.itemsets.counts >= alarming).sum())
        if alarming == 0:  # Even an itemset that is absent could be frequent.
            return False
        try:
            # The candidates of this count are among the mined itemsets, so equal numbers mean no other.
            return len(sample.frequent(alarming, self.job.constraints, limit=expected + 1)) == expected
        except TooManyResultsError:
            return False

    def reach(self, estimates: Floats, share: float) -> tuple[Floats, Floats]:
        """The widest interval within a share of the tolerance. In ratios, so that two halves make a whole."""
        if self.accuracy.relative:
            ratio = (1 + self.accuracy.epsilon) ** share
            return estimates / ratio, estimates * ratio
        return estimates - share * self.accuracy.epsilon, estimates + share * self.accuracy.epsilon

    def targets_from(self, edge: float) -> Targets:
        """From `edge` up an itemset may be returned, and needs a tight interval. Below it, enough to exclude."""

        def targets(estimates: Floats) -> tuple[Floats, Floats]:
            floors, ceilings = self.reach(np.maximum(estimates, edge), 1 / 2)
            return np.where(estimates >= edge, floors, 0), ceilings

        return targets

    def candidates_near(self, support: float, pilot: Miner, size: int, risk: float) -> Itemsets | None:
        lowered = pilot_count(support, pilot.size, size, risk * _OUTSIDE_SHARE)
        try:
            return pilot.frequent(lowered, self.job.constraints, limit=self.candidate_limit(pilot))
        except TooManyResultsError:
            return None


class FrequentTask(_ItemsetTask):
    def __init__(self, job: Job, question: Frequent) -> None:
        super().__init__(job)
        self._min_support = question.min_support

    @property
    def threshold(self) -> float:
        return self._min_support

    def plan(self, pilot: Miner, risk: float, least: int) -> Plan | None:
        least = max(check_floor(self.threshold, least), math.ceil(self.hopeful_size()))
        candidates = self.candidates_near(self.threshold, pilot, least, risk)
        if candidates is None:
            # If even the plainly frequent itemsets are too many, this raises, and no pilot would have helped.
            plainly = least_count(float(shifted(self.threshold, pilot.size, 4)), pilot.size)
            pilot.frequent(plainly, self.job.constraints, limit=self.job.max_results)
            return None
        edge = float(self.reach(np.array(self.threshold), 1 / 2)[0])
        targets, inside_risk = self.targets_from(edge), risk * (1 - _OUTSIDE_SHARE)
        budgets = allocate(candidates.counts, pilot.size, targets, [edge], inside_risk, least)
        return Plan(
            budgets.size, lambda sample: self._check(candidates, budgets, sample, risk * _OUTSIDE_SHARE)
        )

    def _check(
        self, candidates: Itemsets, budgets: Budgets, sample: Miner, risk: float
    ) -> ItemsetRows | None:
        rows = self.intervals(candidates, budgets, sample)
        returned = rows.take(rows.high >= self.threshold)
        holds = (
            self.are_pinned(returned)
            and (returned.low >= self.threshold - self.accuracy.tolerance(self.threshold)).all()
            and self.outsiders_are_below(self.threshold, rows, sample, risk)
        )
        return replace(returned, certain=returned.low >= self.threshold) if holds else None


class SupportTask(_ItemsetTask):
    def plan(self, pilot: Miner, risk: float, least: int) -> Plan:
        candidates = self.job.candidates
        assert candidates is not None
        budgets = allocate(pilot.count(candidates), pilot.size, self.targets_from(0), [], risk, least)

        def check(sample: Miner) -> ItemsetRows | None:
            rows = self.intervals(candidates, budgets, sample)
            return replace(rows, certain=np.ones(len(rows), bool)) if self.are_pinned(rows) else None

        return Plan(budgets.size, check)


class _TopTask(_ItemsetTask):
    """The k-th support lies between the k-th highest low, L, and the k-th highest high or outside bound, U."""

    def __init__(self, job: Job, question: TopK) -> None:
        super().__init__(job)
        self.k = question.k if job.candidates is None else max(min(question.k, len(job.candidates)), 1)

    def kth(self, values: Floats) -> float:
        return float(np.partition(values, -self.k)[-self.k])

    def top_of(self, pilot: Miner, least_kth_count: int) -> Itemsets | None:
        top = pilot.top(self.k, self.job.constraints)
        patience = min(50_000 + 100 * self.k, (self.job.source.stored_size or math.inf) / 4)
        if len(top) < self.k and pilot.size > patience:
            raise self.job.too_few_itemsets(len(top), self.k)
        return top if len(top) >= self.k and top.counts[self.k - 1] >= least_kth_count else None

    def come_close_to(self, highest_kth: float, returned: ItemsetRows) -> bool:
        lowest_allowed = highest_kth - self.accuracy.tolerance(highest_kth)
        return self.are_pinned(returned) and bool((returned.low >= lowest_allowed).all())


class TopRowsTask(_TopTask):
    def plan(self, pilot: Miner, risk: float, least: int) -> Plan | None:
        top = self.top_of(pilot, PILOT_COUNT if self.accuracy.relative else 1)
        if top is None:
            return None
        kth_count = top.counts[self.k - 1]
        candidates = self._contenders(pilot, int(kth_count))
        edge = float(shifted(kth_count / pilot.size, pilot.size, -3))
        # The itemsets outside are planned for as one more candidate, since they may tie with the k-th.
        counts, inside_risk = np.append(candidates.counts, kth_count), risk * (1 - _OUTSIDE_SHARE)
        shared = allocate(counts, pilot.size, self.targets_from(edge), [edge], inside_risk, least)
        budgets = Budgets(shared.size, shared.below[:-1], shared.above[:-1])
        outside_risk = risk * _OUTSIDE_SHARE + shared.below[-1] + shared.above[-1]
        return Plan(budgets.size, lambda sample: self._check(candidates, budgets, sample, outside_risk))

    def _check(
        self, candidates: Itemsets, budgets: Budgets, sample: Miner, risk: float
    ) -> ItemsetRows | None:
        rows = self.intervals(candidates, budgets, sample)
        outside = float(_binomial.upper_bounds([self._highest_outside(rows, sample)], sample.size, risk)[0])
        rows = replace(rows, certain=certain_in_top(rows.low, rows.high, self.k, outside))
        returned, lowest_kth = rows.take(np.arange(self.k)), self.kth(rows.low)
        holds = (
            returned.itemsets.counts[-1] > 0
            and self.come_close_to(max(self.kth(rows.high), outside), returned)
            and rows.high[self.k :].max(initial=outside) < lowest_kth + self.accuracy.tolerance(lowest_kth)
        )
        return returned if holds else None

    def _contenders(self, pilot: Miner, kth_count: int) -> Itemsets:
        """The itemsets that could well be in the top k. Where ties or long baskets make too many, the best."""
        most = 4 * self.k + pilot.size // 4
        lowered = least_count(float(shifted(kth_count / pilot.size, pilot.size, -6)), pilot.size)
        try:
            return pilot.frequent(lowered, self.job.constraints, limit=most)
        except TooManyResultsError:
            return pilot.top(most, self.job.constraints)

    def _highest_outside(self, rows: ItemsetRows, sample: Miner) -> int:
        """An upper bound on the count of any other itemset: where the sample's own ranking first departs from
        the candidates', or else where we stop looking."""
        depth = min(len(rows) + 1, 2 * self.k + 50)
        ranking, own = np.zeros((2, depth), np.int64)
        mined = sample.top(depth, self.job.constraints).counts
        ranking[: len(mined)], own[: len(rows)] = mined, rows.itemsets.counts[:depth]
        return int(ranking[ranking > own].max(initial=ranking[-1]))


class TopSupersetTask(_TopTask):
    def plan(self, pilot: Miner, risk: float, least: int) -> Plan | None:
        top = self.top_of(pilot, 2 * PILOT_COUNT)
        if top is None:
            return None
        lowest_kth, highest_kth = (
            float(shifted(top.counts[-1] / pilot.size, pilot.size, z)) for z in (-2.5, 3)
        )
        bar = float(self._near(np.array(lowest_kth))[0])
        edge, far = float(self.reach(np.array(bar), 1 / 4)[0]), float(self._near(np.array(highest_kth))[1])

        def targets(estimates: Floats) -> tuple[Floats, Floats]:
            near, (floors, ceilings) = self._near(estimates), self.reach(estimates, 1 / 2)
            floors = np.where(
                estimates > far, np.maximum(floors, bar), np.where(estimates >= edge, near[0], 0)
            )
            return floors, np.where(estimates > far, ceilings, np.maximum(near[1], bar))

        least = check_floor(bar, least)
        candidates = self.candidates_near(bar, pilot, least, risk)
        if candidates is None:
            return None
        budgets = allocate(
            candidates.counts, pilot.size, targets, [edge, far], risk * (1 - _OUTSIDE_SHARE), least
        )
        return Plan(
            budgets.size, lambda sample: self._check(candidates, budgets, sample, risk * _OUTSIDE_SHARE)
        )

    def _near(self, estimates: Floats) -> tuple[Floats, Floats]:
        """Around the k-th support four half-widths must fit in the tolerance, and L must stay well above 0."""
        floors, ceilings = self.reach(estimates, 1 / 4)
        return np.where(estimates > 0, np.maximum(floors, 0.75 * estimates), 0), ceilings

    def _check(
        self, candidates: Itemsets, budgets: Budgets, sample: Miner, risk: float
    ) -> ItemsetRows | None:
        rows = self.intervals(candidates, budgets, sample)
        lowest_kth = self.kth(rows.low)
        returned = replace(rows, certain=certain_in_top(rows.low, rows.high, self.k, lowest_kth))
        returned = returned.take(rows.high >= lowest_kth)
        holds = self.come_close_to(self.kth(rows.high), returned) and self.outsiders_are_below(
            lowest_kth, rows, sample, risk
        )
        return returned if holds else None
