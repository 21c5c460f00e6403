"""Sizing for association rules."""

import math

import numpy as np

from duckfi._base.arrays import Floats
from duckfi._base.errors import TooManyResultsError
from duckfi._engines import Miner
from duckfi._methods.certified.proof import Proof
from duckfi._methods.certified.proof.rules import RulesProof, bounds_on, outside_bounds, spread
from duckfi._methods.certified.sizing.base import (
    SHORTLIST_MARGIN,
    Sizing,
    least_check,
    pilot_count,
    plainly_frequent_count,
)
from duckfi._methods.certified.sizing.budget import least_size
from duckfi._methods.job import Job
from duckfi._methods.plausible import deviations_for, joint_size, shifted
from duckfi._methods.rule_search import find_rules
from duckfi._model.criteria import RuleCriteria
from duckfi._model.measures import HIGH, Interval, Intervals, RuleCounts, RuleSet, loosened, reaches

# The part of a round's risk that covers all the rules that are not on the shortlist.
_OUTSIDE_SHARE = 0.1
# A longer shortlist is sized by an even selection of this many of its rules.
_MOST_RULES_PLANNED_FOR = 20_000
# Before the pilot: rules need more bounds than their itemsets, each with about this margin, so more baskets too.
_TYPICAL_MARGIN, _CHECK_OVER_ITEMSETS = 4, 1.5
# How far the check may differ from the pilot: for a rule, and for its consequent, which is more frequent.
_RULE_MARGIN, _CONSEQUENT_MARGIN = 3, 2
# The proof's exact intervals are a little wider than the rough ones that are planned with.
_EXACT_OVER_ROUGH = 1.04
# The plan leaves a little of the tolerance unused, so that a round does not fail by a hair.
_PLANNED_SHARE_OF_TOLERANCE = 0.95


class RulesSizing(Sizing):
    def __init__(self, job: Job, criteria: RuleCriteria) -> None:
        super().__init__(job)
        self._criteria = criteria

    def hopeful_size(self) -> float:
        one_rule = self._size_for_one_confidence(deviations_for(self.accuracy.delta / 2))
        return max(super().hopeful_size(), one_rule)

    def likely_size(self) -> float:
        return _CHECK_OVER_ITEMSETS * max(
            super().likely_size(), self._size_for_one_confidence(_TYPICAL_MARGIN)
        )

    def plan(self, pilot: Miner, risk: float, least: int) -> tuple[int, Proof] | None:
        least = max(least_check(self._criteria.min_support, least), math.ceil(super().hopeful_size()))
        outside_risk = risk * _OUTSIDE_SHARE / outside_bounds(self._criteria)
        shortlist = self._shortlist(pilot, least, outside_risk)
        if shortlist is None:
            return None
        each = risk * (1 - _OUTSIDE_SHARE) / bounds_on(shortlist)
        stride = len(shortlist) // _MOST_RULES_PLANNED_FOR + 1
        some = shortlist.take(np.arange(0, len(shortlist), stride)).counts
        size = least_size(lambda n: self._should_pass(some, n, deviations_for(each)), least)
        return size, RulesProof(self.job, self._criteria, shortlist, each, outside_risk)

    def _size_for_one_confidence(self, deviations: float) -> float:
        """The baskets for a rule on both thresholds. Only an absolute error makes that much harder than its support."""
        support, confidence = self._criteria.min_support, self._criteria.thresholds.get("confidence", 0)
        if self.accuracy.relative or not self.job.is_auto:
            return 0
        return deviations**2 * confidence**2 * (1 - confidence) / (support * self.accuracy.epsilon**2)

    def _shortlist(self, pilot: Miner, size: int, outside_risk: float) -> RuleSet | None:
        """The pilot's rules that may qualify, or None if they are too many."""
        job, criteria = self.job, self._criteria
        try:
            return rules_near(job, criteria, pilot, size, outside_risk, self.longest_shortlist(pilot))
        except TooManyResultsError:
            # If even the plainly frequent rules are too many, this raises, and no pilot would have helped.
            plainly_frequent = plainly_frequent_count(criteria.min_support, pilot.size)
            find_rules(job, criteria, pilot, plainly_frequent, criteria.thresholds)
            return None

    def _should_pass(self, pilot: RuleCounts, n: int, deviations: float) -> bool:
        """Whether n baskets would keep the promise, if each rule turned out as awkward as is plausible."""
        returnable = float(shifted(self._criteria.min_support, n, -deviations))
        plausible = _rough_intervals(pilot, _RULE_MARGIN, self._criteria)
        support = np.maximum(plausible["support"][0], returnable)
        low, high = plausible["confidence"]
        least_confidence = self._criteria.thresholds.get("confidence", 0)
        low = np.maximum(low, least_confidence - self.accuracy.tolerance(least_confidence) / 2)
        confidence = low if self.accuracy.relative else np.clip(0.5, low, np.maximum(low, high))
        if "confidence" not in self._criteria.floors:
            confidence = pilot.measure("confidence")
        antecedent = np.clip(support / np.maximum(confidence, 1e-12), support, 1)
        consequent = np.maximum(
            shifted(pilot.consequent / pilot.size, pilot.size, -_CONSEQUENT_MARGIN), support
        )
        top_item = np.maximum(pilot.top_item / pilot.size, np.maximum(antecedent, consequent))
        expected = RuleCounts(n, support * n, antecedent * n, consequent * n, top_item * n)
        intervals = _rough_intervals(expected, deviations * _EXACT_OVER_ROUGH, self._criteria)

        may_return = plausible["support"][1] >= returnable
        is_fine = np.ones(len(support), bool)
        for name, floor in self._criteria.floors.items():
            (low, high), estimate = intervals[name], expected.measure(name)
            # Near its threshold, a rule's whole interval must fit in the tolerance; elsewhere, each half.
            is_near = plausible[name][0] - (estimate - low) < floor
            is_narrow = high - low <= self.accuracy.tolerance(np.maximum(high, 0))
            is_close = self.accuracy.covers(estimate, low, high, _PLANNED_SHARE_OF_TOLERANCE)
            is_fine &= is_close & (is_narrow | ~is_near)
        return bool(is_fine[may_return].all())


def rules_near(
    job: Job, criteria: RuleCriteria, pilot: Miner, size: int, outside_risk: float, limit: int
) -> RuleSet:
    """The pilot's rules that a check of this size would be unlikely to rule out. Raises past `limit` itemsets."""
    lowered = pilot_count(criteria.min_support, pilot.size, size, outside_risk)
    margin = SHORTLIST_MARGIN * math.sqrt(pilot.size / joint_size(pilot.size, size))
    margin += deviations_for(outside_risk) * math.sqrt(pilot.size / size)
    loose = loosened(criteria.thresholds, *spread(lowered, pilot.size, margin**2 / 2))
    rules = find_rules(job, criteria, pilot, lowered, loose, limit=limit)
    return rules.take(reaches(_rough_intervals(rules.counts, margin, criteria), criteria.thresholds, HIGH))


def wilson_interval(hits: Floats, draws: Floats | float, deviations: float) -> Interval:
    """Wilson's interval, with a count to spare."""
    square = deviations**2

    def end(seen: Floats, side: int) -> Floats:
        spread = deviations * np.sqrt(seen * (draws - seen) / np.maximum(draws, 1e-9) + square / 4)
        return (seen + square / 2 + side * spread) / (draws + square)

    return end(np.maximum(hits - 1, 0), -1), end(np.minimum(hits + 1, draws), 1)


def _rough_intervals(counts: RuleCounts, deviations: float, criteria: RuleCriteria) -> Intervals:
    def rough(hits: Floats, draws: Floats | float = counts.size) -> Interval:
        return wilson_interval(hits, draws, deviations)

    return counts.intervals(rough, criteria.thresholds, rough(counts.whole, counts.antecedent))
