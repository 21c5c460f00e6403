"""Choosing a method, refusing what it cannot promise, and falling back on `exact`."""

import math
from dataclasses import replace

from duckfi._base.errors import OptionError, SampleTooSmallError, TooManyResultsError
from duckfi._methods.certified import CERTIFIED
from duckfi._methods.exact import EXACT
from duckfi._methods.job import Job, Method, OutOfBasketsError
from duckfi._methods.papers.hoeffding import HOEFFDING, HOEFFDING_PROGRESSIVE
from duckfi._methods.papers.self_bounding import EMPIRICAL_VC, RADEMACHER
from duckfi._methods.papers.union import UNION, UNION_PROGRESSIVE
from duckfi._methods.papers.vc import VC
from duckfi._methods.rule_search import without_redundant
from duckfi._model.answers import Answer, RuleRows
from duckfi._model.questions import Frequent, Request, Rules, Support
from duckfi._sources.base import Source
from duckfi._sources.stored import LARGEST_SAMPLE

METHODS = {
    method.name: method
    for method in (
        EXACT,
        CERTIFIED,
        VC,
        EMPIRICAL_VC,
        RADEMACHER,
        UNION,
        UNION_PROGRESSIVE,
        HOEFFDING,
        HOEFFDING_PROGRESSIVE,
    )
}


def choose(request: Request, *, is_stored: bool = False) -> Method:
    """The method to try first. Raises if it cannot answer, and names those that can."""
    name = request.options["method"]
    method = CERTIFIED if name == "auto" else METHODS[name]
    for option in {option for other in METHODS.values() for option in other.options} - set(method.options):
        if request.options.get(option):
            takers = " or ".join(
                f"method={other.name!r}" for other in METHODS.values() if option in other.options
            )
            raise OptionError(f"{option} has no effect on method {name!r}. Use {takers}, or leave it out.")
    if reason := refusal(method, request, is_stored=is_stored):
        able = [other.name for other in METHODS.values() if not refusal(other, request, is_stored=is_stored)]
        cure = f"These methods can answer: {', '.join(able)}." if able else "Ask the original data instead."
        raise OptionError(f"Method {name!r} {reason}. {cure}")
    return EXACT if is_condensed(request) else method


def refusal(method: Method, request: Request, *, is_stored: bool) -> str | None:
    question, accuracy = request.question, request.accuracy(offers_relative=method.offers_relative)
    if isinstance(question, Frequent) and is_condensed(request):
        if is_stored:
            return f"needs the original data for kind={question.kind!r}, which a stored sample does not hold"
        if method not in (EXACT, CERTIFIED, VC):
            return f"cannot find kind={question.kind!r}, which does not survive sampling"
        return None
    if is_stored and (method is EXACT or method.scans):
        return "needs the original data, which a stored sample does not hold"
    if method is EXACT:
        return None
    if isinstance(question, Rules) and "lift" in question.thresholds and not accuracy.relative:
        return (
            "cannot bound lift by an absolute error, since lift is unbounded (certified and vc take relative)"
        )
    if isinstance(question, Rules) and "leverage" in question.thresholds and accuracy.relative:
        return "cannot bound leverage by a relative error, since leverage can be 0 (leave relative out)"
    if accuracy.relative and isinstance(question, Support):
        return "cannot give relative error for given candidates, whose support may be 0 (leave relative out)"
    if accuracy.relative and not method.offers_relative:
        return "gives only absolute error"
    return method.refusal(question, accuracy, request.options)


def is_condensed(request: Request) -> bool:
    """Closed and maximal itemsets are counted on all the data: one basket in a million can make one."""
    return isinstance(request.question, Frequent) and request.question.kind != "all"


def job_for(request: Request, method: Method, source: Source) -> Job:
    accuracy = request.accuracy(offers_relative=method.offers_relative)
    return Job(request.question, accuracy, request.options, source, request.options.get("method") == "auto")


def answer(request: Request, source: Source) -> Answer:
    method = choose(request, is_stored=source.stored_size is not None)
    job = job_for(request, method, source)
    found = _sampled(method, job) or EXACT.run(job)
    if job.candidates is not None and found.candidates is None:
        found = replace(found, candidates=len(job.candidates))
    if isinstance(found.rows, RuleRows) and request.options["prune_redundant"]:
        found = replace(found, rows=without_redundant(found.rows))
    if len(found.rows) > job.max_results:
        raise TooManyResultsError(
            job.max_results, "rules" if isinstance(found.rows, RuleRows) else "itemsets"
        )
    return found


def _sampled(method: Method, job: Job) -> Answer | None:
    try:
        return method.run(job)
    except OutOfBasketsError as shortage:
        if job.source.stored_size is not None:
            raise _too_small(job, job.source.stored_size, shortage) from None
        return None


def _too_small(job: Job, size: int, shortage: OutOfBasketsError) -> SampleTooSmallError:
    accuracy, epsilon = job.accuracy, shortage.epsilon
    asked = f"{'relative ' if accuracy.relative else ''}epsilon {accuracy.epsilon:g}"
    problem = f"The stored sample has {size:,} baskets, too few for this question at {asked}."
    if shortage.advice:
        return SampleTooSmallError(f"{problem} {shortage.advice}")
    if epsilon is None and job.options["method"].startswith("hoeffding"):
        epsilon = 1.05 * accuracy.epsilon * math.sqrt(shortage.needed / size)
    offer = "No epsilon would do"
    if epsilon is not None and _rounded_up(epsilon) < 1:
        offer = f"It can give epsilon={_rounded_up(epsilon):g}{' with relative' if accuracy.relative else ''}"
    size = int(_rounded_up(shortage.needed))
    cure = f"store a sample with size={size} or more"
    if size > LARGEST_SAMPLE:
        cure = f"ask the original data: it takes about {size:,} baskets, more than a sample can store"
    return SampleTooSmallError(f"{problem} {offer}. For {asked}, {cure}.")


def _rounded_up(value: float) -> float:
    """To two significant digits."""
    unit = 10.0 ** (math.floor(math.log10(value)) - 1)
    return float(f"{math.ceil(value / unit) * unit:.2g}")
