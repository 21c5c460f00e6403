"""`union` and `union_progressive`: the top k among short itemsets (Pietracaprina et al. 2010)."""

from collections.abc import Callable
from itertools import count

from duckfi import bounds
from duckfi._base.errors import TooManyResultsError
from duckfi._base.messages import Message, Name
from duckfi._engines import Miner
from duckfi._engines.in_memory import InMemoryBaskets
from duckfi._methods.contracts import KRows
from duckfi._methods.job import Job, Method, least_count
from duckfi._methods.papers.uniform import Absolute
from duckfi._model.answers import Answer
from duckfi._model.options import Selection
from duckfi._sources.scans import Scan
from duckfi.bounds._union import rank_limits, short_itemsets

# The shares of delta for the last sample and for the count-min filter. The phases get the rest. The paper spends
# the whole of delta on each of these, which adds up to more than delta.
_LAST_SAMPLE_SHARE = 0.5
_FILTER_SHARE = 0.1
# If testing whether to stop would mean listing more itemsets than this, we go on to the next phase instead.
_MOST_LISTED = 2_000_000


def run(job: Job[KRows]) -> Answer:
    return _answer(job, job.sample(0, size(job)), "union", 1)


def size(job: Job[KRows], delta_share: float = 1) -> int:
    """The size at which Hoeffding's inequality puts every estimate within epsilon / 2 (Theorem 1)."""
    accuracy, items = job.accuracy, max(job.source.figure(Scan.ITEM_COUNT), 1)
    return bounds.union_size(
        items, _max_len(job), job.question.k, accuracy.epsilon, accuracy.delta * delta_share
    )


def run_progressive(job: Job[KRows]) -> Answer:
    last = size(job, _LAST_SAMPLE_SHARE)
    phases_share = 1 - _LAST_SAMPLE_SHARE - (_FILTER_SHARE if job.sampling.count_min else 0)
    job.source.expect(last)
    for phase in count():
        n = bounds.union_phase_size(
            job.question.k, job.accuracy.epsilon, job.accuracy.delta * phases_share, phase
        )
        in_memory = job.in_memory(0, min(n, last))
        sample = job.restricted(in_memory.miner)
        if n >= last or _may_stop(job, in_memory, sample, phase):
            return _answer(job, sample, "union_progressive", phase + 1)
    raise AssertionError("unreachable")


def _objection(_question: KRows, selection: Selection) -> str | None:
    return Message("needs ", Name("max_len")) if selection.max_len is None else None


def _may_stop(job: Job[KRows], in_memory: InMemoryBaskets, sample: Miner, phase: int) -> bool:
    """Whether few enough itemsets are close to the k-th highest support for the ranking to be trusted.

    This is the paper's condition (3): for each i, at most S_j(i - 1) come within (i + 1) epsilon of it.
    """
    k, n = job.question.k, sample.size
    top = sample.top(k, job.constraints)
    itemsets = short_itemsets(max(job.source.figure(Scan.ITEM_COUNT), 1), _max_len(job))
    kth = int(top.counts[-1]) / n if len(top) == k else 0.0
    bars = [(kth - (i + 1) * job.accuracy.epsilon, most) for i, most in rank_limits(k, phase, itemsets)]
    if kth == 0 or any(bar <= 0 for bar, _ in bars):
        return False
    at_most = (
        _by_filter(job, in_memory, phase, itemsets) if job.sampling.count_min else _by_mining(job, sample)
    )
    return all(at_most(least_count(bar * (1 - 1e-12), n), most) for bar, most in bars)


def _by_mining(job: Job[KRows], sample: Miner) -> Callable[[int, int], bool]:
    def at_most(min_count: int, most: int) -> bool:
        try:
            sample.frequent(min_count, job.constraints, limit=min(most, _MOST_LISTED))
        except TooManyResultsError:
            return False
        return True

    return at_most


def _by_filter(
    job: Job[KRows], in_memory: InMemoryBaskets, phase: int, itemsets: int
) -> Callable[[int, int], bool]:
    from duckfi._methods.papers.count_min import CountMinFilter

    filled = CountMinFilter(
        in_memory.baskets,
        max_len=_max_len(job),
        itemsets=itemsets,
        error=job.accuracy.epsilon / 4,
        delta=job.accuracy.delta * _FILTER_SHARE / 2 ** (phase + 1),
        seed=(job.source.seed, phase),
    )
    return lambda min_count, most: filled.how_many_reach(min_count) <= most


def _answer(job: Job[KRows], sample: Miner, name: str, rounds: int) -> Answer:
    rows = job.question.estimated(job, sample, Absolute(job.accuracy.epsilon / 2))
    return Answer(rows, name, "proved", job.accuracy, job.drawn, rounds)


def _max_len(job: Job) -> int:
    assert job.selection.max_len is not None
    return job.selection.max_len


UNION = Method("union", "proved", KRows, run, size, _objection, figures=(Scan.ITEM_COUNT,))
UNION_PROGRESSIVE = Method(
    "union_progressive",
    "proved",
    KRows,
    run_progressive,
    lambda job: size(job, _LAST_SAMPLE_SHARE),
    _objection,
    figures=(Scan.ITEM_COUNT,),
    options=("count_min",),
    is_adaptive=True,
)
