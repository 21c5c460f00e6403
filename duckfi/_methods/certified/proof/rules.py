"""The proof for association rules. An outsider is a rule that is not on the shortlist."""

import math
from dataclasses import dataclass, replace

import numpy as np

from duckfi._base.arrays import Floats
from duckfi._base.errors import TooManyResultsError
from duckfi._engines import Miner
from duckfi._methods.certified.proof import count_reaching
from duckfi._methods.job import Job
from duckfi._methods.rule_search import find_rules, possible_rules
from duckfi._model.answers import RuleRows
from duckfi._model.criteria import RuleCriteria
from duckfi._model.measures import HIGH, Interval, Intervals, RuleCounts, RuleSet, loosened, reaches
from duckfi.bounds import _binomial

# No round passes with a rule of more items than this: it would have 2^64 subsets.
_LONGEST_RULE = 64


@dataclass(frozen=True)
class RulesProof:
    job: Job
    criteria: RuleCriteria
    shortlist: RuleSet
    risk_each: float
    """The probability that one given bound on the shortlist fails."""
    risk_outside: float
    """The probability that one given bound on an outsider fails."""

    @property
    def risk(self) -> float:
        return self.risk_each * bounds_on(self.shortlist) + self.risk_outside * outside_bounds(self.criteria)

    def check(self, sample: Miner) -> RuleRows | None:
        parts = replace(self.shortlist.parts, counts=sample.count(self.shortlist.parts))
        rules = RuleSet(parts, self.shortlist.splits, sample.size)
        least = count_reaching(self.criteria.min_support, sample.size, self.risk_each)
        may_be_frequent = rules.take(rules.counts.whole >= least)
        intervals = _intervals(may_be_frequent.counts, self.criteria, self.risk_each)
        rows = possible_rules(self.criteria, may_be_frequent, intervals)
        holds = self._keep_promise(rows) and outsiders_fail(
            self.job, self.criteria, rules, sample, self.risk_outside
        )
        return rows if holds else None

    def _keep_promise(self, rows: RuleRows) -> bool:
        accuracy = self.job.accuracy
        for name, floor in self.criteria.floors.items():
            (low, high), estimate = rows.intervals[name], rows.rules.counts.measure(name)
            is_close = accuracy.covers(estimate, low, high, 1) & np.isfinite(high)
            if not (is_close & (low >= floor - accuracy.tolerance(floor))).all():
                return False
        return bool((rows.rules.counts.whole > 0).all())


def outsiders_fail(job: Job, criteria: RuleCriteria, listed: RuleSet, sample: Miner, risk: float) -> bool:
    """Whether every outsider provably misses a threshold. `risk` is that of each bound on one."""

    def suspects(rules: RuleSet) -> int:
        """How many of the rules may reach every threshold."""
        return int(reaches(_intervals(rules.counts, criteria, risk), criteria.thresholds, HIGH).sum())

    suspect_count = count_reaching(criteria.min_support, sample.size, risk)
    if suspect_count == 0:
        return False
    loose = loosened(criteria.thresholds, *spread(suspect_count, sample.size, -math.log(risk)))
    try:
        found = find_rules(job, criteria, sample, suspect_count, loose)
    except TooManyResultsError:
        return False
    # The listed rules that pass this test are among all the rules that do, so equal numbers mean no other.
    return suspects(found) == suspects(listed.take(listed.counts.whole >= suspect_count))


def _intervals(counts: RuleCounts, criteria: RuleCriteria, risk: float) -> Intervals:
    """Clopper-Pearson intervals. Given how many baskets hold the antecedent, the rule's count is binomial too."""

    def exact(hits: Floats, draws: Floats | float = counts.size) -> Interval:
        return _binomial.lower_bounds(hits, draws, risk), _binomial.upper_bounds(hits, draws, risk)

    return counts.intervals(exact, criteria.thresholds, exact(counts.whole, counts.antecedent))


def bounds_on(shortlist: RuleSet) -> int:
    """Count the bounds: a lower and an upper one on each itemset, and on each rule's confidence."""
    return 2 * max(len(shortlist.parts) + len(shortlist), 1)


def outside_bounds(criteria: RuleCriteria) -> int:
    """Count the one-sided bounds that the test of an outsider rests on.

    They are on its support and its confidence, for the other measures on both sides' supports too, and for
    all-confidence on each of its items.
    """
    on_items = _LONGEST_RULE if "all_confidence" in criteria.thresholds else 0
    return (2 if list(criteria.thresholds) == ["confidence"] else 4) + on_items


def spread(count: int, n: int, surprise: float) -> tuple[float, float, float]:
    """The arguments of `loosened` for Clopper-Pearson bounds at risk e^-surprise, on this count or any higher.

    They come from the bounds of Chernoff and Hoeffding, which are never tighter.
    """
    up = 1 + (surprise + math.sqrt(surprise**2 + 2 * count * surprise)) / count
    return up, max(1 - math.sqrt(2 * surprise / count), 0), math.sqrt(surprise / (2 * n))
