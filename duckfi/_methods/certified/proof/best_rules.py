"""The proof for the k best rules.

An itemset's value is the measure of its best rule that qualifies. The shortlist holds rules, and an outsider is a
rule that is not on it. The check must show that no outsider qualifies and reaches `bar`, and that k itemsets do.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from duckfi import _kernel
from duckfi._base.arrays import Flags, Floats, Int64s
from duckfi._engines import Miner
from duckfi._methods.certified.proof import count_reaching
from duckfi._methods.certified.proof.rules import outside_bounds, outsiders_fail
from duckfi._methods.job import Job
from duckfi._model.answers import RuleRows, certain_in_top
from duckfi._model.criteria import Ranking, RuleCriteria
from duckfi._model.measures import HIGH, LOW, Interval, Intervals, RuleCounts, RuleSet, reaches
from duckfi._model.ranking import BestRuleRows, best_of_each_itemset, compacted
from duckfi.bounds import _binomial

Proportion = Callable[[Floats, Floats], Interval]
"""From hits and draws to an interval for the chance of a hit."""

# These measures are the same for every rule of an itemset, and these for a rule and its reverse.
_SAME_FOR_EVERY_SPLIT = ("support", "all_confidence")
_SAME_IN_REVERSE = ("leverage", "lift", "cosine")


@dataclass(frozen=True)
class BestRulesProof:
    job: Job
    criteria: RuleCriteria
    ranking: Ranking
    floors: Sequence[float]
    """The ascending supports from which the answer may take its floor. The same bounds serve them all."""
    bar: float
    shortlist: RuleSet
    risk_each: float
    """The probability that one given bound on the shortlist fails."""
    risk_outside: float
    """The probability that one given bound on an outsider fails."""

    @property
    def risk(self) -> float:
        on_outsiders = outside_bounds(self._reaching_bar)
        return (
            self.risk_each * bounds_on(self.shortlist, self._reaching_bar) + self.risk_outside * on_outsiders
        )

    @property
    def _reaching_bar(self) -> RuleCriteria:
        return reaching_bar(self.criteria, self.ranking, self.floors[0], self.bar)

    def check(self, sample: Miner) -> BestRuleRows | None:
        def exact(hits: Floats, draws: Floats) -> Interval:
            risk = self.risk_each
            return _binomial.lower_bounds(hits, draws, risk), _binomial.upper_bounds(hits, draws, risk)

        parts = replace(self.shortlist.parts, counts=sample.count(self.shortlist.parts))
        listed, criteria = RuleSet(parts, self.shortlist.splits, sample.size), self._reaching_bar
        # The bounds of the others are below the support that it takes to reach the bar.
        least = count_reaching(criteria.min_support, sample.size, self.risk_each)
        rules = listed.take(listed.counts.whole >= least)
        rows = RuleRows(
            rules, intervals_of(rules.counts, exact, criteria.thresholds), np.ones(len(rules), bool)
        )
        best = next(filter(None, (self._best(rows, floor) for floor in self.floors)), None)
        holds = best is not None and outsiders_fail(self.job, criteria, listed, sample, self.risk_outside)
        return best if holds else None

    def _best(self, rows: RuleRows, floor: float) -> BestRuleRows | None:
        """The answer, if the intervals prove the promise, given that no outsider reaches the bar."""
        accuracy, k, by = self.job.accuracy, self.ranking.k, self.ranking.order_by
        surely, possibly = self._qualify(rows, floor)
        rows, surely = rows.take(possibly), surely[possibly]
        (low, high), itemset_of = (
            rows.intervals[by],
            np.unique(rows.rules.splits.whole, return_inverse=True)[1],
        )
        # Only a rule that surely qualifies may raise a lower bound, or be returned. Any other may raise an upper.
        lows, highs = _highest(np.where(surely, low, -np.inf), itemset_of), _highest(high, itemset_of)
        chosen = np.flatnonzero(surely)[best_of_each_itemset(rows.rules.take(surely), by)[:k]]
        if len(chosen) < k:
            return None
        lowest_kth, highest_kth = np.sort(lows)[-k], np.sort(highs)[-k]
        # Each row must be near the true k-th value, and near the best rule of its own itemset.
        wanted = np.maximum(highs[itemset_of[chosen]], highest_kth)
        if not np.isfinite(wanted).all():
            return None
        holds = (
            (low[chosen] >= wanted - accuracy.tolerance(wanted)).all()
            and (np.delete(highs, itemset_of[chosen]) < lowest_kth + accuracy.tolerance(lowest_kth)).all()
            and accuracy.covers(rows.rules.counts.measure(by)[chosen], low[chosen], high[chosen], 1).all()
        )
        if not holds:
            return None
        in_top = certain_in_top(lows, highs, k, self.bar)[itemset_of[chosen]]
        best = rows.take(chosen)
        certain = in_top & _is_best_split(rows, chosen, by)
        return BestRuleRows(compacted(best.rules), best.intervals, certain, floor)

    def _qualify(self, rows: RuleRows, floor: float) -> tuple[Flags, Flags]:
        """Which rules surely qualify and reach the bar, and which possibly do."""
        intervals, floors = rows.intervals, dict(self.criteria.thresholds, support=floor)
        floors[self.ranking.order_by] = max(self.bar, floors.get(self.ranking.order_by, self.bar))
        surely, possibly = (
            reaches(intervals, floors, end) & (intervals["leverage"][end] > 0) for end in (LOW, HIGH)
        )
        if self.ranking.prune_redundant:
            # A rule that makes another redundant does at least as well by every measure. So if the other qualifies
            # and reaches the bar, it does too, and is no outsider.
            (low, high), parts, splits = intervals["confidence"], rows.rules.parts, rows.rules.splits
            surely &= ~_kernel.redundant(parts, splits, np.where(possibly, high, -np.inf), low)
            possibly &= ~_kernel.redundant(parts, splits, low, high)
        return surely & possibly, possibly


def reaching_bar(criteria: RuleCriteria, ranking: Ranking, floor: float, bar: float) -> RuleCriteria:
    """What every rule satisfies that qualifies and reaches the bar. A support is never below its leverage."""
    by, thresholds = ranking.order_by, {"confidence": 0.0, **criteria.thresholds}
    if by != "support":
        thresholds[by] = max(bar, thresholds.get(by, bar))
    return replace(
        criteria, min_support=floor if ranking.needs_floor else max(floor, bar), thresholds=thresholds
    )


def intervals_of(counts: RuleCounts, proportion: Proportion, names: Mapping[str, float]) -> Intervals:
    """The intervals of the support, confidence, lift, leverage and the named measures.

    The leverage of A → B is also a(1 - a)(c - d), where a is the support of A, c the confidence, and d the share of
    the baskets without A that hold B. Given the count of A, c and d are binomial, and this is the tighter form.
    """
    size = np.full(len(counts.whole), counts.size)
    with_a = proportion(counts.whole, counts.antecedent)
    without_a = proportion(counts.consequent - counts.whole, size - counts.antecedent)
    a_low, a_high = proportion(counts.antecedent, size)
    nearest_half = np.clip(0.5, a_low, a_high)
    least, most = np.minimum(a_low * (1 - a_low), a_high * (1 - a_high)), nearest_half * (1 - nearest_half)
    gap_low, gap_high = with_a[LOW] - without_a[HIGH], with_a[HIGH] - without_a[LOW]
    leverage = np.minimum(least * gap_low, most * gap_low), np.maximum(least * gap_high, most * gap_high)
    others = {name: least for name, least in names.items() if name != "leverage"}
    return counts.intervals(lambda hits: proportion(hits, size), others, with_a) | {"leverage": leverage}


def bounds_on(shortlist: RuleSet, criteria: RuleCriteria) -> int:
    """Count the bounds: a lower and an upper on each support that a rule mentions, and on each rule's c and d."""
    splits = shortlist.splits
    supports = len(np.unique(np.concatenate([splits.whole, splits.antecedent, splits.consequent])))
    items = int((shortlist.parts.lengths == 1).sum()) if "all_confidence" in criteria.thresholds else 0
    return 2 * max(supports + items + 2 * len(shortlist), 1)


def _highest(values: Floats, itemset_of: Int64s) -> Floats:
    highest = np.full(int(itemset_of.max(initial=-1)) + 1, -np.inf)
    np.maximum.at(highest, itemset_of, values)
    return highest


def _is_best_split(rows: RuleRows, chosen: Int64s, order_by: str) -> Flags:
    """Whether each chosen rule surely beats the other rules of its itemset. A sure tie goes by confidence."""
    splits = rows.rules.splits
    champion_of = np.full(len(rows.rules.parts), -1)
    champion_of[splits.whole[chosen]] = chosen
    champions = champion_of[splits.whole]
    rivals = np.flatnonzero((champions >= 0) & (champions != np.arange(len(rows))))
    champions = champions[rivals]

    def beaten_in(name: str) -> Flags:
        return rows.intervals[name][HIGH][rivals] < rows.intervals[name][LOW][champions]

    is_reverse = splits.antecedent[rivals] == splits.consequent[champions]
    ties = (order_by in _SAME_FOR_EVERY_SPLIT) | (is_reverse & (order_by in _SAME_IN_REVERSE))
    return ~np.isin(chosen, champions[~np.where(ties, beaten_in("confidence"), beaten_in(order_by))])
