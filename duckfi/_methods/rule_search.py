"""From a miner to rules, for every method alike."""

from collections.abc import Mapping
from dataclasses import replace
from itertools import combinations

import numpy as np
import pyarrow as pa

from duckfi import _kernel
from duckfi._base.errors import TooManyResultsError
from duckfi._engines import Miner
from duckfi._kernel import Itemsets
from duckfi._kernel.runtime.arrays import joined, offsets_of
from duckfi._methods.job import Job
from duckfi._model.answers import RuleRows
from duckfi._model.measures import Intervals, RuleSet, reaches
from duckfi._model.options import OPTIONS
from duckfi._model.questions import Rules


def floors(question: Rules) -> dict[str, float]:
    return {"support": question.min_support, **question.thresholds}


def find_rules(
    job: Job, miner: Miner, min_count: int, thresholds: Mapping[str, float], limit: int | None = None
) -> RuleSet:
    """The rules of the miner's baskets that reach the count and thresholds and satisfy the constraints.

    The thresholds are loose, and not all of these rules will be returned. So they and their itemsets may be
    more than `max_results`, unless `limit` is given: that many itemsets, with ten rules for each.
    """
    assert isinstance(job.question, Rules)
    left, right = job.items("antecedent"), job.items("consequent")
    allowed = None if left is None or right is None else pa.concat_arrays([left, right])
    most = limit or max(2 * job.max_results, OPTIONS["max_results"].default)
    try:
        wholes = miner.frequent(min_count, replace(job.constraints, min_len=1, allowed=allowed), limit=most)
        parts = _with_subsets(wholes, miner, job)
        splits = _kernel.split_rules(
            parts,
            miner.size,
            np.flatnonzero(wholes.lengths >= max(job.constraints.min_len, 2)),
            thresholds=thresholds,
            antecedent=left,
            consequent=right,
            max_consequent_len=job.question.max_consequent_len,
            limit=10 * limit if limit else most,
        )
    except TooManyResultsError as error:
        what = "rules" if error.what == "rules" else "itemsets to make rules of"
        raise TooManyResultsError(job.max_results if what == "rules" else most, what) from None
    return RuleSet(parts, splits, miner.size)


def possible_rules(question: Rules, rules: RuleSet, intervals: Intervals) -> RuleRows:
    """The rules that the intervals do not rule out."""
    rows = RuleRows(rules, intervals, reaches(intervals, floors(question), 0))
    return rows.take(reaches(intervals, floors(question), 1))


def without_redundant(rows: RuleRows) -> RuleRows:
    """Drop each rule that a more general one provably matches in confidence. One that may be matched is not
    certain."""
    (low, high), parts, splits = rows.intervals["confidence"], rows.rules.parts, rows.rules.splits
    provably = _kernel.redundant(parts, splits, low, high)
    possibly = provably if np.array_equal(low, high) else _kernel.redundant(parts, splits, high, low)
    return replace(rows, certain=rows.certain & ~possibly).take(~provably)


def _with_subsets(wholes: Itemsets, miner: Miner, job: Job) -> Itemsets:
    """The mined itemsets, followed by their subsets that `containing` kept out of the search."""
    required = job.constraints.required(wholes.labels)
    if required is None or not len(required) or not len(wholes):
        return wholes
    lengths, codes = [wholes.lengths], [wholes.codes]
    for how_many in range(1, len(required) + 1):
        for dropped in combinations(required.tolist(), how_many):
            shorter = wholes.lengths - how_many
            lengths.append(shorter[shorter > 0])
            codes.append(wholes.codes[~np.isin(wholes.codes, dropped)])
    offsets = offsets_of(np.concatenate(lengths))
    parts = Itemsets(wholes.labels, offsets, joined(codes, np.int32), np.zeros(len(offsets) - 1, np.int64))
    return replace(parts, counts=miner.count(parts))
