"""The most evidence or excess that an itemset's rules can have. It spares most itemsets the test against chance.

If c of the n baskets of a test hold all its items, it expects at least c² / n, by the inequality of Cauchy and
Schwarz. A rule of three items or more has a test within the baskets of one item other than its commonest.
"""

from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from duckfi._base.arrays import Floats, Int64s, offsets_of, spans
from duckfi._base.progress import observer
from duckfi._engines import Miner
from duckfi._kernel import Itemsets
from duckfi._kernel.data.rows import Rows, stacked
from duckfi._model.chance import evidence
from duckfi._model.measures import item_counts_in

if TYPE_CHECKING:
    from duckfi._methods.chance.judge import Judge

BOUNDED_MEASURES = ("evidence", "excess")
MOST_TRIPLES = 3_000_000
# Most pairs that are joined lack the third side of a triple, and cost much less than a triple does.
_JOINS_FOR_A_TRIPLE, _JOINED_AT_ONCE = 50, 1 << 18
# The bound on each measure rises with the count up to this share of the baskets, and then falls.
_PEAKS = {"evidence": 0.20318787, "excess": 0.5}


def ceiling_up_to(measure: str, counts: Any, basket_counts: Any) -> Floats:
    """The ceiling of a rule of at most this count, with a test in at most so many baskets. It rises with both."""
    counts = np.minimum(counts, _PEAKS[measure] * np.atleast_1d(basket_counts))
    return _ceilings(measure, counts, counts * counts / basket_counts)


def ceilings(measure: str, parts: Itemsets, wholes: Int64s, judge: "Judge") -> Floats:
    """The ceiling of each of the rows `wholes`. The table must also hold each of their items alone."""
    itemsets, counts = parts.take(wholes), parts.counts[wholes].astype(np.float64)
    of_items = item_counts_in(parts)[itemsets.codes]
    by_count = np.lexsort((of_items, np.repeat(np.arange(len(wholes)), itemsets.lengths)))
    least_expected = counts * counts / of_items[by_count[itemsets.offsets[1:] - 2]]
    is_pair = itemsets.lengths == 2
    ranks = judge.items.ranks_of(parts.labels)[itemsets.take(is_pair).codes]
    least_expected[is_pair] = judge.least_expected(ranks[::2].copy(), ranks[1::2].copy(), counts[is_pair])
    return _ceilings(measure, counts, least_expected)


def with_triples(
    measure: str, least: float, pairs: Itemsets, min_count: int, miner: Miner
) -> Itemsets | None:
    """The triples whose ceiling may reach `least`, followed by the items and pairs. None if they are too many.

    `pairs` holds all the items and pairs that are common enough for that. No triple is commoner than its pairs,
    and its middle item is no commoner than the commoner item of any pair. So most triples need no counting.
    """
    item_counts = item_counts_in(pairs)
    code_of_rarity = np.argsort(item_counts, kind="stable").astype(np.int32)
    counts_of_rarity, two = item_counts[code_of_rarity], pairs.take(pairs.lengths == 2)
    rarer, commoner = np.sort(np.argsort(code_of_rarity)[two.codes].reshape(-1, 2)).T
    order = np.lexsort((commoner, rarer))
    rarer, commoner, counts = rarer[order], commoner[order], two.counts[order]
    promising = ceiling_up_to(measure, counts, counts_of_rarity[commoner]) >= least
    rarer, commoner, counts = rarer[promising], commoner[promising], counts[promising]
    if (sides := _triangles(rarer, commoner)) is None:
        return None
    rarities = np.column_stack([rarer[sides[:, 0]], commoner[sides[:, :2]]])
    of_middle = counts_of_rarity[rarities[:, 1]]
    may_reach = ceiling_up_to(measure, counts[sides].min(axis=1), of_middle) >= least
    codes = np.sort(code_of_rarity[rarities[may_reach]])
    triples = Itemsets(
        pairs.labels, np.arange(len(codes) + 1) * 3, codes.ravel(), np.zeros(len(codes), np.int64)
    )
    triples = replace(triples, counts=miner.count(triples))
    triples = triples.take(
        (triples.counts >= min_count)
        & (ceiling_up_to(measure, triples.counts, of_middle[may_reach]) >= least)
    )
    rows = stacked([Rows(one.offsets, one.codes) for one in (triples, pairs)])
    return Itemsets(pairs.labels, *rows, np.concatenate([triples.counts, pairs.counts]))


def _triangles(firsts: Int64s, seconds: Int64s) -> Int64s | None:
    """Find each a < b < c for which these ascending pairs hold ab, ac and bc. None if there are too many.

    >>> _triangles(np.array([0, 0, 0, 1]), np.array([1, 2, 3, 3])).tolist()  # The places of 01, 03 and 13.
    [[0, 2, 3]]
    """
    keys, later = (
        firsts << 32 | seconds,
        np.searchsorted(firsts, firsts, "right") - np.arange(len(firsts)) - 1,
    )
    bounds, found = offsets_of(later), [np.empty((0, 3), np.int64)]
    if bounds[-1] > _JOINS_FOR_A_TRIPLE * MOST_TRIPLES:
        return None
    for start, stop in spans(bounds, _JOINED_AT_ONCE):
        observer().checkpoint()
        own = np.repeat(np.arange(start, stop), later[start:stop])
        other = own + 1 + np.arange(bounds[start], bounds[stop]) - bounds[own]
        wanted = seconds[own] << 32 | seconds[other]
        third = np.minimum(np.searchsorted(keys, wanted), len(keys) - 1)
        found.append(np.column_stack([own, other, third])[keys[third] == wanted])
        if sum(map(len, found)) > MOST_TRIPLES:
            return None
    return np.concatenate(found)


def _ceilings(measure: str, counts: Floats, least_expected: Floats) -> Floats:
    """The measure at these expected counts, with room for rounding."""
    expected = np.minimum(least_expected, counts)
    return (counts - expected if measure == "excess" else evidence(counts, expected)) + 1e-9 * counts + 1e-6
