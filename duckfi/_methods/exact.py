"""`exact`: count all the baskets. A question builds its exact answer from the functions here, and verifies by them."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from duckfi._base.arrays import arrow_of
from duckfi._base.errors import SourceChangedError
from duckfi._base.progress import observer
from duckfi._engines import Miner
from duckfi._engines.candidates import CandidateMiner
from duckfi._engines.in_memory import InMemoryBaskets
from duckfi._engines.levelwise import Counter, LevelwiseMiner
from duckfi._engines.native import NativeMiner
from duckfi._engines.spooled import SpooledMiner
from duckfi._kernel import Baskets, Itemsets
from duckfi._kernel.streaming.collector import Collected
from duckfi._methods.contracts import Countable
from duckfi._methods.job import Job, Method, least_count
from duckfi._model.accuracy import NO_ERROR
from duckfi._model.answers import Answer, ItemsetRows, Rows
from duckfi._sources.reader import Need


def count_in_all(job: Job, itemsets: Itemsets) -> tuple[Itemsets, int]:
    """Count the itemsets in all the baskets. Returns them in the same order, and the number of baskets."""
    named = itemsets.labels.take(arrow_of(np.unique(itemsets.codes)))
    miner = miner_of(job, job.source.all_baskets(Need(job.engine, items=named)))
    return replace(itemsets, counts=miner.count(itemsets)), miner.size


def recounted(job: Job, estimated: ItemsetRows, *, keeps_certain: bool = False) -> ItemsetRows:
    """The same itemsets, counted in all the baskets and sorted again.

    Exact counts of some itemsets say nothing of the others, so a ranking `keeps_certain` as the sample left it.
    """
    rows = ItemsetRows.exact(*count_in_all(job, estimated.itemsets))
    if keeps_certain:
        rows = replace(rows, certain=estimated.certain)
    return rows.take(rows.itemsets.order())


def with_exact_rows(answer: Answer, rows: Rows) -> Answer:
    """No figure has an error any more. That no row is missing still rests on the sample's delta."""
    accuracy = replace(NO_ERROR, delta=answer.accuracy.delta)
    return replace(answer, rows=rows, accuracy=accuracy, drawn=answer.drawn + rows.size, is_verified=True)


def miner_down_to(job: Job, min_support: float) -> Miner:
    """A miner of all the baskets that is exact for the itemsets that reach this support."""
    return miner_for(job, lambda miner: least_count(min_support, miner.size), min_support)


def miner_of_top(job: Job, k: int) -> Miner:
    """A miner of all the baskets that is exact for the k most frequent itemsets, and those that tie."""

    def kth_count(miner: Miner) -> int:
        top = miner.top(k, job.constraints)
        return int(top.counts[-1]) if len(top) == k else 1

    return miner_for(job, kth_count)


def miner_for(job: Job, lowest_count: Callable[[Miner], int], min_support: float = 0) -> Miner:
    """Make a miner of all the baskets that is exact down to a count that depends on what it finds.

    `lowest_count` is also tried on a preview, and on baskets that lack their rare items. `min_support` is the least
    that it can come to, as a share of the baskets.
    """
    if job.candidates is not None:
        return CandidateMiner(*count_in_all(job, job.candidates))
    if job.engine != "sql" and (preview := job.source.preview) is not None:
        min_support = lowest_count(NativeMiner(preview)) / preview.size
    need = Need(job.engine, min_support, glimpse=job.glimpse)
    found = job.source.all_baskets(need)
    miner = miner_of(job, found)
    dropped = found.highest_dropped_count if isinstance(found, Collected) else 0
    if dropped and dropped >= lowest_count(miner):
        return miner_of(job, job.source.all_baskets(replace(need, is_whole=True)))
    return miner


def miner_of(job: Job, found: Collected | Counter) -> Miner:
    """Put the job's engine on what `Source.all_baskets` gave."""
    if not isinstance(found, Collected):
        return LevelwiseMiner(found)
    observer().step("Mining")
    baskets = found.baskets
    if not isinstance(baskets, Baskets):
        if job.engine != "sql":
            return SpooledMiner(baskets)
        baskets = baskets.in_memory(np.arange(len(baskets.labels)))
    return InMemoryBaskets(baskets, job.engine, job.source.log).miner


def _run(job: Job[Countable]) -> Answer:
    rows = job.question.count_exactly(job)
    if job.question.min_count is not None and rows.size != job.source.basket_count():
        raise SourceChangedError  # The count was turned into a support of another number of baskets.
    return Answer(rows, "exact", "exact", NO_ERROR, drawn=job.drawn + rows.size)


EXACT = Method("exact", "exact", Countable, _run, size=lambda _job: 0, offers_relative=True, draws=0)
