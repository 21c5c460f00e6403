"""The k best rules: how rules are put in order, and how far a search for the best ones went."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from duckfi._base.arrays import Int64s, numbers_of
from duckfi._kernel import Itemsets
from duckfi._model.answers import RuleRows
from duckfi._model.columns import CHANCE_RANKINGS
from duckfi._model.measures import RuleSet

# Up to this many baskets, the product of two counts fits in 64 bits.
_MOST_BASKETS_IN_64_BITS = 3_000_000_000

Scores = NDArray[Any]


@dataclass(frozen=True)
class Cap:
    """A search that met its limit of work. It left out the rules that are both rarer and longer than this."""

    support: float
    length: int


@dataclass(frozen=True)
class BestRuleRows(RuleRows):
    """The best rules, best first, and how far the search for them went."""

    support_floor: float = 0
    """Rules below this support were not wanted, whether the user said so or the search chose it."""
    cap: Cap | None = None

    @property
    def searched_from(self) -> float:
        """The support from which no better rule is missing."""
        return self.support_floor if self.cap is None else self.cap.support

    def take(self, which: NDArray[np.generic]) -> "BestRuleRows":
        rows = super().take(which)
        return replace(self, rules=rows.rules, intervals=rows.intervals, certain=rows.certain)


def exact_leverage(rules: RuleSet) -> Scores:
    """Each rule's leverage times the square of the number of baskets: a whole number, free of rounding."""
    counts, splits = rules.parts.counts, rules.splits
    kind = np.int64 if rules.size <= _MOST_BASKETS_IN_64_BITS else object
    both, left, right = (
        counts[rows].astype(kind) for rows in (splits.whole, splits.antecedent, splits.consequent)
    )
    return both * int(rules.size) - left * right


def scores(rules: RuleSet, order_by: str) -> Scores:
    """Numbers that compare as the measure does."""
    if order_by in CHANCE_RANKINGS:
        assert rules.chance is not None
        return rules.chance.merits(order_by)
    return exact_leverage(rules) if order_by == "leverage" else rules.counts.measure(order_by)


def best_first(rules: RuleSet, order_by: str) -> Int64s:
    """The order of the rules: by the measure, then length, then antecedent and consequent, item by item."""
    lengths = rules.parts.lengths[rules.splits.whole]
    return np.lexsort((_by_items(rules), lengths, _descending(rules, order_by)))


def first_rules(rules: RuleSet, order_by: str | None, count: int) -> RuleSet:
    """The first few in the order of a measure, or as they stand, without sorting all of them."""
    if order_by is None:
        return compacted(rules.take(np.arange(min(count, len(rules)))))
    figures = scores(rules, order_by).astype(np.float64)
    is_near = figures >= np.partition(figures, -min(count, len(rules)))[-min(count, len(rules))]
    lengths = rules.parts.lengths[rules.splits.whole]
    is_tied = figures == figures[is_near].min()
    longest = np.sort(lengths[is_tied])[:count].max()
    near = compacted(rules.take(is_near & (~is_tied | (lengths <= longest))))
    return compacted(near.take(best_first(near, order_by)[:count]))


def best_of_each_itemset(rules: RuleSet, order_by: str) -> Int64s:
    """The position of each itemset's best rule, best first. Of two that tie, the more confident is the better."""
    wholes, by_items = rules.splits.whole, _by_items(rules)
    by_score, by_confidence = _descending(rules, order_by), _descending(rules, "confidence")
    order = np.lexsort((by_items, by_confidence, by_score, wholes))
    best = order[np.diff(wholes[order], prepend=-1) != 0]
    return best[np.lexsort((by_items[best], rules.parts.lengths[wholes[best]], by_score[best]))]


def compacted(rules: RuleSet) -> RuleSet:
    """The same rules, without the itemsets that they do not mention."""
    parts, splits = rules.parts, rules.splits
    alone = np.flatnonzero(parts.lengths == 1)
    is_mentioned = np.isin(parts.codes[parts.offsets[alone]], parts.take(np.unique(splits.whole)).codes)
    sides = {"whole": splits.whole, "antecedent": splits.antecedent, "consequent": splits.consequent}
    used = np.unique(np.concatenate([*sides.values(), alone[is_mentioned]]))
    renumbered = {name: np.searchsorted(used, rows) for name, rows in sides.items()}
    return replace(rules, parts=parts.take(used), splits=replace(splits, **renumbered))


def _descending(rules: RuleSet, name: str) -> Scores:
    """A key for sorting. NumPy cannot sort by several keys if one holds Python's unbounded integers."""
    values = scores(rules, name) if name in ("leverage", *CHANCE_RANKINGS) else rules.counts.ranks(name)
    return -(np.unique(values, return_inverse=True)[1] if values.dtype == object else values)


def _by_items(rules: RuleSet) -> Int64s:
    rank = _lexicographic_rank(rules.parts)
    return rank[rules.splits.antecedent] * len(rank) + rank[rules.splits.consequent]


def _lexicographic_rank(itemsets: Itemsets) -> Int64s:
    import pyarrow.compute as pc

    # Big-endian codes compare, as bytes, just as the lists do.
    buffers = [None, pa.py_buffer(itemsets.offsets * 4), pa.py_buffer(itemsets.codes.astype(">u4"))]
    order = pc.sort_indices(pa.Array.from_buffers(pa.large_binary(), len(itemsets), buffers))
    rank = np.empty(len(itemsets), np.int64)
    rank[numbers_of(order, np.uint64)] = np.arange(len(itemsets))
    return rank
