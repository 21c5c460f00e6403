"""The question `itemsets`: those that reach a support, or only the closed or the maximal ones among them."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from duckfi._base.errors import MissingOptionError, OptionError
from duckfi._base.messages import Message, Name, Setting
from duckfi._methods.contracts import Certifiable, OfItemsets
from duckfi._model.columns import ITEMSET_COLUMNS
from duckfi._model.options import Selection, one_of, option
from duckfi._tasks.question import Question, QuestionTask, least_support, min_count_option, min_support_option
from duckfi._tasks.task import ANNOTATING, ANY_TABLE, ROWS, SEARCH

if TYPE_CHECKING:
    from duckfi._engines import Miner
    from duckfi._kernel import Itemsets
    from duckfi._methods.certified.sizing.base import Sizing
    from duckfi._methods.job import Job
    from duckfi._methods.papers.uniform import Closeness
    from duckfi._methods.papers.vc import Demand
    from duckfi._model.answers import Answer, Rows
    from duckfi._results.guarantee import Margins
    from duckfi._results.views import View


@dataclass(frozen=True)
class ItemsetsOptions:
    min_support: float | None = min_support_option()
    min_count: int | None = min_count_option()
    kind: str = option(
        one_of("all", "closed", "maximal"),
        "Which frequent itemsets to return. One is closed if adding any item lowers its support, and maximal if "
        "adding any item makes it infrequent.",
        "all",
    )


class ItemsetsTask(QuestionTask[ItemsetsOptions]):
    """The itemsets that reach a support.

    An itemset is a set of items. Its support is the fraction of the baskets that hold all of them, and it is
    frequent if that is at least `min_support`. `min_count` gives that threshold as a number of baskets.

    Returns
    -------
    Result
        One row for each itemset, most frequent first, with its `support` and the interval from `support_low` to
        `support_high` that holds the true support. A sampled answer may list itemsets just under the threshold;
        `certain` marks those that are proved to be in the exact answer.

    Examples
    --------
    >>> import duckfi
    >>> baskets = [["tea", "milk"], ["tea", "milk", "honey"], ["milk"], ["coffee"]]
    >>> duckfi.itemsets(baskets, 0.5).to_arrow()["itemset"].to_pylist()
    [['milk'], ['tea'], ['milk', 'tea']]
    """

    name = "itemsets"
    own_options = ItemsetsOptions
    option_names = ("min_support", *SEARCH, "kind", "candidates", *ANY_TABLE, *ROWS, "min_count", *ANNOTATING)
    positional = ("min_support", "kind")
    columns = ITEMSET_COLUMNS

    def question(self, own: ItemsetsOptions, selection: Selection) -> Question:
        min_support = least_support(own.min_support, own.min_count)
        if min_support is None:
            either = Name("min_support"), " or ", Name("min_count")
            raise MissingOptionError("itemsets needs a value for ", *either, ". With no threshold, use topk.")
        if own.kind != "all" and selection.candidates is not None:
            cure = "Leave ", Name("candidates", bare=True), " out."
            raise OptionError(Setting(kind=own.kind), " is judged on all itemsets. ", *cure)
        return Frequent(min_support, own.kind, own.min_count)


@dataclass
class Frequent(Question, Certifiable, OfItemsets):
    min_support: float
    kind: str
    min_count: int | None = None

    def __post_init__(self) -> None:
        # One basket in a million can decide whether an itemset is closed or maximal.
        self.survives_sampling = self.kind == "all"

    @property
    def title(self) -> str:
        return f"{'frequent' if self.kind == 'all' else self.kind} itemsets"

    @property
    def thresholds(self) -> dict[str, float]:
        return {"support": self.min_support}

    @property
    def as_asked(self) -> str:
        return Message(Setting(kind=self.kind))

    @property
    def support_floor(self) -> float:
        return self.min_support

    def at_support(self, min_support: float) -> Frequent:
        return replace(self, min_support=min_support)

    def count_exactly(self, job: Job) -> Rows:
        from duckfi._methods.exact import miner_down_to
        from duckfi._methods.job import least_count
        from duckfi._model.answers import ItemsetRows

        miner = miner_down_to(job, self.min_support)
        least = least_count(self.min_support, miner.size)
        found = miner.frequent(least, job.constraints, kind=self.kind, limit=job.max_results)
        return ItemsetRows.exact(found, miner.size)

    def sizing(self, job: Job) -> Sizing:
        from duckfi._methods.certified.sizing.itemsets import FrequentSizing

        return FrequentSizing(job)

    def estimated(self, job: Job, sample: Miner, closeness: Closeness) -> Rows:
        from duckfi._methods.papers.uniform import frequent_rows

        return frequent_rows(job, self.min_support, sample, closeness)

    def vc_demand(self, job: Job, d: int) -> Demand:
        from duckfi._methods.papers import vc

        if job.accuracy.relative:
            return vc.relative_demand(self.min_support, job.accuracy.epsilon / 2)
        return vc.absolute_demand(job)

    def family(self, job: Job, pilot_size: int) -> Itemsets:
        from duckfi._methods.papers.hoeffding import nearly_frequent

        return nearly_frequent(job, self.min_support, pilot_size)

    def verify(self, job: Job, answer: Answer) -> Answer:
        from duckfi._methods.exact import recounted, with_exact_rows
        from duckfi._methods.job import least_count

        rows = recounted(job, answer.rows)
        return with_exact_rows(
            answer, rows.take(rows.itemsets.counts >= least_count(self.min_support, rows.size))
        )

    def promise(self, margins: Margins) -> str:
        if self.min_count is not None:
            return (
                f"every itemset with {margins.stated_count(self.min_count)} or more is listed, "
                f"none more than {margins.amount()} below that is, and {margins.on_supports}"
            )
        listed = f"every itemset with support {margins.stated(self.min_support)} or more is listed"
        if self.min_support > margins.accuracy.tolerance(self.min_support):
            listed += f", none below {margins.lowered(self.min_support)} is,"
        return f"{listed} and {margins.on_supports}"

    def view(self, selection: Selection) -> View:
        from duckfi._results.views import ItemsetView

        is_narrowed = (selection.min_len or 1) > 1 or selection.containing or selection.candidates is not None
        return ItemsetView(holds_all_subsets=self.kind == "all" and not is_narrowed)


TASK = ItemsetsTask()
