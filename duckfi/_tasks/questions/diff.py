"""The question `diff`: the itemsets whose support differs most between two sides."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

from duckfi._base import checks
from duckfi._base.errors import OptionError
from duckfi._base.messages import Message, Name, Setting, counted, routine
from duckfi._methods.contracts import TwoSided
from duckfi._methods.request import Request
from duckfi._model.columns import DIFF_COLUMNS, TEST_COLUMNS
from duckfi._model.options import COUNT, FLAG, Selection, Value, option
from duckfi._tasks.question import Question, QuestionTask
from duckfi._tasks.task import ANY_TABLE, READING, Options

if TYPE_CHECKING:
    from duckfi._methods.job import Job
    from duckfi._model.answers import Answer
    from duckfi._model.differences import DiffCriteria, DiffRows
    from duckfi._results.guarantee import Margins
    from duckfi._results.views import View

_DEFAULT_MAX_LEN = 3
_EPSILONS_IN_MIN_DIFFERENCE = 5


def _min_difference(name: str, value: Any) -> float:
    if checks.fraction(name, value, one=True) < 1e-8:
        raise OptionError(Name(name), f" must be at least 1e-8, not {value}.")
    return float(value)


def _min_ratio(name: str, value: Any) -> float:
    if not 1 <= checks.number(name, value) < math.inf:
        meaning = "It compares the larger support with the smaller, whichever side has it."
        raise OptionError(Name(name), f" must be a finite number from 1 up, not {value}. {meaning}")
    return float(value)


@dataclass(frozen=True)
class DiffOptions:
    min_difference: float = option(
        Value(_min_difference, float),
        "The least difference between an itemset's two supports, either way.",
        0.05,
    )
    min_ratio: float | None = option(
        Value(_min_ratio, float), "The larger of the two supports must also be this many times the smaller."
    )
    k: int | None = option(COUNT, "Return only this many rows, those with the largest difference.")
    prune_redundant: bool = option(
        FLAG,
        "Hide an itemset if a part of it is listed that differs as much, in the same direction, and has nearly "
        "as high a ratio.",
        True,
    )
    significant: bool | None = option(
        FLAG,
        "Test each row against chance, and keep only those that it does not explain. False keeps every row, with "
        "its p-value. Either way, every basket is counted.",
    )


class DiffTask(QuestionTask[DiffOptions]):
    """The itemsets whose support differs most between two sides.

    Side a is the rows where `split` is true, and side b those where it is false. A row where it is NULL is on
    neither. The columns that `split` names are not items. An itemset's support on a side is the fraction of that
    side's baskets that hold all its items.

    Unless they are given, `max_len` is 3, and `epsilon` is a fifth of `min_difference`.

    Returns
    -------
    Result
        One row for each itemset, the largest absolute difference first. `support_a`, `support_b`, `difference`
        (a - b) and `ratio` (a / b) each come with an interval, from `_low` to `_high`, that holds the true value.
        `certain` marks the rows that are proved to be in the exact answer. That is about counting: to know whether
        chance could explain a difference, give `significant`, which adds the columns `p_value` and `significant`.

    Examples
    --------
    >>> import duckfi
    >>> orders = {"month": [1, 1, 2, 2], "items": [["tea"], ["tea", "ice"], ["ice"], ["tea", "ice"]]}
    >>> duckfi.diff(orders, "month = 2").to_arrow().select(["itemset", "difference"]).to_pylist()
    [{'itemset': ['ice'], 'difference': 0.5}, {'itemset': ['tea'], 'difference': -0.5}]
    """

    name = "diff"
    own_options = DiffOptions
    option_names = (
        *("split", "min_difference", "min_ratio", "k", "prune_redundant"),
        *("epsilon", "delta", "method", "engine", "seed"),
        *("min_len", "max_len", "containing", "excluding", "max_results", *READING, *ANY_TABLE, "filter"),
        "significant",
        "label",
    )
    positional = ("split", "min_difference")
    required = "split"
    columns = DIFF_COLUMNS
    optional_columns = TEST_COLUMNS

    def question(self, own: DiffOptions, selection: Selection) -> Question:
        from duckfi._model.differences import DiffCriteria

        criteria = DiffCriteria(
            own.min_difference, own.min_ratio, own.k, own.prune_redundant, own.significant
        )
        return Differences(criteria, selection.up_to(_DEFAULT_MAX_LEN).max_len or _DEFAULT_MAX_LEN)

    def request(self, options: Options[DiffOptions]) -> Request[Question]:
        request, least = super().request(options), options.own.min_difference
        epsilon = options.sampling.epsilon or float(f"{least / _EPSILONS_IN_MIN_DIFFERENCE:.12g}")
        if epsilon >= least and options.sampling.method != "exact" and options.own.significant is None:
            fault = (
                Name("epsilon", bare=True),
                f" ({epsilon:g}) must be below ",
                Name("min_difference"),
                f" ({least:g})",
            )
            raise OptionError(*fault, ", or a row with no difference at all could be listed. Change either.")
        selection = options.selection.up_to(_DEFAULT_MAX_LEN)
        return replace(request, sampling=replace(options.sampling, epsilon=epsilon), selection=selection)


@dataclass
class Differences(Question, TwoSided):
    criteria: DiffCriteria
    max_len: int

    title = "differences"
    explains_empty_answer = True

    def __post_init__(self) -> None:
        if self.criteria.significant is not None:
            self.test_against_chance(TEST_COLUMNS)

    def count_exactly(self, job: Job) -> DiffRows:
        from duckfi._methods.differences.counting import counted_rows

        return counted_rows(job, self.criteria)

    def verify(self, job: Job, answer: Answer) -> Answer:
        from duckfi._methods.differences.counting import recounted_rows
        from duckfi._methods.exact import with_exact_rows

        return with_exact_rows(answer, recounted_rows(job, self.criteria, answer.rows))

    def was_tested(self, rows: DiffRows) -> bool:
        return rows.verdicts is not None

    def observations(self, job: Job, answer: Answer) -> Iterator[str]:
        from duckfi._methods.differences.testing import SHARED_BASKETS, on_chance

        if self.tests_chance and not self.was_tested(answer.rows):
            yield f"{SHARED_BASKETS} So p_value and significant are NULL."
        elif answer.is_counted and not self.tests_chance:
            yield from on_chance(job, answer.rows)

    def promise(self, margins: Margins) -> str:
        least, ratio, k = self.criteria.min_difference, self.criteria.min_ratio, self.criteria.k
        wanted = f"every itemset whose supports differ by {margins.stated(least)} or more"
        wanted += f" and by a factor of {margins.stated(ratio)} or more" if ratio else ""
        listed = "is listed or has a listed subset" if self.criteria.prune_redundant else "is listed"
        listed += f" unless it is at most {margins.amount()} above row {k:,}" if k else ""
        return (
            f"{wanted} {listed}, no row differs by less than {margins.lowered(least)}, "
            f"and each difference is within {margins.amount(1 / 2)} of the truth"
        )

    def limits(self, rows: DiffRows) -> Iterator[str]:
        yield f"Itemsets of up to {counted(self.max_len, 'item')} were compared."

    def remarks(self, rows: DiffRows) -> Iterator[str]:
        least = self.criteria.min_difference
        if rows.hidden:
            hidden = (
                f"Hidden, since a shorter row explains the difference: {counted(rows.hidden, 'itemset')}."
            )
            yield routine(hidden, " To see all, give ", Setting(prune_redundant=False), ".")
        if rows.by_chance:
            dropped = (
                f"Left out, since chance could explain the difference: {counted(rows.by_chance, 'itemset')}."
            )
            lead = (
                ""
                if len(rows)
                else "No difference is significant: the sides may be alike, or too small to tell. "
            )
            yield Message(lead, dropped, " To see them anyway, give ", Setting(significant=False), ".")
        elif not len(rows):
            found = (
                f" Among the itemsets that are frequent enough, the largest difference is {rows.largest:.4g}."
            )
            cure = " Lower ", Name("min_ratio" if rows.largest >= least else "min_difference"), "."
            yield Message("Nothing was found.", found if rows.largest else "", *cure)

    @property
    def headline(self) -> str:
        k = self.criteria.k
        return (
            "The largest difference" if k == 1 else f"The {k:,} largest differences" if k else "Differences"
        )

    @property
    def thresholds(self) -> Mapping[str, float]:
        ratio = self.criteria.min_ratio
        return {"difference": self.criteria.min_difference} | ({"ratio": ratio} if ratio else {})

    def view(self, selection: Selection) -> View:
        from duckfi._results.views import DiffView

        return DiffView(self.criteria.significant)


TASK = DiffTask()
