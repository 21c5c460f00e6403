"""The steps that questions share when they replace an answer's estimates with exact figures."""

from dataclasses import replace

from duckfi._methods.exact import count_in_all
from duckfi._methods.job import Job
from duckfi._model.accuracy import NO_ERROR
from duckfi._model.answers import Answer, ItemsetRows, Rows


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
