"""Sizing for the k best rules."""

import math
from dataclasses import replace
from functools import partial

import numpy as np

from duckfi._base.errors import TooManyResultsError
from duckfi._base.messages import Message, Name
from duckfi._engines import Miner
from duckfi._methods.best_rules.search import BestRuleSearch
from duckfi._methods.certified.proof import Proof
from duckfi._methods.certified.proof.best_rules import BestRulesProof, bounds_on, intervals_of, reaching_bar
from duckfi._methods.certified.proof.rules import outside_bounds
from duckfi._methods.certified.sizing.base import PILOT_COUNT, Sizing, least_check
from duckfi._methods.certified.sizing.budget import least_size
from duckfi._methods.certified.sizing.rules import rules_near, wilson_interval
from duckfi._methods.decisions import CannotRank
from duckfi._methods.job import Job
from duckfi._methods.plausible import deviations_for, joint_size
from duckfi._model.criteria import Ranking, RuleCriteria
from duckfi._model.measures import HIGH, LOW, Intervals, RuleCounts, RuleSet, reaches

# The part of a round's risk that covers all the rules that are not on the shortlist.
_OUTSIDE_SHARE = 0.1
# The bar lies this far below the pilot's k-th rule, and must keep this share of its measure.
_BAR_MARGIN, _LEAST_SHARE_OF_KTH = 2.5, 0.4
# Until the shortlist is known, a bound is taken to lie this far from its estimate.
_TYPICAL_DEVIATIONS = 4.5
# A rule that comes within this margin of the pilot's k-th may be returned, so it needs a tight interval.
_CONTENDER_MARGIN = 1
# The plan leaves some of the tolerance unused, since the check's figures will differ from the pilot's.
_PLANNED_SHARE_OF_TOLERANCE = 0.85
# A pilot of this size that still cannot be planned from suggests that no sample will do.
_PATIENCE, _PATIENT_SHARE_OF_STORED = 75_000, 0.15
# A stored sample has room for one large check, which gives rules near a threshold their best chance.
_USED_SHARE_OF_STORED = 0.8
# A floor that the pilot chose may be raised by these factors, to a place where no good rule is too near it.
_FLOOR_FACTORS = np.linspace(1, 2, 21)
# Before the pilot: the k-th leverage of shopping baskets, and the width of its interval times the root of the size.
_TYPICAL_LEVERAGE, _TYPICAL_WIDTH = 0.02, 3
# A smaller pilot ranks too roughly to plan with. One that chooses a floor is larger still, since the floor can be
# no lower than `PILOT_COUNT` of its baskets.
_LEAST_PILOT, _PILOT_FOR_A_FLOOR = 4000, 20_000

_TOO_CLOSE = Message(
    "Its best rules are too rare, too few, or too close to a threshold. Lower ",
    Name("k", bare=True),
    ", change the thresholds, or ask the original data.",
)
_TOO_DENSE = Message("It has too many rules to check. Set ", Name("max_len"), ", or ask the original data.")


class BestRulesSizing(Sizing):
    def __init__(self, job: Job, criteria: RuleCriteria, ranking: Ranking) -> None:
        super().__init__(job)
        self._criteria, self._ranking = criteria, ranking
        self._chooses_floor = ranking.needs_floor and not criteria.min_support

    def hopeful_size(self) -> float:
        """The check that typical baskets take. A pilot costs a scan, so `auto` draws one only if they repay it."""
        if not self.job.is_auto or self.job.source.stored_size is not None:
            return 0
        return (_TYPICAL_WIDTH / self.accuracy.tolerance(_TYPICAL_LEVERAGE)) ** 2

    def likely_size(self) -> float:
        return 0

    def least_pilot(self) -> float:
        if self.job.source.stored_size is not None:
            return 0
        return _PILOT_FOR_A_FLOOR if self._chooses_floor else _LEAST_PILOT

    def plan(self, pilot: Miner, risk: float, least: int) -> tuple[int, Proof] | None:
        job, ranking = self.job, self._ranking
        if (stored := job.source.stored_size) is not None:
            if pilot.size >= int(_USED_SHARE_OF_STORED * stored):
                raise CannotRank("cannot tell which rules are the best", _TOO_CLOSE)
            least = int(_USED_SHARE_OF_STORED * stored) - pilot.size
        leaders, floors = self._leaders(pilot)
        too_rough = CannotRank("shows too few rules that clearly stand out", _TOO_CLOSE)
        if len(leaders) < ranking.k:
            return self._larger_pilot(pilot, too_rough)
        kth = float(leaders.counts.measure(ranking.order_by)[ranking.k - 1])
        best = leaders.take(np.arange(ranking.k)).counts
        least = least_size(lambda n: self._are_narrow(best, kth, n, _TYPICAL_DEVIATIONS), least)
        bar = self._bar(leaders, floors[-1], least)
        if bar < _LEAST_SHARE_OF_KTH * kth:
            return self._larger_pilot(pilot, too_rough)
        criteria = reaching_bar(self._criteria, ranking, floors[0], bar)
        least = least_check(criteria.min_support, least)
        outside_risk = risk * _OUTSIDE_SHARE / outside_bounds(criteria)
        try:
            shortlist = rules_near(job, criteria, pilot, least, outside_risk, self.longest_shortlist(pilot))
        except TooManyResultsError:
            return self._larger_pilot(pilot, CannotRank("has too many rules to check", _TOO_DENSE))
        each = risk * (1 - _OUTSIDE_SHARE) / bounds_on(shortlist, criteria)
        contenders = self._contenders(shortlist, kth)
        size = least_size(lambda n: self._are_narrow(contenders, kth, n, deviations_for(each)), least)
        return size, BestRulesProof(job, self._criteria, ranking, floors, bar, shortlist, each, outside_risk)

    def _leaders(self, pilot: Miner) -> tuple[RuleSet, list[float]]:
        """The pilot's best rules at the highest floor, with some to spare; and the floors."""
        search = BestRuleSearch(self.job, self._criteria, self._ranking, pilot)
        floors = [self._criteria.min_support]
        if self._chooses_floor:
            lowest = search.run(PILOT_COUNT).rows.support_floor
            floors = sorted({min(float(f"{lowest * factor:.3g}"), 1) for factor in _FLOOR_FACTORS})
        # A pilot cannot judge rules that only a few of its baskets hold, and would find countless ones.
        floor = max(floors[-1], min(PILOT_COUNT / 2 / pilot.size, 1))
        rows = replace(search, ranking=replace(self._ranking, k=2 * self._ranking.k)).down_to(floor).rows
        if rows.cap is not None:
            raise CannotRank("has too many rules to check", _TOO_DENSE)
        return rows.rules, floors

    def _bar(self, leaders: RuleSet, floor: float, size: int) -> float:
        """A value that k rules are very likely to be proved to reach, by a check of this size."""
        k, by, pilot_size = self._ranking.k, self._ranking.order_by, leaders.size
        margin = _BAR_MARGIN * math.sqrt(pilot_size / joint_size(pilot_size, size))
        intervals = self._rough(leaders.counts, margin + _TYPICAL_DEVIATIONS * math.sqrt(pilot_size / size))
        lows = intervals[by][LOW]
        clear = lows[reaches(intervals, dict(self._criteria.thresholds, support=floor), LOW)]
        return float(np.sort(clear)[-k] if len(clear) >= k else lows.min())

    def _larger_pilot(self, pilot: Miner, stop: CannotRank) -> tuple[int, Proof] | None:
        """The plan that asks for a larger pilot, unless this one is large already."""
        stored = self.job.source.stored_size
        if pilot.size > (_PATIENCE if stored is None else _PATIENT_SHARE_OF_STORED * stored):
            raise stop
        return None

    def _contenders(self, shortlist: RuleSet, kth: float) -> RuleCounts:
        by, counts = self._ranking.order_by, shortlist.counts
        intervals = self._rough(counts, _CONTENDER_MARGIN)
        floors = dict(self._criteria.thresholds, support=self._criteria.min_support) | {by: kth}
        return shortlist.take(reaches(intervals, floors, HIGH)).counts

    def _are_narrow(self, pilot: RuleCounts, kth: float, n: int, deviations: float) -> bool:
        """Whether each whole interval would fit in the tolerance, so that even ties would pass."""
        scale = n / pilot.size
        sides = (
            scale * pilot.whole,
            scale * pilot.antecedent,
            scale * pilot.consequent,
            scale * pilot.top_item,
        )
        low, high = self._rough(RuleCounts(n, *sides), deviations)[self._ranking.order_by]
        tolerance = self.accuracy.tolerance(np.maximum(low, kth - (high - low)))
        return bool((high - low <= _PLANNED_SHARE_OF_TOLERANCE * tolerance).all())

    def _rough(self, counts: RuleCounts, deviations: float) -> Intervals:
        names = {**self._criteria.thresholds, self._ranking.order_by: 0}
        return intervals_of(counts, partial(wilson_interval, deviations=deviations), names)
