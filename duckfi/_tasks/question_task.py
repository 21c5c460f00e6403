"""The task that asks a question, and the options that several such tasks share."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

from duckfi._base import checks
from duckfi._base.errors import OptionError, message_of
from duckfi._base.messages import Name, Setting
from duckfi._base.notes import note
from duckfi._methods.contracts import UNKNOWN_SUPPORT
from duckfi._methods.request import Request
from duckfi._model.options import COUNT, Selection, Value, option
from duckfi._tasks.question import Question
from duckfi._tasks.task import MethodTask, Options, Own

if TYPE_CHECKING:
    import pyarrow as pa
    from duckdb import DuckDBPyConnection

    from duckfi._methods.job import Method
    from duckfi._results.report import Report
    from duckfi._sources.base import Source
    from duckfi._tasks.asking import Asked


class QuestionTask(MethodTask[Own]):
    returns = "Result"

    @abstractmethod
    def question(self, own: Own, selection: Selection) -> Question:
        """Raises if the options contradict each other."""

    def building_on(self, earlier: Asked, options: Options[Own]) -> Options[Own] | None:
        """The options with which to ask an earlier result's source, if that result may stand for it."""
        return None

    def request(self, options: Options[Own]) -> Request[Question]:
        question = self.question(options.own, options.selection)
        if options.reading.group_by:
            from duckfi._sources.preparing.narrowing import check_group_names

            check_group_names(options.reading, [*self.columns, *question.further_columns])
        return Request(question, options.sampling, options.selection, options.reading)

    def method(self, request: Request, *, is_stored: bool) -> Method:
        from duckfi._methods import planner

        return planner.choose(request, is_stored=is_stored)

    def columns_of(self, request: Request) -> Mapping[str, str]:
        return {**self.columns, **request.question.further_columns}

    def refuse_early(self, options: Options[Own]) -> None:
        self.method(self.request(options), is_stored=False)

    def perform(self, inputs: Sequence[Any], options: Options[Own], con: DuckDBPyConnection | None) -> Report:
        from duckfi._tasks.asking import ask

        return ask(self, inputs[0], options, con)

    def rows_for_sql(self, request: Request, source: Source) -> pa.Table:
        from duckfi._tasks.run import run

        outcome = run(request, source)
        for sentence in outcome.notes():
            note(sentence)
        return outcome.view.table(outcome.answer, source.codec.text)


def min_support_option() -> Any:
    meaning = "The least support: the fraction of the baskets that must hold all the items, such as 0.01."
    return option(Value(_min_support, float), meaning)


def min_count_option() -> Any:
    return option(COUNT, "In place of min_support: the number of baskets that must hold all the items.")


def least_support(min_support: float | None, min_count: int | None) -> float | None:
    """The threshold that the two options set, if either does."""
    if min_count is None:
        return min_support
    if min_support is not None:
        raise OptionError(
            Name("min_count"), " stands in for ", Name("min_support"), ". Give only one of them."
        )
    return UNKNOWN_SUPPORT


def _min_support(name: str, value: Any) -> float:
    try:
        checks.fraction(name, value, one=True)
    except OptionError as error:
        if checks.number(name, value) > 1 and float(value).is_integer():
            cure = " For a number of baskets, use ", Setting(min_count=int(value)), "."
            raise OptionError(message_of(error), *cure) from None
        raise
    if value < 1e-30:
        fault = f" must be at least 1e-30, not {value}. That is already less than one basket of any source."
        raise OptionError(Name(name), fault)
    return float(value)
