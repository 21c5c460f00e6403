"""What a question is, the task that asks it, and the options that several such tasks share.

A module of `questions/` defines a `QuestionTask`, and a `Question` for each of its forms.
"""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from types import MappingProxyType
from typing import TYPE_CHECKING, Any

from duckfi._base import checks
from duckfi._base.errors import OptionError, message_of
from duckfi._base.messages import Name, Setting
from duckfi._base.notes import note
from duckfi._methods.contracts import UNKNOWN_SUPPORT, Countable
from duckfi._methods.request import Request
from duckfi._model.columns import LABEL_COLUMNS, VALUE_COLUMNS
from duckfi._model.options import COUNT, Selection, Value, option
from duckfi._tasks.task import MethodTask, Options, Own

if TYPE_CHECKING:
    import pyarrow as pa
    from duckdb import DuckDBPyConnection

    from duckfi._methods.job import Method
    from duckfi._results.guarantee import Margins
    from duckfi._results.report import Report
    from duckfi._results.views import View
    from duckfi._sources.base import Source
    from duckfi._tasks.asking import Asked


class Question(Countable):
    """A `Countable` that also says how its answer is shown. It inherits the contract of each method that fits."""

    doubt_after_verifying: str | None = None
    """What exact figures cannot settle, if that is more than whether a row is missing."""
    needs_two_items = False
    """Whether a single item cannot make a row."""
    explains_empty_answer = False
    """Whether its own `remarks` say why nothing was found."""
    further_columns: Mapping[str, str] = MappingProxyType({})
    """Those that its rows have after the task's own, each with its SQL type."""

    def test_against_chance(self, columns: Mapping[str, str]) -> None:
        """Make this a question whose rows are tested, and so get these further columns."""
        self.tests_chance, self.survives_sampling = True, False
        self.further_columns = {**self.further_columns, **columns}

    def was_tested(self, rows: Any) -> bool:
        """Whether the rows have verdicts. The data may not allow a test that was asked for."""
        return self.tests_chance

    @property
    def as_asked(self) -> str:
        return "the test against chance" if self.tests_chance else self.title

    def promise(self, margins: Margins) -> str:
        """What holds of a sampled answer, as it follows "With probability at least 99%," in a sentence."""
        raise NotImplementedError

    @abstractmethod
    def view(self, selection: Selection) -> View: ...

    @property
    def headline(self) -> str:
        """What was asked for, as the title of a picture or a report."""
        return self.title[0].upper() + self.title[1:]

    @property
    def threshold_name(self) -> Name:
        """The option with which the user set the least support."""
        return Name("min_support" if self.min_count is None else "min_count")

    @property
    def cure_if_empty(self) -> str:
        return "Lower the thresholds, or loosen the constraints."

    @property
    def thresholds(self) -> Mapping[str, float]:
        """The least value of each measure, defaults included, for a report to state."""
        return {}

    @property
    def named_items(self) -> dict[str, tuple[Any, ...] | None]:
        """Its own options that name items, so that a note can point out a mistyped one."""
        return {}

    def all_named_items(self, selection: Selection) -> dict[str, tuple[Any, ...]]:
        """The items and columns that each constraint names."""
        named = {"containing": selection.containing, "excluding": selection.excluding, **self.named_items}
        return {option: items for option, items in named.items() if items}

    def limits(self, rows: Any) -> Iterator[str]:
        """Sentences for the guarantee, on any part of the search that was left out without the user's asking."""
        yield from ()

    def remarks(self, rows: Any) -> Iterator[str]:
        """Its own notes on an answer."""
        yield from ()


class QuestionTask(MethodTask[Own]):
    returns = "Result"

    @abstractmethod
    def question(self, own: Own, selection: Selection) -> Question:
        """The question that the options ask. Raises if they contradict each other."""

    def building_on(self, earlier: Asked, options: Options[Own]) -> Options[Own] | None:
        """The options with which to ask an earlier result's source, if that result may stand for it."""
        return None

    def request(self, options: Options[Own]) -> Request[Question]:
        question = self.question(options.own, options.selection)
        if options.reading.group_by:
            from duckfi._sources.preparing.narrowing import check_group_names

            further = *question.further_columns, *self._annotations(options.reading.given)
            check_group_names(options.reading, [*self.columns, *further])
        return Request(question, options.sampling, options.selection, options.reading)

    def method(self, request: Request, *, is_stored: bool) -> Method:
        from duckfi._methods import planner

        return planner.choose(request, is_stored=is_stored)

    def columns_of(self, request: Request) -> Mapping[str, str]:
        return {
            **self.columns,
            **request.question.further_columns,
            **self._annotations(request.reading.given),
        }

    @property
    def possible_columns(self) -> Mapping[str, str]:
        return {**super().possible_columns, **self._annotations(self.option_names)}

    def _annotations(self, options: Sequence[str]) -> dict[str, str]:
        """The columns that `value` and `label` add, if they are among these options."""
        names = {LABEL_COLUMNS[name]: kind for name, kind in self.columns.items() if name in LABEL_COLUMNS}
        return (VALUE_COLUMNS if "value" in options else {}) | (names if "label" in options else {})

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
        rows = outcome.view.table(outcome.answer, source.codec.text)
        if request.reading.value is None:
            return rows
        return rows.set_column(rows.column_names.index("value"), "value", rows["value"].cast("string"))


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
