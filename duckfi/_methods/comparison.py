"""`plan`: what each method would draw for one question, and why `auto` chooses as it does."""

import math
from dataclasses import replace
from typing import Any

import pyarrow as pa

from duckfi._base.errors import OptionError, TooManyResultsError
from duckfi._methods import planner
from duckfi._methods.decisions import CountInstead, SamplingStopped
from duckfi._methods.exact import EXACT
from duckfi._methods.job import Method
from duckfi._methods.request import Request
from duckfi._methods.table import all_methods
from duckfi._model.columns import PLAN_COLUMNS
from duckfi._sources.base import Source

_ARROW_TYPES = {"VARCHAR": pa.string(), "BIGINT": pa.int64(), "BOOLEAN": pa.bool_()}
# Pilots are drawn even from a source that is smaller than they are, so that every method gets a figure.
_PILOT_ALLOWANCE = 400_000


def compare(request: Request, source: Source) -> pa.Table:
    rows = {method.name: _row(method, request, source) for method in all_methods()}
    choice, reason = _choice_of_auto(request, source, rows[planner.AUTO_SAMPLES_BY]["note"])
    if choice is not None:
        rows[choice.name] |= {"chosen": True, "note": reason}
    schema = pa.schema({name: _ARROW_TYPES[kind] for name, kind in PLAN_COLUMNS.items()})
    return pa.Table.from_pylist(list(rows.values()), schema)


def _row(method: Method, request: Request, source: Source) -> dict[str, Any]:
    row = {
        "method": method.name,
        "kind": method.guarantee_kind,
        "needs_scan": bool(method.figures),
        "chosen": False,
    }
    if reason := planner.refusal(method, request, is_stored=source.stored_size is not None):
        return row | {"note": f"Cannot answer: it {reason}."}
    if method is EXACT:
        return row | {"sample_size": source.basket_count(), "needs_scan": True, "note": "Reads every basket."}
    if not request.question.survives_sampling:
        return row | {"kind": "exact", "needs_scan": True, "note": "Would count every basket instead."}
    by_name = replace(request, sampling=replace(request.sampling, method=method.name))
    job = replace(method.job(by_name, source), allowance=_PILOT_ALLOWANCE)
    try:
        size: float = method.size(job)
        basis = "An upper limit" if method.is_adaptive else "The size by its formula"
        if job.drawn:
            basis = "Estimated from a small trial sample"
    except SamplingStopped as stop:
        size, basis = stop.needed, "A lower limit"
    except (OptionError, TooManyResultsError) as error:
        return row | {"note": f"Cannot answer: {error}"}
    if math.isinf(size):
        return row | {"note": "No sample shows k itemsets, so it would read every basket."}
    accuracy = job.accuracy
    note = f"{basis}, for {'relative' if accuracy.relative else 'absolute'} epsilon {accuracy.epsilon:g}."
    if source.stored_size is not None:
        note += " The stored sample is too small." if size > source.stored_size else ""
    elif size >= source.basket_count():
        note += " The data is no larger than that, so it would count every basket."
    return row | {"sample_size": min(math.ceil(size), 2**63 - 1), "note": note}


def _choice_of_auto(request: Request, source: Source, sampler_note: str) -> tuple[Method | None, str]:
    is_stored, chooses = source.stored_size is not None, "auto chooses this"
    try:
        plain = replace(request.sampling, c=None)  # It is there for the row of `vc`.
        method = planner.choose(replace(request, sampling=plain), is_stored=is_stored)
    except OptionError:
        return None, ""
    if is_stored:
        return method, f"{chooses} for a stored sample. {sampler_note}"
    if method is EXACT:
        return EXACT, f"{chooses}: {planner.needs_all_baskets(request.question).explanation}."
    job = method.job(request, source)
    try:
        size = method.size(job)
        job.afford(size)
    except CountInstead as stop:
        return EXACT, f"{chooses}: {stop.decision.explanation}."
    except TooManyResultsError:
        return EXACT, f"{chooses}: a sample would save no time, since it has too many results to check."
    share = size / source.basket_count()
    return method, (
        f"{chooses}: it is proved, needs no scan first, and draws {size:,} baskets, "
        f"{share:.2%} of the source. {sampler_note}"
    )
