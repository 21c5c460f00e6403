"""One answer for each group.

Each group is asked the question as a source of its own. With G groups each may fail with probability delta / G,
so the promise holds for all of them at once, whether or not their samples are independent.
"""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from duckfi._base.errors import SourceError, TooManyResultsError
from duckfi._base.messages import Message, counted, is_routine, routine
from duckfi._base.progress import Progress, observer
from duckfi._kernel.runtime.threads import share_out
from duckfi._methods import planner
from duckfi._methods.decisions import Decision
from duckfi._methods.exact import EXACT
from duckfi._methods.request import Request
from duckfi._model.answers import Answer, GroupedRows
from duckfi._results.guarantee import Margins
from duckfi._sources.parts.base import Parts
from duckfi._tasks.question import Question

_MOST_GROUPS_NAMED = 3


def answer(request: Request[Question], parts: Parts) -> tuple[Answer, Decision]:
    """Answer the question for each group. The decision that is reported is the largest group's."""
    if not len(parts):  # The empty source still gives the columns their types.
        nothing, decision = planner.answer(request, parts.undivided)
        no_rows = nothing.rows.take(np.empty(0, np.int64))
        return _combined([replace(nothing, rows=no_rows)], parts, request), decision
    each = replace(request, sampling=replace(request.sampling, delta=request.sampling.delta / len(parts)))
    found: dict[int, tuple[Answer, Decision]] = {}
    row_counts: list[int] = []

    def answer_one(place: int) -> None:
        found[place] = planner.answer(each, parts.source(place))
        row_counts.append(len(found[place][0].rows))
        if sum(row_counts) > request.selection.max_results:
            raise TooManyResultsError(request.selection.max_results, request.question.row_noun)

    order = parts.largest_first()
    _for_each(order, answer_one, parts, "Mining the groups")
    return _combined([found[place][0] for place in range(len(parts))], parts, request), found[order[0]][1]


def verify(request: Request[Question], sampled: Answer, parts: Parts) -> Answer:
    then: GroupedRows = sampled.rows
    if then.labels != parts.census.labels or not np.array_equal(then.row_counts, parts.census.sizes):
        raise SourceError(
            "The groups have changed since the sample was drawn. Ask again, and verify the new answer."
        )
    answers = list(then.answers)

    def verify_one(place: int) -> None:
        job = EXACT.job(request, parts.source(place))
        answers[place] = job.question.verify(job, answers[place])

    _for_each(
        [at for at, one in enumerate(answers) if not one.is_counted], verify_one, parts, "Counting the groups"
    )
    return _combined(answers, parts, request)


def remarks(question: Question, rows: GroupedRows) -> Iterator[str]:
    if not rows.labels:
        return
    empty = [label for label, one in zip(rows.labels, rows.answers, strict=True) if not len(one.rows)]
    if len(empty) == len(rows.labels):
        yield Message("Nothing was found in any group. ", question.cure_if_empty)
    elif empty:
        yield f"Nothing was found in {len(empty):,} of the {len(rows.labels):,} groups: {_named(empty)}."
    yield from _with_their_groups(
        rows,
        ((*(question.remarks(one.rows) if len(one.rows) else ()), *one.observations) for one in rows.answers),
    )


@dataclass(frozen=True)
class InEveryGroup:
    """A question's promise, made for all the groups at once."""

    question: Question

    @property
    def doubt_after_verifying(self) -> str | None:
        return self.question.doubt_after_verifying

    def promise(self, margins: Margins) -> str:
        return f"in every group at once, {self.question.promise(margins)}"

    def limits(self, rows: Any) -> Iterator[str]:
        return _with_their_groups(rows, (self.question.limits(one.rows) for one in rows.answers))


def _combined(answers: list[Answer], parts: Parts, request: Request) -> Answer:
    census = parts.census
    rows = GroupedRows(tuple(answers), census.values, census.types, census.labels, census.sizes)
    sampled = [one for one in answers if one.method != EXACT.name]
    typical, drawn = (sampled or answers)[0], sum(one.drawn for one in answers)
    delta = request.sampling.delta if typical.accuracy.delta else 0.0
    basis = f"{counted(sum(one.rows.size for one in sampled), 'sampled basket')} in {counted(len(sampled), 'group')}"
    if whole := len(answers) - len(sampled):
        basis += f", and {counted(whole, 'group')} counted whole"
    return replace(
        typical,
        rows=rows,
        accuracy=replace(typical.accuracy, delta=delta),
        drawn=drawn,
        rounds=max(one.rounds for one in answers),
        basis=basis,
        observations=(),
    )


def _for_each(places: list[int], work: Callable[[int], None], parts: Parts, activity: str) -> None:
    """Work on each group: one by one while it may still need a scan, and on threads once all are read."""
    waiting = deque(places)
    while waiting and not (parts.is_read and parts.is_small(waiting[0])):
        observer().checkpoint()
        work(waiting.popleft())
    progress = Progress(activity, len(waiting))

    def work_through(claimed: Iterator[int]) -> None:
        for place in claimed:
            work(place)
            progress.advance(1)

    share_out(waiting, work_through)


def _with_their_groups(rows: GroupedRows, sentences: Iterable[Iterable[str]]) -> Iterator[str]:
    """Each group's own sentences. One that all the groups share is said once."""
    groups_of: dict[str, list[str]] = {}
    for label, own in zip(rows.labels, sentences, strict=False):
        for sentence in own:
            groups_of.setdefault(sentence, []).append(label)
    yield from (sentence for sentence, labels in groups_of.items() if len(labels) == len(rows.labels))
    particular = [
        (sentence, labels) for sentence, labels in groups_of.items() if len(labels) < len(rows.labels)
    ]
    for sentence, labels in particular[:_MOST_GROUPS_NAMED]:
        yield Message(f"For {_named(labels)}: ", sentence)
    if others := {label for _, labels in particular[_MOST_GROUPS_NAMED:] for label in labels}:
        rest = f"Similar notes apply to {counted(len(others), 'more group')}."
        yield routine(rest) if all(is_routine(sentence) for sentence, _ in particular) else rest


def _named(labels: list[str]) -> str:
    shown = ", ".join(repr(label[:60]) for label in labels[:_MOST_GROUPS_NAMED])
    return shown + (
        f" and {len(labels) - _MOST_GROUPS_NAMED:,} more" if len(labels) > _MOST_GROUPS_NAMED else ""
    )
