"""The one way from a request to its outcome. Python, SQL, the command line and dbt all come through here."""

from dataclasses import dataclass, replace

from duckfi._base.messages import Message, Name, Setting
from duckfi._methods import planner
from duckfi._methods.decisions import Decision, Reason
from duckfi._methods.exact import EXACT
from duckfi._methods.request import Request
from duckfi._model.answers import Answer, GroupedRows
from duckfi._results.annotations import AnnotatedView, Annotations
from duckfi._results.grouping import GroupedView
from duckfi._results.guarantee import Guarantee, guarantee_of
from duckfi._results.views import View
from duckfi._sources.base import Source
from duckfi._sources.named_columns import with_columns_spelled_out
from duckfi._tasks import by_group
from duckfi._tasks.annotating import annotations_of
from duckfi._tasks.explaining import absent_items, why_empty
from duckfi._tasks.question import Question

# From so many baskets, a user may want to hear how to get a sample: for speed, or having named a method.
_WORTH_A_SAMPLE = 1_000_000
_ENOUGH_FOR_A_SAMPLE = 10_000
_ON_WEIGHTS = Message(
    "The test against chance takes each unit of ",
    Name("weight"),
    " for a separate, independent basket. That is wrong for quantities, money and survey weights, which make "
    "chance look significant. For those, ask again without the weight.",
)


@dataclass(frozen=True)
class Outcome:
    request: Request[Question]
    answer: Answer
    decision: Decision
    """Whether the answer was sampled or counted, and why."""
    explanations: tuple[str, ...]
    """Why the answer is empty, lacks an item that the user named, or rests on rows that are no sales."""
    annotations: Annotations | None = None

    @property
    def is_tested(self) -> bool:
        return self.request.question.was_tested(self.answer.rows)

    @property
    def remarks(self) -> list[str]:
        """What may surprise the user in the answer itself."""
        question, rows = self.request.question, self.answer.rows
        own = by_group.remarks(question, rows) if isinstance(rows, GroupedRows) else question.remarks(rows)
        weights = [_ON_WEIGHTS] if self.is_tested and self.request.reading.weight else []
        return [*self.explanations, *own, *self.answer.observations, *weights]

    @property
    def view(self) -> View:
        view, rows = self.request.question.view(self.request.selection), self.answer.rows
        if isinstance(rows, GroupedRows):
            view = GroupedView(view, tuple(rows.values.column_names), rows.types, rows.sizes_with_rows)
        return view if self.annotations is None else AnnotatedView(view, self.annotations)

    def guarantee(self, seed: int) -> Guarantee:
        question = self.request.question
        promising = by_group.InEveryGroup(question) if self.request.reading.group_by else question
        return guarantee_of(
            self.answer, promising, seed, self.request.sampling.delta if self.is_tested else None
        )

    def notes(self, *, brief: bool = False) -> list[str]:
        """The remarks, and why all was counted. `brief` leaves out what is routine: that `auto` found it quicker."""
        method, explanation = self.request.sampling.method, self.decision.explanation
        is_usual = method == "auto" and self.decision.reason is Reason.SAMPLE_TOO_COSTLY
        is_implied = method == "auto" and self.request.question.tests_chance
        if not explanation or is_implied or (brief and is_usual):
            return self.remarks
        despite = "" if method == "auto" else Message(" in spite of ", Setting(method=method))
        why = Message("Every basket was counted", despite, ", because ", explanation, ".")
        return [*self.remarks, Message(why, self._way_to_a_sample())]

    def _way_to_a_sample(self) -> str:
        """Advice that is given only where the data is large enough for it to help."""
        sampling, needed = self.request.sampling, self.decision.needed
        fewest = _WORTH_A_SAMPLE if sampling.method == "auto" else _ENOUGH_FOR_A_SAMPLE
        if self.answer.rows.size < fewest or needed < fewest / 10 or sampling.sample_size is not None:
            return ""
        return Message(" A larger ", Name("epsilon", bare=True), " needs a smaller sample.")


def run(request: Request[Question], source: Source) -> Outcome:
    """Answer the request, and gather the notes on the answer."""
    # The source keeps the values of a column that a constraint names. It cannot fetch them during a reading.
    for items in request.question.all_named_items(request.selection).values():
        with_columns_spelled_out(items, source)
    if request.reading.group_by and source.parts is not None:
        answer, decision = by_group.answer(request, source.parts)
    else:
        answer, decision = planner.answer(request, source)
    explanations = (*absent_items(request, answer, source), *why_empty(request, answer, decision, source))
    if source.non_sales is not None:
        excluded = None if request.question.lists_every_candidate else request.selection.excluding or ()
        explanations += tuple(source.non_sales.advice(request.reading.filter, excluded))
    return _annotated(Outcome(request, answer, decision, explanations), source)


def verify(outcome: Outcome, source: Source) -> Outcome:
    """The outcome with exact figures in place of its estimates."""
    if outcome.request.reading.group_by and source.parts is not None:
        answer = by_group.verify(outcome.request, outcome.answer, source.parts)
    else:
        job = EXACT.job(outcome.request, source)
        answer = job.question.verify(job, outcome.answer)
    explanations, question = outcome.explanations, outcome.request.question
    is_explained = question.explains_empty_answer or isinstance(answer.rows, GroupedRows)
    if len(outcome.answer.rows) and not len(answer.rows) and not is_explained:
        explanations += ("Nothing was found: counted exactly, no row of the sample's answer qualifies.",)
    return _annotated(replace(outcome, answer=answer, explanations=explanations, annotations=None), source)


def _annotated(outcome: Outcome, source: Source) -> Outcome:
    found = annotations_of(outcome.answer, outcome.view, outcome.request.reading, source)
    return replace(outcome, annotations=found)
