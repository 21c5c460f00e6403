"""Replacing an answer's estimates with exact figures."""

from dataclasses import replace

import numpy as np

from duckfi._methods.exact import EXACT, NO_ERROR, count_in_all
from duckfi._methods.job import Job, least_count
from duckfi._methods.planner import job_for
from duckfi._methods.rule_search import possible_rules, without_redundant
from duckfi._model.answers import Answer, ItemsetRows, Rows, RuleRows
from duckfi._model.measures import RuleSet
from duckfi._model.questions import Frequent, Request, Rules, Support, TopK
from duckfi._sources.base import Source


def verified(answer: Answer, request: Request, source: Source) -> Answer:
    job = job_for(request, EXACT, source)
    rows = _rules(job, answer.rows) if isinstance(answer.rows, RuleRows) else _itemsets(job, answer.rows)
    if isinstance(job.question, Support):
        return replace(answer, rows=rows, kind="exact", accuracy=NO_ERROR, drawn=answer.drawn + rows.size)
    # Counting k rows does not bring them any nearer to the true top k.
    is_k_rows = isinstance(job.question, TopK) and not job.question.superset
    accuracy = answer.accuracy if is_k_rows else replace(NO_ERROR, delta=answer.accuracy.delta)
    return replace(answer, rows=rows, accuracy=accuracy, drawn=answer.drawn + rows.size, is_verified=True)


def _itemsets(job: Job, estimated: ItemsetRows) -> Rows:
    counts, size = count_in_all(job, estimated.itemsets)
    rows = ItemsetRows.exact(replace(estimated.itemsets, counts=counts), size)
    least = 0
    match job.question:
        case Frequent(min_support):
            least = least_count(min_support, size)
        case TopK(k, superset=True):
            least = int(np.sort(counts)[-min(k, len(counts))]) if len(counts) else 0
            if job.options["method"] == "hoeffding" and job.candidates is None:
                rows = replace(rows, certain=estimated.certain)
        case TopK():  # Exact counts of these say nothing of the others.
            rows = replace(rows, certain=estimated.certain)
    rows = rows.take(counts >= least)
    return rows.take(rows.itemsets.order())


def _rules(job: Job, estimated: RuleRows) -> Rows:
    assert isinstance(job.question, Rules)
    counts, size = count_in_all(job, estimated.rules.parts)
    rules = RuleSet(replace(estimated.rules.parts, counts=counts), estimated.rules.splits, size)
    rows = possible_rules(job.question, rules, rules.counts.exact_intervals(job.question.thresholds))
    return without_redundant(rows) if job.question.prune_redundant else rows
