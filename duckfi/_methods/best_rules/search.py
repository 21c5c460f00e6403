"""Lowering the support, step by step, until no rarer rule could be among the k best.

Each side of a rule is at least as frequent as the rule. So a rule of support s has a leverage of at most
s - s², and once k rules are known, all the supports below some point can be skipped. Evidence and excess have
such bounds too. None exists for lift or confidence, so there the search stops at a floor.
docs/internals/proofs.md has the details.
"""

import math
from bisect import bisect_left
from dataclasses import dataclass, replace
from itertools import count
from typing import TYPE_CHECKING

import numpy as np

from duckfi._base.arrays import Int64s
from duckfi._base.errors import TooManyResultsError
from duckfi._engines import Miner
from duckfi._kernel import Itemsets
from duckfi._kernel.ties import MERIT_STEPS
from duckfi._methods.best_rules.ceilings import BOUNDED_MEASURES, ceiling_up_to, ceilings, with_triples
from duckfi._methods.best_rules.leaders import Bar, Leaders, leaders_of, merged, split_counts
from duckfi._methods.job import Job, least_count
from duckfi._methods.rule_search import itemsets_for_rules
from duckfi._model.criteria import Ranking, RuleCriteria
from duckfi._model.ranking import BestRuleRows, Cap

if TYPE_CHECKING:
    from duckfi._methods.chance.judge import Judge

# The cap on one step: a second or so of work. Dense data has countless itemsets at any useful support.
MOST_ITEMSETS, MOST_SPLITS = 300_000, 30_000_000
# Testing one item of a rule against chance counts as this many splits.
_SPLITS_FOR_A_TESTED_ITEM = 5
_FIRST_PAIRS_FOR_A_RULE = 4
# A user who names a support has asked for a search down to it, and will wait this many times as long.
_PATIENCE_WITH_MIN_SUPPORT = 30
# Only these supports, in each power of ten, are ever mined. So a stated floor or cap is a round number, and does
# not depend on the order in which they were tried.
_ROUND_SUPPORTS = (9, 8, 7, 6, 5, 4, 3, 2.5, 2, 1.5, 1.2, 1)
# Past the cap, it tries these limits on the length in turn. Each try starts afresh, so there are few of them.
_ROUND_LENGTHS = (2, 3, 4, 5, 6, 8, 12)
# Until the rules show how far down to go, each step lowers the support this many times.
_STEP = 4
# A chosen floor leaves this many pairs of items to make rules of, but is no lower than this at first.
_PAIRS_ABOVE_FLOOR, _LOWEST_FIRST_FLOOR = 500, 0.001
# It always stands for this many baskets. In a tiny source, a tenth of them will do, but never a single one.
_BASKETS_OF_FLOOR = 10


@dataclass(frozen=True)
class Found:
    rows: BestRuleRows
    lowest_count: int
    """Items that are rarer than this cannot change the answer, its floor or its cap."""


@dataclass(frozen=True)
class _Descent:
    leaders: Leaders
    support: float
    """The lowest that was searched."""
    is_complete: bool
    table: Itemsets | None = None
    """The itemsets that reach that support."""


@dataclass(frozen=True)
class BestRuleSearch:
    job: Job
    criteria: RuleCriteria
    ranking: Ranking
    miner: Miner
    likely_support: float = 1 / _STEP
    """Where to begin. It changes only the speed."""
    judge: "Judge | None" = None
    """Tests the rules against chance, if the criteria or the ranking need that."""

    def run(self, baskets_of_floor: int = _BASKETS_OF_FLOOR) -> Found:
        if not self.ranking.needs_floor or self.criteria.min_support:
            return self.down_to(self.criteria.min_support)
        size = max(self.miner.size, 1)
        fewest = max(min(baskets_of_floor, size // 10), 2)
        lowest = min(support for support in _round_supports(size) if support * size >= fewest or support == 1)
        floor, lowest_count = self._first_floor(max(lowest, _LOWEST_FIRST_FLOOR))
        while True:
            found = self.down_to(floor)
            lowest_count = min(lowest_count, found.lowest_count)
            if len(found.rows) == self.ranking.k or found.rows.cap or floor == lowest:
                return Found(found.rows, lowest_count)
            floor = max(_rounded_down(floor / _STEP, size), lowest)

    def down_to(self, floor: float) -> Found:
        """The best rules among those that reach a support. At the cap, it goes on with short rules only."""
        longest = self.job.constraints.max_len
        deep = (self.goes_by_levels and self._by_levels(floor)) or self._descend(floor, longest, None)
        leaders, lowest, cap = deep.leaders, deep.support, None
        if not deep.is_complete:
            cap = Cap(deep.support, length=1)
            for length in (one for one in _ROUND_LENGTHS if self._shortest <= one < (longest or math.inf)):
                short = self._descend(floor, length, leaders.bar)
                lowest = min(lowest, short.support)
                if not short.is_complete:
                    break
                rules = deep.leaders.rules
                longer = rules.take(rules.parts.lengths[rules.splits.whole] > length)
                leaders = merged(short.leaders.rules, longer, self.ranking)
                cap = Cap(deep.support, length)
                if self._needed_count(floor, leaders.bar) >= self._count(deep.support):
                    cap = None
                    break
        rules, names = leaders.rules, {"leverage": 0, **self.criteria.thresholds}
        certain = np.full(len(rules), cap is None)
        rows = BestRuleRows(rules, rules.counts.exact_intervals(names), certain, floor, cap)
        # A step that was too large for the cap would be no smaller with more items, so it needs none of them.
        return Found(rows, self._count(lowest))

    @property
    def goes_by_levels(self) -> bool:
        """Whether the best pairs can show which triples are worth counting."""
        constraints = self.job.constraints
        return (
            self._has_ceilings
            and constraints.max_len == 3
            and self._shortest == 2
            and not constraints.demanded_count
        )

    @property
    def _has_ceilings(self) -> bool:
        """Whether ceilings may spare tests. Not with pruning: a rule below the bar can make another redundant."""
        return (
            self.judge is not None
            and self.ranking.order_by in BOUNDED_MEASURES
            and not self.ranking.prune_redundant
        )

    def _by_levels(self, floor: float) -> _Descent | None:
        """The best rules of two or three items. None if the pairs set no bar that leaves few enough triples."""
        pairs = self._descend(floor, 2, None)
        if not pairs.is_complete or (bar := pairs.leaders.bar) is None or pairs.table is None:
            return None
        table = with_triples(
            self.ranking.order_by, _figure_of(bar), pairs.table, self._count(floor), self.miner
        )
        if table is None or not self._is_within_cap(table.lengths[: len(table) - len(pairs.table)]):
            return None
        triples = self._leaders(table, len(table) - len(pairs.table), bar)
        return replace(pairs, leaders=merged(pairs.leaders.rules, triples.rules, self.ranking))

    def _descend(self, floor: float, max_len: int | None, bar: Bar | None) -> _Descent:
        """Lower the support until the leaders are the best there are, or to the lowest round one within the cap."""
        supports = [one for one in _round_supports(self.miner.size) if one > floor or one == 1]
        supports += [floor] if 0 < floor < 1 else []
        negated_counts = [-self._count(one) for one in supports]

        def place_of(least: float) -> int:
            """The first of the supports that stands for no more than this count."""
            return min(bisect_left(negated_counts, -least), len(supports) - 1)

        # A rule that is in every basket has a leverage of 0, so the first support, 1, needs no search.
        leaders = self._leaders(Itemsets.empty(self.job.source.codec.no_baskets().flatten()), 0, bar)
        done, too_low, guess, parts = 0, len(supports), self.likely_support * self.miner.size, None
        while (needed := self._needed_count(floor, leaders.bar)) < -negated_counts[done] or not done:
            if done + 1 == too_low:
                return _Descent(leaders, supports[done], needed >= -negated_counts[done], parts)
            place = max(place_of(needed if self.ranking.needs_floor else max(guess, needed)), done + 1)
            place = place if place < too_low else (done + too_low) // 2
            table = self._table(-negated_counts[place], max_len)
            if table is None:
                too_low = place
            else:
                leaders, parts = self._leaders(*table, leaders.bar), table[0]
                done, guess = place, -negated_counts[place] / _STEP
        return _Descent(leaders, supports[done], is_complete=True, table=parts)

    def _needed_count(self, floor: float, bar: Bar | None) -> int:
        """The least count that a rule needs to be among the best."""
        size, by = self.miner.size, self.ranking.order_by
        counts = [self._count(floor)]
        if (leverage := self.criteria.thresholds.get("leverage", 0)) > 0:
            counts.append(count_for_excess(int(leverage * (1 - 1e-9) * size**2), size))
        if bar is not None and by == "leverage":
            counts.append(count_for_excess(int(bar.score), size))
        if bar is not None and by == "support":
            counts.append(self._count(bar.score))
        if bar is not None and by in BOUNDED_MEASURES:
            counts.append(
                bisect_left(range(size), _figure_of(bar), key=lambda c: ceiling_up_to(by, c, size)[0])
            )
        if self.judge is not None and self.criteria.significant:
            # A p-value is at least (count / size) to the power of the count.
            surprise, rising = self.judge.least_surprise, range(1, int(size / math.e) + 1)
            counts.append(1 + bisect_left(rising, surprise, key=lambda count: count * math.log(size / count)))
        return max(counts)

    def _table(self, min_count: int, max_len: int | None) -> tuple[Itemsets, int] | None:
        """The itemsets to split, then their other subsets; and how many the first are. None past the cap."""
        # Each itemset is counted again without each choice of the items of `containing`.
        limit = self._patience * MOST_ITEMSETS >> self.job.constraints.demanded_count
        constraints = replace(self.job.constraints, max_len=max_len)
        try:
            parts, mined = itemsets_for_rules(
                self.job, self.criteria, self.miner, min_count, constraints, limit
            )
        except TooManyResultsError:
            return None
        return (parts, mined) if self._is_within_cap(parts.lengths[:mined]) else None

    def _is_within_cap(self, lengths: Int64s) -> bool:
        """Whether itemsets of these lengths have few enough rules."""
        splits = split_counts(lengths, self.criteria)
        work = splits.sum() if self.judge is None else _SPLITS_FOR_A_TESTED_ITEM * splits @ lengths
        return bool(work <= self._patience * MOST_SPLITS)

    @property
    def _patience(self) -> int:
        return _PATIENCE_WITH_MIN_SUPPORT if self.criteria.min_support else 1

    def _leaders(self, parts: Itemsets, mined: int, bar: Bar | None) -> Leaders:
        wholes = np.flatnonzero(parts.lengths[:mined] >= self._shortest)

        def best_of(some: Int64s, known: Bar | None) -> Leaders:
            return leaders_of(
                self.job, self.criteria, self.ranking, parts, some, self.miner.size, known, self.judge
            )

        if self.judge is None or not self._has_ceilings or not len(wholes):
            return best_of(wholes, bar)
        highest = ceilings(self.ranking.order_by, parts, wholes, self.judge)
        # The ceilings of pairs are close, so the most promising pairs set a bar that leaves little else to test.
        is_first = (parts.lengths[wholes] == 2) & (highest >= _figure_of(bar))
        chosen = np.sort(highest[is_first])[-_FIRST_PAIRS_FOR_A_RULE * self.ranking.k :]
        is_first &= highest >= chosen.min(initial=np.inf)
        first = best_of(wholes[is_first], bar)
        rest = best_of(wholes[~is_first & (highest >= _figure_of(first.bar))], first.bar)
        both = merged(first.rules, rest.rules, self.ranking)
        return replace(both, bar=both.bar or bar)

    def _first_floor(self, least: float) -> tuple[float, int]:
        """Choose the floor to try first, and say from which count up the items can change that choice.

        With `containing`, a pair is those items and one more.
        """
        constraints, size = self.job.constraints, self.miner.size
        length = max(constraints.demanded_count + 1, 2)
        length = min(length, constraints.max_len or length)
        pairs = self.miner.top(_PAIRS_ABOVE_FLOOR, replace(constraints, min_len=length, max_len=length))
        floor = max(_rounded_down(int(pairs.counts[-1]) / size if len(pairs) else 0, size), least)
        # While there are too few pairs, one more would lower the floor, however rare it is.
        is_settled = len(pairs) == _PAIRS_ABOVE_FLOOR or floor == least
        return floor, self._count(floor) if is_settled else 1

    @property
    def _shortest(self) -> int:
        return max(self.job.constraints.min_len, self.job.constraints.demanded_count, 2)

    def _count(self, support: float) -> int:
        return least_count(support, self.miner.size)


def _figure_of(bar: Bar | None) -> float:
    """The evidence or excess that a rule needs to reach a bar."""
    return -math.inf if bar is None else (float(bar.score) - 1) / MERIT_STEPS


def count_for_excess(excess: int, size: int) -> int:
    """The least count c with c * (size - c) >= excess, which a rule needs for a leverage of excess / size²."""
    return (size - math.isqrt(max(size * size - 4 * excess, 0)) + 1) // 2


def _round_supports(size: int) -> list[float]:
    """The round supports, from 1 down to the first that a single basket reaches."""
    supports = [1.0]
    for power in count(1):
        for digits in _ROUND_SUPPORTS:
            supports.append(float(f"{digits}e-{power}"))
            if least_count(supports[-1], size) == 1:
                return supports
    raise AssertionError("unreachable")


def _rounded_down(support: float, size: int) -> float:
    supports = _round_supports(size)
    return next((one for one in supports if one <= support), supports[-1])
