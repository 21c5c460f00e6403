"""`plan`: what each method would draw for one question, and why `auto` chooses as it does."""

import math
from dataclasses import replace
from typing import Any

import pyarrow as pa

from duckfi._base.errors import OptionError, TooManyResultsError
from duckfi._methods.certified import CERTIFIED
from duckfi._methods.exact import EXACT
from duckfi._methods.job import Method, OutOfBasketsError
from duckfi._methods.planner import METHODS, is_condensed, job_for, refusal
from duckfi._model.columns import PLAN_COLUMNS
from duckfi._model.questions import Request
from duckfi._sources.base import Source

_ARROW_TYPES = {"VARCHAR": pa.string(), "BIGINT": pa.int64(), "BOOLEAN": pa.bool_()}
# Pilots are drawn even from a source that is smaller than they are, so that every method gets a figure.
_PILOT_ALLOWANCE = 400_000


def compare(request: Request, source: Source) -> pa.Table:
    request = replace(request, options={"count_min": False, "sample_size": None, **request.options})
    rows = {name: _row(method, request, source) for name, method in METHODS.items()}
    choice, reason = _choice(request, source, rows["certified"])
    if choice is not None:
        rows[choice.name] |= {"chosen": True, "note": reason}
    schema = pa.schema({name: _ARROW_TYPES[kind] for name, kind in PLAN_COLUMNS.items()})
    return pa.Table.from_pylist(list(rows.values()), schema)


def _row(method: Method, request: Request, source: Source) -> dict[str, Any]:
    row = {"method": method.name, "kind": method.kind, "needs_scan": bool(method.scans), "chosen": False}
    if reason := refusal(method, request, is_stored=source.stored_size is not None):
        return row | {"note": f"Cannot answer: it {reason}."}
    if method is EXACT:
        return row | {"sample_size": source.basket_count(), "needs_scan": True, "note": "Reads every basket."}
    if is_condensed(request):
        return row | {"kind": "exact", "needs_scan": True, "note": "Runs as exact for this kind of itemset."}
    job = replace(job_for(request, method, source), allowance=_PILOT_ALLOWANCE)
    try:
        size: float = method.size(job)
        basis = "Judged from a pilot" if job.drawn else "At most" if method.is_adaptive else "By formula"
    except OutOfBasketsError as shortage:
        size, basis = shortage.needed, "At least"
    except (OptionError, TooManyResultsError) as error:
        return row | {"note": f"Cannot answer: {error}"}
    if math.isinf(size):
        return row | {"note": "No sample shows k itemsets, so it would read every basket."}
    accuracy = job.accuracy
    note = f"{basis}, for {'relative' if accuracy.relative else 'absolute'} epsilon {accuracy.epsilon:g}."
    if source.stored_size is not None:
        note += " The stored sample is too small." if size > source.stored_size else ""
    elif size >= source.basket_count():
        note += " That is the whole source or more, so it would run as exact."
    return row | {"sample_size": min(math.ceil(size), 2**63 - 1), "note": note}


def _choice(request: Request, source: Source, certified: dict[str, Any]) -> tuple[Method | None, str]:
    is_stored = source.stored_size is not None
    if refusal(CERTIFIED, request, is_stored=is_stored):
        return None, ""
    if is_stored:
        return CERTIFIED, f"auto chooses this for a stored sample. {certified['note']}"
    if is_condensed(request):
        return EXACT, "auto chooses this: closed and maximal itemsets do not survive sampling."
    job = replace(job_for(request, CERTIFIED, source), is_auto=True)
    try:
        size = CERTIFIED.size(job)
        job.afford(size)
    except (OutOfBasketsError, TooManyResultsError) as error:
        needed = getattr(error, "needed", math.inf)
        sample = f"a sample of {math.ceil(needed):,} or more" if needed < math.inf else "a sample"
        return EXACT, (
            f"auto chooses this: {sample} would save no time, "
            f"since a sampled basket costs about {source.sampling_cost:g} that are only read."
        )
    share = size / source.basket_count()
    return CERTIFIED, (
        f"auto chooses this: it is proved, needs no scan first, and draws {size:,} baskets, "
        f"{share:.2%} of the source. {certified['note']}"
    )
