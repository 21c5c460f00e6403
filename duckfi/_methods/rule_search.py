"""From a miner to rules, for every method alike."""

from collections.abc import Mapping
from dataclasses import replace
from itertools import combinations

import numpy as np
import pyarrow as pa

from duckfi import _kernel
from duckfi._base.arrays import joined, offsets_of
from duckfi._base.errors import TooManyResultsError
from duckfi._engines import Miner
from duckfi._kernel import Constraints, Itemsets
from duckfi._methods.exact import miner_down_to
from duckfi._methods.job import Job, least_count
from duckfi._model.answers import RuleRows
from duckfi._model.criteria import RuleCriteria
from duckfi._model.measures import HIGH, LOW, Intervals, RuleSet, loosened, reaches
from duckfi._model.options import Selection

# When a pilot's search is limited to so many itemsets, each may give this many rules.
_RULES_PER_ITEMSET = 10


def count_rules(job: Job, criteria: RuleCriteria) -> RuleRows:
    """All the rules that qualify in all the baskets."""

    def rules_of(miner: Miner) -> RuleRows:
        least, loose = least_count(criteria.min_support, miner.size), loosened(criteria.thresholds, 1, 1, 0)
        return exact_rules(criteria, find_rules(job, criteria, miner, least, loose))

    if criteria.significant is None:
        return rules_of(miner_down_to(job, criteria.min_support))
    from duckfi._methods.chance.reading import WholeBaskets

    baskets = WholeBaskets.read(job)
    rows = rules_of(baskets.miner)
    rows = replace(rows, rules=baskets.judge.of_rules(rows.rules))
    return rows.take(rows.rules.are_significant) if criteria.significant else rows


def find_rules(
    job: Job,
    criteria: RuleCriteria,
    miner: Miner,
    min_count: int,
    thresholds: Mapping[str, float],
    limit: int | None = None,
) -> RuleSet:
    """The rules of the miner's baskets that reach the count and thresholds and satisfy the constraints.

    These thresholds are looser than those of the criteria, and not every rule that is found will be returned.
    So the search may go past `max_results`. `limit`, if given, is the most itemsets that it may find.
    """
    left, right = job.labels("antecedent", criteria.antecedent), job.labels("consequent", criteria.consequent)
    most = limit or max(2 * job.max_results, Selection.max_results)
    try:
        parts, mined = itemsets_for_rules(job, criteria, miner, min_count, job.constraints, most)
        splits = _kernel.split_rules(
            parts,
            miner.size,
            np.flatnonzero(parts.lengths[:mined] >= max(job.constraints.min_len, 2)),
            thresholds=thresholds,
            antecedent=left,
            consequent=right,
            max_consequent_len=criteria.max_consequent_len,
            limit=_RULES_PER_ITEMSET * limit if limit else most,
        )
    except TooManyResultsError as error:
        what = "rules" if error.what == "rules" else "itemsets to make rules of"
        raise TooManyResultsError(job.max_results if what == "rules" else most, what) from None
    return RuleSet(parts, splits, miner.size)


def itemsets_for_rules(
    job: Job, criteria: RuleCriteria, miner: Miner, min_count: int, constraints: Constraints, limit: int
) -> tuple[Itemsets, int]:
    """The itemsets that reach the count, followed by any other subsets of them; and how many the first are."""
    left, right = job.labels("antecedent", criteria.antecedent), job.labels("consequent", criteria.consequent)
    allowed = None if left is None or right is None else pa.concat_arrays([left, right])
    wholes = miner.frequent(min_count, replace(constraints, min_len=1, allowed=allowed), limit=limit)
    return _with_subsets(wholes, miner, job), len(wholes)


def possible_rules(criteria: RuleCriteria, rules: RuleSet, intervals: Intervals) -> RuleRows:
    """The rules that the intervals do not rule out."""
    rows = RuleRows(rules, intervals, reaches(intervals, criteria.floors, LOW))
    return rows.take(reaches(intervals, criteria.floors, HIGH))


def exact_rules(criteria: RuleCriteria, rules: RuleSet) -> RuleRows:
    """The rules that qualify, if they were counted in all the baskets."""
    counts = rules.counts
    rows = RuleRows(rules, counts.exact_intervals(criteria.thresholds), np.ones(len(rules), np.bool_))
    passes = [counts.at_least(name, least) for name, least in criteria.thresholds.items()]
    return rows.take(np.logical_and.reduce([counts.measure("support") >= criteria.min_support, *passes]))


def without_redundant(rows: RuleRows) -> RuleRows:
    """Drop each rule that a more general one provably matches in confidence.

    Only a `certain` rule may do that. Any other might not be in the true answer, where it could prune nothing.
    A rule that may be matched, by any listed rule, stays but is no longer certain.
    """
    (low, high), parts, splits = rows.intervals["confidence"], rows.rules.parts, rows.rules.splits
    if rows.certain.all() and np.array_equal(low, high):
        ranks = rows.rules.counts.ranks("confidence")
        return rows.take(~_kernel.redundant(parts, splits, ranks, ranks))
    provably = _kernel.redundant(parts, splits, np.where(rows.certain, low, -np.inf), high)
    possibly = _kernel.redundant(parts, splits, high, low)
    return replace(rows, certain=rows.certain & ~possibly).take(~provably)


def _with_subsets(wholes: Itemsets, miner: Miner, job: Job) -> Itemsets:
    """The mined itemsets, followed by their subsets that `containing` kept out of the search."""
    demanded = job.constraints.demanded(wholes.labels)
    if not demanded or not len(wholes):
        return wholes
    lengths, codes = [wholes.lengths], [wholes.codes]
    for how_many in range(1, len(demanded) + 1):
        for dropped in combinations(demanded, how_many):
            shorter = wholes.lengths - how_many
            lengths.append(shorter[shorter > 0])
            codes.append(wholes.codes[~np.isin(wholes.codes, np.concatenate(dropped))])
    offsets = offsets_of(np.concatenate(lengths))
    parts = Itemsets(wholes.labels, offsets, joined(codes, np.int32), np.zeros(len(offsets) - 1, np.int64))
    return replace(parts, counts=miner.count(parts))
