"""`union` and `union_progressive`: the top k among short itemsets (Pietracaprina et al. 2010)."""

from collections.abc import Callable, Mapping
from itertools import count
from typing import Any

from duckfi import bounds
from duckfi._base.errors import TooManyResultsError
from duckfi._engines import Miner
from duckfi._engines.held import Held
from duckfi._methods.job import Job, Method, least_count
from duckfi._methods.papers.uniform import Absolute, rows_from
from duckfi._model.answers import Answer
from duckfi._model.questions import Accuracy, Question, TopK
from duckfi.bounds._union import rank_limits, short_itemsets

# The paper spends all of delta on the phases, again on the last sample, and on the filter in every phase.
_LAST_SAMPLE_SHARE = 0.5
_FILTER_SHARE = 0.1
# A phase that would have to list more itemsets than this to stop goes on instead.
_MOST_LISTED = 2_000_000


def run(job: Job) -> Answer:
    return _answer(job, job.sample(0, size(job)), "union", 1)


def size(job: Job, delta_share: float = 1) -> int:
    """Theorem 1. Hoeffding's inequality puts every estimate within epsilon / 2 at this size."""
    accuracy, items = job.accuracy, max(job.source.item_count(), 1)
    return bounds.union_size(
        items, job.options["max_len"], _k(job), accuracy.epsilon, accuracy.delta * delta_share
    )


def run_progressive(job: Job) -> Answer:
    last = size(job, _LAST_SAMPLE_SHARE)
    phases_share = 1 - _LAST_SAMPLE_SHARE - (_FILTER_SHARE if job.options["count_min"] else 0)
    job.source.expect(last)
    for phase in count():
        n = bounds.union_phase_size(_k(job), job.accuracy.epsilon, job.accuracy.delta * phases_share, phase)
        held = job.held(0, min(n, last))
        sample = job.restricted(held.miner)
        if n >= last or _may_stop(job, held, sample, phase):
            return _answer(job, sample, "union_progressive", phase + 1)
    raise AssertionError("unreachable")


def refusal(question: Question, _accuracy: Accuracy, options: Mapping[str, Any]) -> str | None:
    if not isinstance(question, TopK) or question.superset:
        return "finds only the k rows of a top-k"
    return "needs max_len" if options["max_len"] is None else None


def _may_stop(job: Job, held: Held, sample: Miner, phase: int) -> bool:
    """Condition (3): for each i, at most S_j(i - 1) itemsets come within (i + 1) epsilon of the k-th."""
    k, n = _k(job), sample.size
    top = sample.top(k, job.constraints)
    itemsets = short_itemsets(max(job.source.item_count(), 1), job.options["max_len"])
    kth = int(top.counts[-1]) / n if len(top) == k else 0.0
    bars = [(kth - (i + 1) * job.accuracy.epsilon, most) for i, most in rank_limits(k, phase, itemsets)]
    if kth == 0 or any(bar <= 0 for bar, _ in bars):
        return False
    at_most = _by_filter(job, held, phase, itemsets) if job.options["count_min"] else _by_mining(job, sample)
    return all(at_most(least_count(bar * (1 - 1e-12), n), most) for bar, most in bars)


def _by_mining(job: Job, sample: Miner) -> Callable[[int, int], bool]:
    def at_most(min_count: int, most: int) -> bool:
        try:
            sample.frequent(min_count, job.constraints, limit=min(most, _MOST_LISTED))
        except TooManyResultsError:
            return False
        return True

    return at_most


def _by_filter(job: Job, held: Held, phase: int, itemsets: int) -> Callable[[int, int], bool]:
    from duckfi._methods.papers.count_min import CountMinCensus

    census = CountMinCensus(
        held.baskets,
        max_len=job.options["max_len"],
        itemsets=itemsets,
        error=job.accuracy.epsilon / 4,
        delta=job.accuracy.delta * _FILTER_SHARE / 2 ** (phase + 1),
        seed=(job.source.seed, phase),
    )
    return lambda min_count, most: census.how_many_reach(min_count) <= most


def _answer(job: Job, sample: Miner, name: str, rounds: int) -> Answer:
    rows = rows_from(job, sample, Absolute(job.accuracy.epsilon / 2))
    return Answer(rows, name, "proved", job.accuracy, job.drawn, rounds)


def _k(job: Job) -> int:
    assert isinstance(job.question, TopK)
    return job.question.k


UNION = Method("union", "proved", run, size, refusal, scans=("item_count",))
UNION_PROGRESSIVE = Method(
    "union_progressive",
    "proved",
    run_progressive,
    lambda job: size(job, _LAST_SAMPLE_SHARE),
    refusal,
    scans=("item_count",),
    options=("count_min",),
    is_adaptive=True,
)
