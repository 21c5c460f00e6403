"""`exact`: count all the baskets."""

from dataclasses import replace

import numpy as np

from duckfi._engines import Miner
from duckfi._engines.candidates import CandidateMiner
from duckfi._engines.levelwise import LevelwiseMiner
from duckfi._engines.native import NativeMiner
from duckfi._kernel import Baskets, Itemsets
from duckfi._kernel.runtime.arrays import Int64s
from duckfi._methods.exact.streaming import Streamer
from duckfi._methods.job import Job, Method, least_count
from duckfi._methods.rule_search import find_rules, possible_rules
from duckfi._model.answers import Answer, ItemsetRows, Rows
from duckfi._model.measures import loosened
from duckfi._model.questions import Accuracy, Frequent, Rules, Support, TopK

NO_ERROR = Accuracy(epsilon=0.0, delta=0.0, relative=False)


def run(job: Job) -> Answer:
    rows = _among_candidates(job, job.candidates) if job.candidates is not None else _mined(job, _miner(job))
    given = None if job.candidates is None else len(job.candidates)
    return Answer(rows, "exact", "exact", NO_ERROR, drawn=job.drawn + rows.size, candidates=given)


def count_in_all(job: Job, itemsets: Itemsets) -> tuple[Int64s, int]:
    """The itemsets' counts in all the baskets, and the number of baskets."""
    counter = job.source.counter(job.engine) or Streamer(job.source, job.engine)
    return counter.count(itemsets), counter.size


def _miner(job: Job) -> Miner:
    if (counter := job.source.counter(job.engine)) is not None:
        return LevelwiseMiner(counter)
    streamer, question = Streamer(job.source, job.engine), job.question
    if isinstance(question, TopK):
        return streamer.holding(lambda baskets: _kth_count(baskets, question.k, job))
    assert not isinstance(question, Support)
    return streamer.holding(lambda baskets: least_count(question.min_support, baskets.size))


def _kth_count(baskets: Baskets, k: int, job: Job) -> int:
    top = NativeMiner(baskets).top(k, job.constraints)
    return int(top.counts[-1]) if len(top) == k else 1


def _among_candidates(job: Job, candidates: Itemsets) -> Rows:
    counts, size = count_in_all(job, candidates)
    table = replace(candidates, counts=counts)
    if isinstance(job.question, Support):
        return ItemsetRows.exact(table.take(table.order()), size)
    return _mined(job, CandidateMiner(table, size))


def _mined(job: Job, miner: Miner) -> Rows:
    constraints, limit = job.constraints, job.max_results
    match job.question:
        case Frequent(min_support, kind):
            found = miner.frequent(least_count(min_support, miner.size), constraints, kind=kind, limit=limit)
        case TopK(k, superset):
            found = miner.top(k, constraints)
            if superset and len(found) == k:
                found = miner.frequent(int(np.min(found.counts)), constraints, limit=limit)
        case Rules(min_support, thresholds) as question:
            rules = find_rules(
                job, miner, least_count(min_support, miner.size), loosened(thresholds, 1, 1, 0)
            )
            return possible_rules(question, rules, rules.counts.exact_intervals(thresholds))
    return ItemsetRows.exact(found, miner.size)


EXACT = Method("exact", "exact", run, size=lambda _job: 0, refusal=lambda *_: None, offers_relative=True)
