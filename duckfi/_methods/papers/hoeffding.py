"""`hoeffding` and `hoeffding_progressive`: a family of itemsets that is fixed before the draw (Ji and Wan)."""

import math
from collections.abc import Mapping
from dataclasses import replace
from itertools import count
from typing import Any

import numpy as np

from duckfi import bounds
from duckfi._base.errors import TooManyResultsError
from duckfi._engines.candidates import CandidateMiner, satisfy
from duckfi._kernel import Constraints, Itemsets
from duckfi._kernel.runtime.arrays import Floats, offsets_of
from duckfi._methods.job import Job, Method, least_count
from duckfi._methods.papers.uniform import Absolute, error_share, rows_from
from duckfi._methods.plausible import shifted
from duckfi._model.answers import Answer, Rows
from duckfi._model.questions import Accuracy, Frequent, Question, Rules, TopK

_PAPERS_STEP = 100


def run(job: Job) -> Answer:
    family = _family(job)
    sample = job.held(job.drawn, job.drawn + _size_for(job, family)).miner
    rows = _rows(job, CandidateMiner.over(sample, family), _error(job))
    return Answer(rows, "hoeffding", "proved", job.accuracy, job.drawn, candidates=len(family))


def run_progressive(job: Job) -> Answer:
    assert isinstance(job.question, TopK)
    family = _family(job)
    start, most, n = job.drawn, _size_for(job, family), 0
    job.source.expect(start + most)
    counts = np.zeros(len(family), np.int64)
    for rounds in count(1):  # noqa: B007
        step = min(max(_PAPERS_STEP, n // 10), most - n)
        counts += job.held(start + n, start + n + step).miner.count(family)
        n += step
        if n == most or _ranking_looks_settled(counts / n, n, job.question.k, job.accuracy.delta):
            break
    # An early stop was decided by the data, so nothing is proved of it. Its intervals are those of this n.
    error = _error(job) if n == most else bounds.hoeffding_error(len(family), n, job.accuracy.delta)
    rows = _rows(job, CandidateMiner(replace(family, counts=counts), n), error)
    kind, accuracy = "proved" if n == most else "heuristic", replace(job.accuracy, epsilon=2 * error)
    return Answer(rows, "hoeffding_progressive", kind, accuracy, job.drawn, rounds, len(family))


def size(job: Job) -> int:
    return _size_for(job, _family(job)) + job.drawn


def refusal(question: Question, _accuracy: Accuracy, options: Mapping[str, Any]) -> str | None:
    if isinstance(question, Rules):
        return "does not find rules"
    beyond_pairs = (options.get("min_len") or 1) > 2 or len(options.get("containing") or ()) > 2
    if isinstance(question, TopK) and options["candidates"] is None and beyond_pairs:
        return "chooses only items and pairs by itself, so longer itemsets need candidates"
    return None


def refusal_progressive(question: Question, accuracy: Accuracy, options: Mapping[str, Any]) -> str | None:
    if not isinstance(question, TopK) or question.superset:
        return "finds only the k rows of a top-k"
    return refusal(question, accuracy, options)


def _rows(job: Job, counted: CandidateMiner, error: float) -> Rows:
    rows = rows_from(job, counted, Absolute(error))
    if isinstance(job.question, TopK) and job.candidates is None:
        # The user asked about all itemsets, and nothing bounds those outside the family.
        return replace(rows, certain=np.zeros(len(rows), bool))
    return rows


def _ranking_looks_settled(estimates: Floats, n: int, k: int, delta: float) -> bool:
    """Section 5.2: no candidate is likely to be on the wrong side of the gap below rank k."""
    if len(estimates) <= k:
        return False
    midpoint = np.sort(estimates)[-k - 1 :][:2].mean()
    return bool(np.exp(-2 * n * (estimates - midpoint) ** 2).sum() < delta)


def _error(job: Job) -> float:
    return job.accuracy.epsilon * error_share(job.question)


def _size_for(job: Job, family: Itemsets) -> int:
    return bounds.hoeffding_size(max(len(family), 1), _error(job), job.accuracy.delta)


def _family(job: Job) -> Itemsets:
    """The given candidates, or else some that are chosen from a sample of their own."""
    question, family = job.question, job.candidates
    if family is None:
        n = max(bounds.hoeffding_size(1, _error(job), job.accuracy.delta) // 4, 1000)
        if isinstance(question, Frequent):
            n = max(n, math.ceil(80 / question.min_support))
            lowered = least_count(float(shifted(question.min_support, n, -4)), n)
            return job.sample(0, n).frequent(lowered, job.constraints, limit=2 * job.max_results + 100_000)
        assert isinstance(question, TopK)
        items = job.sample(0, n).top(question.k, Constraints(max_len=1, excluding=job.constraints.excluding))
        family = _items_and_pairs(items, job)
    return family.take(satisfy(family, job.constraints))


def _items_and_pairs(top_items: Itemsets, job: Job) -> Itemsets:
    """The paper's choice: a pair among the top k is made of items among the top k."""
    required = job.constraints.required(top_items.labels)
    codes = np.union1d(top_items.codes, [] if required is None else required).astype(np.int32)
    paired = codes if job.constraints.max_len != 1 else codes[:0]
    if math.comb(len(paired), 2) > max(job.max_results, 100_000):
        raise TooManyResultsError(job.max_results, "candidate pairs")
    pairs = paired[np.stack(np.triu_indices(len(paired), 1), axis=1)]
    lengths = np.repeat([1, 2], [len(codes), len(pairs)])
    return Itemsets(top_items.labels, offsets_of(lengths), np.append(codes, pairs), np.zeros_like(lengths))


HOEFFDING = Method("hoeffding", "proved", run, size, refusal)
HOEFFDING_PROGRESSIVE = Method(
    "hoeffding_progressive", "heuristic", run_progressive, size, refusal_progressive, is_adaptive=True
)
