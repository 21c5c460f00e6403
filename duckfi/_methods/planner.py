"""Choosing a method, refusing what it cannot promise, and counting where sampling does not pay."""

import math
from dataclasses import replace

from duckfi._base.errors import OptionError, SampleTooSmallError, TooManyResultsError
from duckfi._base.messages import Message, Name, Setting, joined
from duckfi._methods.contracts import Countable
from duckfi._methods.decisions import CountInstead, Decision, Reason, StoredSampleTooShort
from duckfi._methods.exact import EXACT
from duckfi._methods.job import Job, Method
from duckfi._methods.request import Request
from duckfi._methods.table import all_methods, method_named
from duckfi._model.answers import Answer
from duckfi._sources.base import Source
from duckfi._sources.stored import LARGEST_SAMPLE

AUTO_SAMPLES_BY = "certified"


def answer(request: Request, source: Source) -> tuple[Answer, Decision]:
    method = choose(request, is_stored=source.stored_size is not None)
    job = method.job(request, source)
    found, decision = _sampled_or_counted(method, job)
    if job.candidates is not None and found.family_size is None:
        found = replace(found, family_size=len(job.candidates))
    found = replace(found, rows=request.question.finish(found))
    if len(found.rows) > job.max_results:
        raise TooManyResultsError(job.max_results, request.question.row_noun)
    return replace(found, observations=tuple(request.question.observations(job, found))), decision


def choose(request: Request, *, is_stored: bool = False) -> Method:
    """The method to try first. Raises if it cannot answer, and names those that can."""
    name = request.sampling.method
    method = method_named(AUTO_SAMPLES_BY if name == "auto" else name)
    if name == "auto" and not isinstance(request.question, method.answers):
        method = EXACT
    for option in request.sampling.special_options:
        if option not in method.options:
            takers = joined(Setting(method=other.name) for other in all_methods() if option in other.options)
            fault = f" has no effect on method {name!r}. Use "
            raise OptionError(Name(option, bare=True), fault, takers, ", or leave it out.")
    if reason := refusal(method, request, is_stored=is_stored):
        able = [other.name for other in all_methods() if not refusal(other, request, is_stored=is_stored)]
        cure = f"These methods can answer: {', '.join(able)}." if able else "Ask the original data instead."
        raise OptionError(f"Method {name!r} ", reason, f". {cure}")
    return method if request.question.survives_sampling else EXACT


def refusal(method: Method, request: Request, *, is_stored: bool) -> str | None:
    """Why the method cannot answer, if so. It follows the method's name in a sentence."""
    question = request.question
    if is_stored and (method is EXACT or method.figures or not question.survives_sampling):
        what = "" if question.survives_sampling else Message(" for ", question.as_asked)
        return Message("needs the original data", what, ", which a stored sample does not hold")
    if method is EXACT:
        return None
    if request.reading.group_by and not method.answers_by_group:
        return Message("does not take ", Name("group_by"))
    if not question.survives_sampling:
        fault = f"cannot find {question.title}, since no sample can show which those are"
        if question.tests_chance and method.name != AUTO_SAMPLES_BY:
            return "draws a sample, but the test against chance needs every basket"
        return None if method.defers_to_exact else fault
    if not isinstance(question, method.answers):
        return f"does not find {question.title}"
    relative = request.accuracy(offers_relative=method.offers_relative).relative
    if objection := question.objection_to_error(relative=relative):
        return objection
    if relative and not method.offers_relative:
        return "gives only absolute error"
    return method.objection(question, request.selection)


def needs_all_baskets(question: Countable) -> Decision:
    if question.tests_chance:
        return Decision(Reason.NEEDS_ALL_BASKETS, "the test against chance needs them all")
    return Decision(Reason.NEEDS_ALL_BASKETS, f"{question.title} cannot be found from a sample")


def _sampled_or_counted(method: Method, job: Job) -> tuple[Answer, Decision]:
    if method is EXACT:
        is_asked_for = job.sampling.method == "exact"
        return EXACT.run(job), Decision(Reason.ASKED_FOR) if is_asked_for else needs_all_baskets(job.question)
    try:
        _stop_if_out_of_reach(job)
        return method.run(job), Decision(Reason.SAMPLED)
    except StoredSampleTooShort as shortage:
        raise _too_small(job, _what_would_do(job, shortage)) from None
    except CountInstead as stop:
        if job.source.stored_size is not None:
            raise _too_small(job, stop.cure_if_stored) from None
        decision = stop.decision
    return EXACT.run(job), decision


def _stop_if_out_of_reach(job: Job) -> None:
    if (min_count := job.question.min_count) is not None and min_count > job.source.basket_count():
        fewer = f"In its source there are fewer than {min_count:,} baskets"
        cure = Message(f"{fewer}: lower ", Name("min_count"), ".")
        explanation = Message(Name("min_count"), " asks for more baskets than there are")
        raise CountInstead(Decision(Reason.NEEDS_ALL_BASKETS, explanation), cure)


def _too_small(job: Job, cure: str) -> SampleTooSmallError:
    size = f"The stored sample has {job.source.stored_size:,} baskets"
    return SampleTooSmallError(f"{size}, too few for this question at {_asked(job)}. ", cure)


def _what_would_do(job: Job, shortage: StoredSampleTooShort) -> Message:
    offer = Message("No epsilon would do")
    if shortage.epsilon is not None and (epsilon := _rounded_up(shortage.epsilon)) < 1:
        relative = Message(" with ", Name("relative", bare=True)) if job.accuracy.relative else ""
        offer = Message("It can give ", Setting(epsilon=epsilon), relative)
    size = int(_rounded_up(shortage.needed))
    cure = Message("store a sample with ", Setting(size=size), " or more")
    if size > LARGEST_SAMPLE:
        cure = Message(
            f"ask the original data: it takes about {size:,} baskets, more than a sample can store"
        )
    return Message(offer, f". For {_asked(job)}, ", cure, ".")


def _asked(job: Job) -> str:
    return f"{'relative ' if job.accuracy.relative else ''}epsilon {job.accuracy.epsilon:g}"


def _rounded_up(value: float) -> float:
    """Round up to two significant digits."""
    unit = 10.0 ** (math.floor(math.log10(value)) - 1)
    return float(f"{math.ceil(value / unit) * unit:.2g}")
