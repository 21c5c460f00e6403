"""The question `pairs`: the pairs of items whose tie is the strongest, once basket size is allowed for."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

from duckfi._base.errors import OptionError
from duckfi._base.messages import Message, Name, Setting, counted, joined, routine
from duckfi._model.columns import FILL_COLUMNS, PAIR_COLUMNS, PAIR_RANKINGS
from duckfi._model.criteria import PairCriteria
from duckfi._model.options import CATEGORIES, COUNT, FLAG, Selection, one_of, option
from duckfi._tasks.question import Question, QuestionTask
from duckfi._tasks.questions.topk import check_k
from duckfi._tasks.task import ANNOTATING, ANY_TABLE, READING, ROWS, Options, Own

if TYPE_CHECKING:
    from duckfi._methods.job import Job
    from duckfi._methods.request import Request
    from duckfi._model.answers import Answer
    from duckfi._model.pairs import PairRows
    from duckfi._results.views import View

SHARED_OPTIONS = (
    *("direction", "significant", "order_by", "min_count", "excluding", "delta", "method", "max_results"),
    *(*READING, *ANY_TABLE, *ROWS, *ANNOTATING, *CATEGORIES),
)


def direction_option() -> Any:
    meaning = "Whether to list items that share baskets more often than chance would have it, or less often."
    return option(one_of("together", "apart"), meaning, "together")


def order_option(default: str) -> Any:
    return option(
        one_of(*PAIR_RANKINGS),
        "The measure that puts the pairs in order, the strongest first. By value, the highest comes first.",
        default,
    )


def min_count_option() -> Any:
    return option(
        COUNT, "The fewest baskets that a pair must share. For apart, the fewest that chance would give it."
    )


@dataclass(frozen=True)
class PairsOptions:
    k: int = option(COUNT, "How many pairs to return.", 20)
    direction: str = direction_option()
    significant: bool = option(FLAG, "Keep only the pairs that chance does not explain.", True)
    order_by: str = order_option("evidence")
    min_count: int | None = min_count_option()


class TaskOfPairs(QuestionTask[Own]):
    """What `pairs` and `partners` share."""

    columns = PAIR_COLUMNS

    def request(self, options: Options[Own]) -> Request[Question]:
        request, reading = super().request(options), options.reading
        question = request.question
        assert isinstance(question, Pairs)
        if question.criteria.order_by == "value" and reading.value is None:
            raise OptionError(
                *(
                    "To rank the pairs by value, say what a row's amount is, as in ",
                    Setting(value="quantity * price"),
                    ".",
                )
            )
        if reading.within is not None and reading.within == reading.across:
            both = Name("within"), " and ", Name("across")
            raise OptionError(*both, " give the same category, so no pair could meet both. Leave one out.")
        criteria = replace(
            question.criteria, categories=tuple(one for one in CATEGORIES if one in reading.given)
        )
        return replace(request, question=replace(question, criteria=criteria))


class PairsTask(TaskOfPairs[PairsOptions]):
    """The pairs of items that really go together, or really avoid each other.

    A large basket holds more of everything, so most pairs of items meet more often than their sales alone suggest.
    This compares each pair's `count`, the number of baskets that hold both, with its `expected_count`: what chance
    would give among baskets of the same sizes. A pair is significant if the gap is too large for chance, even
    allowing for the number of pairs that there are. That does not say what causes the tie. Every basket is counted.

    Returns
    -------
    Result
        One row for each pair, the strongest first, with the rarer of its items as `item`. `excess` is the count less
        the expected count, and `adjusted_lift` is the count divided by it. `evidence` is large where both are.

    Examples
    --------
    >>> import duckfi
    >>> baskets = [["tea", "lemon"], ["tea", "lemon", "rye"], ["jam"], ["rye"], ["egg", "jam"], ["egg"]] * 20
    >>> found = duckfi.pairs(baskets, 1).to_arrow().to_pylist()[0]
    >>> found["item"], found["partner"], found["count"], round(found["expected_count"])
    ('lemon', 'tea', 40, 15)
    """

    name = "pairs"
    own_options = PairsOptions
    option_names = ("k", "containing", *SHARED_OPTIONS)
    positional = ("k",)

    def question(self, own: PairsOptions, selection: Selection) -> Question:
        check_k(own.k, selection)
        if len(set(selection.containing or ())) > 2:
            raise OptionError(
                "A pair has 2 items, so ", Name("containing", bare=True), " can name at most 2."
            )
        is_apart = own.direction == "apart"
        criteria = PairCriteria(own.k, False, own.order_by, is_apart, own.significant, own.min_count)
        return Pairs(criteria, selection.containing)


@dataclass
class Pairs(Question):
    """The best pairs of all, or of each item."""

    criteria: PairCriteria
    containing: tuple[Any, ...] | None = None

    survives_sampling = False
    tests_chance = looks_at_baskets = needs_two_items = explains_empty_answer = True

    def __post_init__(self) -> None:
        self.row_noun = "partners" if self.criteria.is_per_item else "pairs"
        self.further_columns = FILL_COLUMNS if self.criteria.fill else {}

    @property
    def title(self) -> str:
        return self.row_noun

    @property
    def headline(self) -> str:
        criteria = self.criteria
        if criteria.is_per_item:
            return (
                "The items that each item avoids" if criteria.is_apart else "The best partners of each item"
            )
        return "Pairs that avoid each other" if criteria.is_apart else "Pairs that go together"

    @property
    def named_items(self) -> dict[str, tuple[Any, ...] | None]:
        return {"of": self.criteria.of}

    @property
    def cure_if_empty(self) -> str:
        if self.criteria.significant:
            return Message("To see the strongest pairs anyway, give ", Setting(significant=False), ".")
        return "Loosen the constraints, or use larger groups."

    def count_exactly(self, job: Job) -> PairRows:
        from duckfi._methods.chance.pairs import PairSearch
        from duckfi._methods.chance.reading import WholeBaskets

        return PairSearch(job, self.criteria, WholeBaskets.read(job).counter).run()

    def observations(self, job: Job, answer: Answer) -> Iterator[str]:
        from duckfi._methods.chance.observations import on_pairs

        yield from on_pairs(job, answer)
        for name in self.criteria.categories:
            if lacking := job.source.census.commonest(name).null_count:
                have, are = ("has", "is") if lacking == 1 else ("have", "are")
                yield Message(
                    *(
                        f"{counted(lacking, 'item')} {have} no category for ",
                        Name(name),
                        f", and {are} in no pair. ",
                    ),
                    "To include such items, give them one with coalesce().",
                )

    def remarks(self, rows: PairRows) -> Iterator[str]:
        criteria, listed = self.criteria, rows.take(~rows.is_fill)
        if rows.size and not len(listed):
            yield self._why_none(rows)
        elif (
            len(listed) and not criteria.is_per_item and len(listed) < criteria.most and criteria.significant
        ):
            only = f"Only {counted(len(listed), 'pair')}", self._among, " is" if len(listed) == 1 else " are"
            cure = "To see the next strongest too, give ", Setting(significant=False), "."
            yield routine(*only, " significant. ", *cure)
        if rows.overview.scarce_share > 1 / 2:
            effect = (
                "They tell nothing about items that avoid each other, however many there are"
                if criteria.is_apart
                else "The test is then cautious: an expected count can be up to twice too high"
            )
            yield (
                f"Most baskets have too few baskets of one item less to be compared with. {effect}. "
                "If the baskets of a single item were left out of the source, put them back."
            )
        is_by_ratio = criteria.order_by in ("lift", "adjusted_lift")
        if len(listed) and is_by_ratio and not (criteria.significant or criteria.min_count):
            fault = (
                f"A few baskets can give a pair an extreme {criteria.order_by.replace('_', ' ')} by chance. "
            )
            yield Message(
                fault,
                "To guard against that, give ",
                Setting(significant=True),
                " or ",
                Name("min_count"),
                ".",
            )

    def view(self, selection: Selection) -> View:
        from duckfi._results.views import PairView

        return PairView(self.criteria)

    @property
    def _among(self) -> str:
        """Words that follow "pair" if some options leave pairs out, and otherwise none."""
        given = {
            "containing": self.containing or None,
            "of": self.criteria.of,
            "min_count": self.criteria.min_count,
            **dict.fromkeys(self.criteria.categories, True),
        }
        names = [Name(name) for name, value in given.items() if value is not None]
        return Message(" allowed by ", joined(names, " and ")) if names else ""

    def _why_none(self, rows: PairRows) -> Message:
        if rows.overview.different_items < 2 or not rows.overview.has_meetings:
            cause = (
                "there are fewer than two items"
                if rows.overview.different_items < 2
                else "no basket holds two items"
            )
            return Message(f"Nothing was found: {cause}. Check that the baskets were read as you meant.")
        side = "fewer" if self.criteria.is_apart else "more"
        if not self.criteria.significant:
            return Message(
                "Nothing was found: no pair", self._among, f" shares {side} baskets than chance would give."
            )
        if self._among:
            return Message(
                "No pair", self._among, " is significant. Other pairs may be. ", self.cure_if_empty
            )
        return Message(
            "No pair is significant: chance could explain them all. The items may be unrelated, or ",
            f"{counted(rows.size, 'basket')} may be too few to judge {rows.overview.different_items:,} items. ",
            "A longer period, or broader items such as categories in place of products, gives each pair more baskets. ",
            self.cure_if_empty,
        )


TASK = PairsTask()
