"""Certifying association rules."""

import math
from dataclasses import replace

import numpy as np

from duckfi._base.errors import TooManyResultsError
from duckfi._engines import Miner
from duckfi._kernel.runtime.arrays import Flags, Floats
from duckfi._methods.certified.budget import count_reaching, least_size
from duckfi._methods.certified.task import Plan, Task, check_floor, pilot_count
from duckfi._methods.job import Job, least_count
from duckfi._methods.plausible import both, deviations_for, shifted
from duckfi._methods.rule_search import find_rules, floors, possible_rules
from duckfi._model.answers import RuleRows
from duckfi._model.measures import Interval, Intervals, RuleCounts, RuleSet, loosened, reaches
from duckfi._model.questions import Rules
from duckfi.bounds import _binomial

# The part of a round's risk that covers all the rules that are not candidates.
_OUTSIDE_SHARE = 0.1
# No round passes with a rule of more items than this: it would have 2^64 subsets.
_LONGEST_RULE = 64
_MOST_RULES_PLANNED_FOR = 20_000


class RulesTask(Task):
    def __init__(self, job: Job, question: Rules) -> None:
        super().__init__(job)
        self._question, self._floors = question, floors(question)
        # The one-sided bounds that the test of an outside rule rests on: its support and confidence; for the
        # other measures both sides' supports; for all-confidence each of its items'.
        self._outside_bounds = 2 if list(question.thresholds) == ["confidence"] else 4
        self._outside_bounds += _LONGEST_RULE if "all_confidence" in question.thresholds else 0

    @property
    def threshold(self) -> float:
        return self._question.min_support

    def hopeful_size(self) -> float:
        return max(
            super().hopeful_size(), self._size_for_one_confidence(deviations_for(self.accuracy.delta / 2))
        )

    def likely_size(self) -> float:
        return 1.5 * max(super().likely_size(), self._size_for_one_confidence(4))

    def plan(self, pilot: Miner, risk: float, least: int) -> Plan | None:
        least = max(check_floor(self.threshold, least), math.ceil(super().hopeful_size()))
        outside_risk = risk * _OUTSIDE_SHARE / self._outside_bounds
        candidates = self._candidates(pilot, least, outside_risk)
        if candidates is None:
            return None
        # Each itemset has two bounds, and so has each rule's confidence.
        each = risk * (1 - _OUTSIDE_SHARE) / (2 * max(len(candidates.parts) + len(candidates), 1))
        stride = len(candidates) // _MOST_RULES_PLANNED_FOR + 1
        some = candidates.take(np.arange(0, len(candidates), stride)).counts
        size = least_size(lambda n: self._should_pass(some, n, deviations_for(each)), least)
        return Plan(size, lambda sample: self._check(candidates, sample, each, outside_risk))

    def _size_for_one_confidence(self, deviations: float) -> float:
        """As if a rule lay on both thresholds. Only an absolute error makes that much harder than its support."""
        confidence = self._question.thresholds.get("confidence", 0)
        if self.accuracy.relative or not self.job.is_auto:
            return 0
        return deviations**2 * confidence**2 * (1 - confidence) / (self.threshold * self.accuracy.epsilon**2)

    def _candidates(self, pilot: Miner, size: int, outside_risk: float) -> RuleSet | None:
        """The pilot's rules that could plausibly pass the check's test for outside rules."""
        thresholds = self._question.thresholds
        lowered = pilot_count(self.threshold, pilot.size, size, outside_risk)
        margin = 3.7 * math.sqrt(pilot.size / both(pilot.size, size))
        margin += deviations_for(outside_risk) * math.sqrt(pilot.size / size)
        try:
            loose = loosened(thresholds, *_spread(lowered, pilot.size, margin**2 / 2))
            rules = find_rules(self.job, pilot, lowered, loose, limit=self.candidate_limit(pilot))
        except TooManyResultsError:
            # If even the plainly frequent rules are too many, this raises, and no pilot would have helped.
            plainly = least_count(float(shifted(self.threshold, pilot.size, 4)), pilot.size)
            find_rules(self.job, pilot, plainly, thresholds)
            return None
        return rules.take(reaches(_rough_intervals(rules.counts, margin, self._question), thresholds, 1))

    def _should_pass(self, pilot: RuleCounts, n: int, deviations: float) -> bool:
        """Whether n baskets would keep the promise, if each rule turned out as awkward as is plausible."""
        returnable = float(shifted(self.threshold, n, -deviations))
        plausible = _rough_intervals(pilot, 3, self._question)
        support = np.maximum(plausible["support"][0], returnable)
        low, high = plausible["confidence"]
        least_confidence = self._question.thresholds.get("confidence", 0)
        low = np.maximum(low, least_confidence - self.accuracy.tolerance(least_confidence) / 2)
        confidence = low if self.accuracy.relative else np.clip(0.5, low, np.maximum(low, high))
        if "confidence" not in self._floors:
            confidence = pilot.measure("confidence")
        antecedent = np.clip(support / np.maximum(confidence, 1e-12), support, 1)
        consequent = np.maximum(shifted(pilot.consequent / pilot.size, pilot.size, -2), support)
        top_item = np.maximum(pilot.top_item / pilot.size, np.maximum(antecedent, consequent))
        expected = RuleCounts(n, support * n, antecedent * n, consequent * n, top_item * n)
        intervals = _rough_intervals(expected, deviations * 1.04, self._question)

        may_return = plausible["support"][1] >= returnable
        is_fine = np.ones(len(support), bool)
        for name, floor in self._floors.items():
            (low, high), estimate = intervals[name], expected.measure(name)
            # Near its threshold, a rule's whole interval must fit in the tolerance; elsewhere, each half.
            is_near = plausible[name][0] - (estimate - low) < floor
            is_narrow = high - low <= self.accuracy.tolerance(np.maximum(high, 0))
            is_fine &= self.accuracy.pins(estimate, low, high, 0.95) & (is_narrow | ~is_near)
        return bool(is_fine[may_return].all())

    def _check(self, candidates: RuleSet, sample: Miner, each: float, outside_risk: float) -> RuleRows | None:
        parts = replace(candidates.parts, counts=sample.count(candidates.parts))
        rules = RuleSet(parts, candidates.splits, sample.size)
        alive = rules.take(rules.counts.whole >= count_reaching(self.threshold, sample.size, each))
        rows = possible_rules(self._question, alive, self._intervals(alive.counts, each))
        holds = self._keeps_promise(rows) and self._outsiders_fail(rules, sample, outside_risk)
        return rows if holds else None

    def _keeps_promise(self, rows: RuleRows) -> bool:
        for name, floor in self._floors.items():
            (low, high), estimate = rows.intervals[name], rows.rules.counts.measure(name)
            is_close = self.accuracy.pins(estimate, low, high, 1) & np.isfinite(high)
            if not (is_close & (low >= floor - self.accuracy.tolerance(floor))).all():
                return False
        return bool((rows.rules.counts.whole > 0).all())

    def _outsiders_fail(self, candidates: RuleSet, sample: Miner, risk: float) -> bool:
        """Whether every rule that is no candidate provably misses a threshold."""
        alarming = count_reaching(self.threshold, sample.size, risk)
        if alarming == 0:
            return False
        loose = loosened(self._question.thresholds, *_spread(alarming, sample.size, -math.log(risk)))
        try:
            found = find_rules(self.job, sample, alarming, loose)
        except TooManyResultsError:
            return False
        # The candidates that pass this test are among the rules that do, so equal numbers mean no other.
        frequent = candidates.take(candidates.counts.whole >= alarming)
        return int(self._may_qualify(found, risk).sum()) == int(self._may_qualify(frequent, risk).sum())

    def _may_qualify(self, rules: RuleSet, risk: float) -> Flags:
        return reaches(self._intervals(rules.counts, risk), self._question.thresholds, 1)

    def _intervals(self, counts: RuleCounts, risk: float) -> Intervals:
        """Given how many baskets hold the antecedent, the number that hold the rule is binomial too."""

        def exact(hits: Floats, draws: Floats | float = counts.size) -> Interval:
            return _binomial.lower_bounds(hits, draws, risk), _binomial.upper_bounds(hits, draws, risk)

        return counts.intervals(exact, self._question.thresholds, exact(counts.whole, counts.antecedent))


def _rough_intervals(counts: RuleCounts, deviations: float, question: Rules) -> Intervals:
    def rough(hits: Floats, draws: Floats | float = counts.size) -> Interval:
        """Wilson's interval, with a count to spare."""
        square = deviations**2

        def end(seen: Floats, side: int) -> Floats:
            spread = deviations * np.sqrt(seen * (draws - seen) / draws + square / 4)
            return (seen + square / 2 + side * spread) / (draws + square)

        return end(np.maximum(hits - 1, 0), -1), end(np.minimum(hits + 1, draws), 1)

    return counts.intervals(rough, question.thresholds, rough(counts.whole, counts.antecedent))


def _spread(count: int, n: int, surprise: float) -> tuple[float, float, float]:
    """The arguments of `loosened` for Clopper-Pearson bounds at risk e^-surprise, on this count or any higher.

    They come from the bounds of Chernoff and Hoeffding, which are never tighter.
    """
    up = 1 + (surprise + math.sqrt(surprise**2 + 2 * count * surprise)) / count
    return up, max(1 - math.sqrt(2 * surprise / count), 0), math.sqrt(surprise / (2 * n))
