"""`hoeffding` and `hoeffding_progressive` (Ji and Wan): estimate only itemsets that were chosen beforehand.

Those itemsets are called the family. They are the user's candidates, or else come from a small first sample,
the pilot. Nothing is promised about any itemset outside the family.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from itertools import count

import numpy as np

from duckfi import bounds
from duckfi._base.arrays import Floats, offsets_of
from duckfi._base.errors import TooManyResultsError
from duckfi._engines.candidates import CandidateMiner, satisfy
from duckfi._kernel import Constraints, Itemsets
from duckfi._methods.contracts import KRows, OfItemsets
from duckfi._methods.decisions import StoredSampleTooShort
from duckfi._methods.job import Job, Method, least_count
from duckfi._methods.papers.uniform import Absolute
from duckfi._methods.plausible import shifted
from duckfi._model.answers import Answer, Rows
from duckfi._model.options import Selection

# The progressive sample grows by the paper's 100 baskets a step, or by a tenth of its size if that is more.
_PAPERS_STEP, _STEPS_PER_SAMPLE = 100, 10
# The pilot is a quarter of the sample that a single itemset would need, but is never tiny.
_SAMPLE_PER_PILOT, _SMALLEST_PILOT = 4, 1000
# The pilot is large enough for an itemset at min_support to occur 80 times. Its threshold is then lowered by
# 4 standard deviations, so that a frequent itemset is very unlikely to be left out of the family.
_PILOT_COUNT, _PILOT_MARGIN = 80, 4
# A family of this size is allowed whatever max_results says, since most of it is not returned.
_FAMILY_ALWAYS_ALLOWED = 100_000
# An epsilon that is advised for a stored sample is this much larger than one that would just fit.
_ROOM_IN_ADVICE = 1.05


def nearly_frequent(job: Job, min_support: float, pilot_size: int) -> Itemsets:
    """The family for a question about frequent itemsets: those that reach a lowered threshold in the pilot."""
    n = max(pilot_size, math.ceil(_PILOT_COUNT / min_support))
    lowered = least_count(float(shifted(min_support, n, -_PILOT_MARGIN)), n)
    limit = 2 * job.max_results + _FAMILY_ALWAYS_ALLOWED
    return job.sample(0, n).frequent(lowered, job.constraints, limit=limit)


def top_items_and_pairs(job: Job, k: int, pilot_size: int) -> Itemsets:
    """The paper's family for a top-k: the pilot's top k items, and all their pairs.

    A pair is never more frequent than its items, so a pair in the top k is made of items in the top k.
    """
    pilot, alone = job.sample(0, pilot_size), Constraints(max_len=1, excluding=job.constraints.excluding)
    items = pilot.top(k, alone)
    required = job.constraints.required(items.labels)
    codes = np.union1d(items.codes, [] if required is None else required).astype(np.int32)
    for values in job.constraints.one_of_each:
        codes = np.union1d(codes, pilot.top(k, replace(alone, allowed=values)).codes)
    paired = codes if job.constraints.max_len != 1 else codes[:0]
    if math.comb(len(paired), 2) > max(job.max_results, _FAMILY_ALWAYS_ALLOWED):
        raise TooManyResultsError(job.max_results, "candidate pairs")
    pairs = paired[np.stack(np.triu_indices(len(paired), 1), axis=1)]
    lengths = np.repeat([1, 2], [len(codes), len(pairs)])
    family = Itemsets(items.labels, offsets_of(lengths), np.append(codes, pairs), np.zeros_like(lengths))
    return family.take(satisfy(family, job.constraints))


def _run(job: Job[OfItemsets]) -> Answer:
    family = _family(job)
    sample = job.in_memory(job.drawn, job.drawn + _size_for(job, family)).miner
    rows = _rows(job, CandidateMiner.over(sample, family), _error(job))
    return Answer(rows, "hoeffding", "proved", job.accuracy, job.drawn, family_size=len(family))


def _run_progressive(job: Job[KRows]) -> Answer:
    family = _family(job)
    start, most, n = job.drawn, _size_for(job, family), 0
    job.source.expect(start + most)
    counts = np.zeros(len(family), np.int64)
    for rounds in count(1):  # noqa: B007
        step = min(max(_PAPERS_STEP, n // _STEPS_PER_SAMPLE), most - n)
        counts += job.in_memory(start + n, start + n + step).miner.count(family)
        n += step
        if n == most or _ranking_looks_settled(counts / n, n, job.question.k, job.accuracy.delta):
            break
    # The theorem needs a size that was fixed in advance, so nothing is proved if the data made us stop early.
    # The intervals are then those that a fixed sample of n baskets would have.
    error = _error(job) if n == most else bounds.hoeffding_error(len(family), n, job.accuracy.delta)
    rows = _rows(job, CandidateMiner(replace(family, counts=counts), n), error)
    kind, accuracy = "proved" if n == most else "heuristic", replace(job.accuracy, epsilon=2 * error)
    return Answer(rows, "hoeffding_progressive", kind, accuracy, job.drawn, rounds, len(family))


def _advising(run: Callable[[Job], Answer]) -> Callable[[Job], Answer]:
    """Wrap `run`, so that its error about too small a stored sample names an epsilon that would work.

    That epsilon follows from the size, which grows as 1 / epsilon².
    """

    def advising(job: Job) -> Answer:
        try:
            return run(job)
        except StoredSampleTooShort as shortage:
            excess = math.sqrt(shortage.needed / (job.source.stored_size or 1))
            raise StoredSampleTooShort(
                shortage.needed, _ROOM_IN_ADVICE * job.accuracy.epsilon * excess
            ) from None

    return advising


def _size(job: Job) -> int:
    return _size_for(job, _family(job)) + job.drawn


def _objection(question: OfItemsets, selection: Selection) -> str | None:
    return question.objection_to_family(selection) if selection.candidates is None else None


def _rows(job: Job, counted: CandidateMiner, error: float) -> Rows:
    rows = job.question.estimated(job, counted, Absolute(error))
    if job.question.is_ranking and job.candidates is None:
        # The user asked about all itemsets, and nothing bounds those outside the family.
        return replace(rows, certain=np.zeros(len(rows), bool))
    return rows


def _ranking_looks_settled(estimates: Floats, n: int, k: int, delta: float) -> bool:
    """Whether no candidate is likely to be on the wrong side of the gap below rank k (section 5.2)."""
    if len(estimates) <= k:
        return False
    midpoint = np.sort(estimates)[-k - 1 :][:2].mean()
    return bool(np.exp(-2 * n * (estimates - midpoint) ** 2).sum() < delta)


def _error(job: Job) -> float:
    return job.accuracy.epsilon * job.question.error_share


def _size_for(job: Job, family: Itemsets) -> int:
    return bounds.hoeffding_size(max(len(family), 1), _error(job), job.accuracy.delta)


def _family(job: Job) -> Itemsets:
    """The user's candidates, or else itemsets that are chosen from a sample of their own."""
    if job.candidates is not None:
        return job.candidates.take(satisfy(job.candidates, job.constraints))
    for_one = bounds.hoeffding_size(1, _error(job), job.accuracy.delta)
    return job.question.family(job, max(for_one // _SAMPLE_PER_PILOT, _SMALLEST_PILOT))


HOEFFDING = Method("hoeffding", "proved", OfItemsets, _advising(_run), _size, _objection)
HOEFFDING_PROGRESSIVE = Method(
    "hoeffding_progressive",
    "heuristic",
    KRows,
    _advising(_run_progressive),
    _size,
    _objection,
    is_adaptive=True,
)
