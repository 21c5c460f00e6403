"""`exact`: count all the baskets. A question builds its exact answer from the functions here."""

from collections.abc import Callable
from dataclasses import replace

from duckfi._base.errors import SourceChangedError
from duckfi._engines import Miner
from duckfi._engines.candidates import CandidateMiner
from duckfi._engines.levelwise import LevelwiseMiner
from duckfi._kernel import Itemsets
from duckfi._methods.contracts import Countable
from duckfi._methods.exact.streaming import Streamer
from duckfi._methods.job import Job, Method, least_count
from duckfi._model.accuracy import NO_ERROR
from duckfi._model.answers import Answer


def count_in_all(job: Job, itemsets: Itemsets) -> tuple[Itemsets, int]:
    """The itemsets, in the same order, with their counts in all the baskets; and the number of baskets."""
    counter = job.source.counter(job.engine) or Streamer(job.source, job.engine)
    return replace(itemsets, counts=counter.count(itemsets)), counter.size


def miner_down_to(job: Job, min_support: float) -> Miner:
    """A miner of all the baskets that is exact for the itemsets that reach this support."""
    return miner_for(job, lambda miner: least_count(min_support, miner.size), min_support)


def miner_of_top(job: Job, k: int) -> Miner:
    """A miner of all the baskets that is exact for the k most frequent itemsets, and those that tie."""

    def kth_count(miner: Miner) -> int:
        top = miner.top(k, job.constraints)
        return int(top.counts[-1]) if len(top) == k else 1

    return miner_for(job, kth_count)


def miner_for(
    job: Job, lowest_count: Callable[[Miner], int], min_support: float = 0, *, may_fall: bool = False
) -> Miner:
    """A miner of all the baskets that is exact down to a count that depends on what it finds.

    `Needs` explains the arguments.
    """
    if job.candidates is not None:
        return CandidateMiner(*count_in_all(job, job.candidates))
    if (counter := job.source.counter(job.engine)) is not None:
        return LevelwiseMiner(counter)
    return Streamer(job.source, job.engine, job.glimpse).holding(lowest_count, min_support, may_fall=may_fall)


def _run(job: Job[Countable]) -> Answer:
    rows = job.question.counted(job)
    if job.question.min_count is not None and rows.size != job.source.basket_count():
        raise SourceChangedError  # The count was turned into a support of another number of baskets.
    return Answer(rows, "exact", "exact", NO_ERROR, drawn=job.drawn + rows.size)


EXACT = Method("exact", "exact", Countable, _run, size=lambda _job: 0, offers_relative=True)
