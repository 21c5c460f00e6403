"""The best rules of a table of itemsets, without ever holding all its rules."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from duckfi import _kernel
from duckfi._base.arrays import Flags, Floats, Int64s, offsets_of
from duckfi._kernel import Itemsets
from duckfi._methods.job import Job
from duckfi._model.chance import Chance
from duckfi._model.criteria import Ranking, RuleCriteria
from duckfi._model.measures import RuleSet, loosened
from duckfi._model.ranking import best_of_each_itemset, compacted, exact_leverage, scores

if TYPE_CHECKING:
    from duckfi._methods.chance.judge import Judge

# Itemsets are split in batches. The first is small, so that there is soon a bar for the rest to clear.
_SPLITS_OF_FIRST_BATCH, _BATCH_GROWTH = 1 << 15, 4
# Each batch indexes the table again, so a batch may grow to this many splits, or so many for each itemset.
_SPLITS_OF_A_BATCH, _BATCH_SPLITS_PER_ITEMSET = 1 << 21, 8
# The measures that the kernel can filter by.
_KERNEL_MEASURES = ("confidence", "lift", "leverage", "cosine", "all_confidence")


@dataclass(frozen=True)
class Bar:
    """The score and length of the k-th best rule so far. A rule that ranks below it is out."""

    score: Any
    length: int


@dataclass(frozen=True)
class Leaders:
    """At most k rules, best first, each the best of its itemset."""

    rules: RuleSet
    bar: Bar | None
    """None until k rules are known."""


def split_counts(lengths: Int64s, criteria: RuleCriteria) -> Floats:
    """At most how many rules there are for an itemset of each of these lengths."""

    def of_length(length: int) -> float:
        sides = (criteria.antecedent, criteria.consequent)
        # A list of the items that one side may hold settles the side of all the others.
        free = min([length, *(len(side) for side in sides if side is not None)])
        return float(
            sum(math.comb(free, n) for n in range(min(criteria.max_consequent_len or free, free) + 1))
        )

    return np.array([of_length(length) for length in range(int(lengths.max(initial=0)) + 1)])[lengths]


def leaders_of(
    job: Job,
    criteria: RuleCriteria,
    ranking: Ranking,
    parts: Itemsets,
    wholes: Int64s,
    size: int,
    bar: Bar | None,
    judge: "Judge | None",
) -> Leaders:
    """The best rules that split the rows `wholes` of `parts`, leaving out those below a known `bar`."""
    none = np.empty(0, np.int64)
    pool = best = _tested(RuleSet(parts, _kernel.Splits(none, none, none), size), criteria, judge)
    sides = {name: job.labels(name, getattr(criteria, name)) for name in ("antecedent", "consequent")}
    # Each test takes a pass over the baskets, so small batches would cost more than their early bar saves.
    for batch in _batches(
        parts, wholes, criteria, _SPLITS_OF_FIRST_BATCH if judge is None else _SPLITS_OF_A_BATCH
    ):
        # By the usual measures, whatever makes a rule redundant scores at least as well, and so clears the bar too.
        least = None if ranking.prune_redundant and ranking.is_by_chance else bar
        splits = _kernel.split_rules(
            parts,
            size,
            batch[_may_clear(parts.counts[batch], size, ranking, least)],
            thresholds=_loose_thresholds(criteria, ranking, size, least),
            max_consequent_len=criteria.max_consequent_len,
            limit=2**62,
            **sides,
        )
        if not len(splits):
            continue
        found = RuleSet(parts, splits, size)
        found = found.take(
            qualify(found, criteria) & _clear(found, ranking, None if ranking.is_by_chance else least)
        )
        pool = _joined(parts, pool, _tested(found, criteria, judge))
        pool = pool.take(_clear(pool, ranking, least))
        if ranking.prune_redundant:
            confidence = pool.counts.measure("confidence")
            pool = pool.take(~_kernel.redundant(parts, pool.splits, confidence, confidence))
        best = compacted(pool)
        best = best.take(best_of_each_itemset(best, ranking.order_by)[: ranking.k])
        bar = bar_of(best, ranking) or bar
    return Leaders(compacted(best), bar)


def merged(first: RuleSet, second: RuleSet, ranking: Ranking) -> Leaders:
    """The best of two sets of leaders that have no itemset in common, and the same labels."""
    ours, theirs, splits = first.parts, second.parts, second.splits
    offsets = offsets_of(np.concatenate([ours.lengths, theirs.lengths]))
    codes, counts = np.concatenate([ours.codes, theirs.codes]), np.concatenate([ours.counts, theirs.counts])
    # An itemset that both mention must get one row, or ties would not go by the items.
    lists = [tuple(row.tolist()) for row in np.split(codes, offsets[1:-1])][: len(counts)]
    first_rows: dict[tuple[int, ...], int] = {}
    row_of = np.array([first_rows.setdefault(items, row) for row, items in enumerate(lists)], np.int64)
    moved = (row_of[len(ours) + rows] for rows in (splits.whole, splits.antecedent, splits.consequent))
    parts = Itemsets(ours.labels, offsets, codes, counts)
    rules = _joined(parts, first, replace(second, splits=_kernel.Splits(*moved)))
    best = rules.take(best_of_each_itemset(rules, ranking.order_by)[: ranking.k])
    return Leaders(best, bar_of(best, ranking))


def qualify(rules: RuleSet, criteria: RuleCriteria) -> Flags:
    """Whether each rule has a positive leverage and reaches the thresholds other than that of the support."""
    passes = np.asarray(exact_leverage(rules) > 0, bool)
    for name, least in criteria.thresholds.items():
        passes &= rules.counts.measure(name) >= least
    return passes


def bar_of(best: RuleSet, ranking: Ranking) -> Bar | None:
    if len(best) < ranking.k:
        return None
    length = best.parts.lengths[best.splits.whole[-1]]
    return Bar(scores(best, ranking.order_by)[-1], int(length))


def _batches(parts: Itemsets, wholes: Int64s, criteria: RuleCriteria, room: int) -> Iterator[Int64s]:
    """Cut the itemsets into growing batches, the shortest first. `room` is the number of splits in the first."""
    wholes = wholes[np.argsort(parts.lengths[wholes], kind="stable")]
    ends = np.cumsum(split_counts(parts.lengths[wholes], criteria))
    start = 0
    while start < len(wholes):
        stop = int(np.searchsorted(ends, ends[start] + room, side="right"))
        yield wholes[start:stop]
        largest = max(_SPLITS_OF_A_BATCH, _BATCH_SPLITS_PER_ITEMSET * len(parts))
        start, room = stop, min(_BATCH_GROWTH * room, largest)


def _may_clear(counts: Int64s, size: int, ranking: Ranking, bar: Bar | None) -> Flags:
    """Whether an itemset of each count can have a rule that reaches the bar. Rounding only lets more through."""
    if bar is not None and ranking.order_by == "leverage":
        return counts.astype(float) * (size - counts) >= float(bar.score) * (1 - 1e-12)
    if bar is not None and ranking.order_by == "support":
        return counts.astype(float) / size >= bar.score
    return counts < size


def _tested(rules: RuleSet, criteria: RuleCriteria, judge: "Judge | None") -> RuleSet:
    if judge is None:
        return rules
    rules = judge.of_rules(rules)
    return rules.take(rules.are_significant) if criteria.significant else rules


def _loose_thresholds(
    criteria: RuleCriteria, ranking: Ranking, size: int, bar: Bar | None
) -> dict[str, float]:
    """Thresholds that are a little too low, for the kernel, whose floats are rounded. The exact tests follow."""
    least = {"leverage": 0.0}
    if bar is not None and ranking.order_by == "leverage":
        least["leverage"] = int(bar.score) / size**2
        # With confidence c, the leverage is at most c / 4. The kernel can skip whole branches by confidence.
        least["confidence"] = 4 * least["leverage"]
    elif bar is not None and ranking.order_by in _KERNEL_MEASURES:
        least[ranking.order_by] = bar.score
    for name, threshold in criteria.thresholds.items():
        least[name] = max(threshold, least.get(name, threshold))
    return loosened(least, 1, 1, 0)


def _clear(rules: RuleSet, ranking: Ranking, bar: Bar | None) -> Flags:
    if bar is None:
        return np.ones(len(rules), bool)
    score, lengths = scores(rules, ranking.order_by), rules.parts.lengths[rules.splits.whole]
    return np.asarray((score > bar.score) | ((score == bar.score) & (lengths <= bar.length)), bool)


def _joined(parts: Itemsets, first: RuleSet, second: RuleSet) -> RuleSet:
    """Join two sets of rules whose splits are all rows of `parts`."""
    splits = _kernel.Splits(
        np.concatenate([first.splits.whole, second.splits.whole]),
        np.concatenate([first.splits.antecedent, second.splits.antecedent]),
        np.concatenate([first.splits.consequent, second.splits.consequent]),
    )
    return RuleSet(
        parts,
        splits,
        first.size,
        first.chance and second.chance and Chance.joined([first.chance, second.chance]),
    )
