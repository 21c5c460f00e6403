"""The question `topk`: the k most frequent itemsets, as exactly k rows or as a superset of them."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from duckfi._base.errors import OptionError
from duckfi._base.messages import Name
from duckfi._methods.contracts import Certifiable, KRows, OfItemsets
from duckfi._model.columns import ITEMSET_COLUMNS
from duckfi._model.options import COUNT, FLAG, Selection, option
from duckfi._tasks.question import Question, QuestionTask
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

_K_OF_PLAN = 10


@dataclass(frozen=True)
class TopKOptions:
    k: int | None = option(COUNT, "How many itemsets to return.")
    superset: bool = option(
        FLAG,
        "Return every itemset that may be among the top k, ties included, rather than exactly k rows.",
        False,
    )


class TopKTask(QuestionTask[TopKOptions]):
    """The k most frequent itemsets.

    An itemset is a set of items. Its support is the fraction of the baskets that hold all of them.

    Returns
    -------
    Result
        One row for each itemset, most frequent first, with its `rank`, its `support`, and the interval from
        `support_low` to `support_high` that holds the true support.

    Examples
    --------
    >>> import duckfi
    >>> baskets = [["tea", "milk"], ["tea", "honey"], ["tea", "milk", "honey"]]
    >>> duckfi.topk(baskets, 2, min_len=2).to_arrow()["itemset"].to_pylist()
    [['honey', 'tea'], ['milk', 'tea']]
    """

    name = "topk"
    own_options = TopKOptions
    option_names = ("k", *SEARCH, "superset", "candidates", "count_min", *ANY_TABLE, *ROWS, *ANNOTATING)
    positional = ("k", "superset")
    required = "k"
    columns = {"rank": "BIGINT"} | ITEMSET_COLUMNS

    def question(self, own: TopKOptions, selection: Selection) -> Question:
        k = own.k or _K_OF_PLAN
        check_k(k, selection)
        return TopSuperset(k) if own.superset else TopRows(k)


def check_k(k: int, selection: Selection) -> None:
    if k > (most := selection.max_results):
        fault = Name("k", bare=True), f" ({k:,}) is above ", Name("max_results"), f" ({most:,})"
        raise OptionError(*fault, ". Change either.")


@dataclass
class _Top(Question, Certifiable, OfItemsets):
    k: int
    is_ranking = True
    is_superset = False

    @property
    def headline(self) -> str:
        return "The most frequent itemset" if self.k == 1 else f"The {self.k:,} most frequent itemsets"

    def estimated(self, job: Job, sample: Miner, closeness: Closeness) -> Rows:
        from duckfi._methods.papers.uniform import top_rows

        return top_rows(job, self.k, sample, closeness, superset=self.is_superset)

    def vc_demand(self, job: Job, d: int) -> Demand:
        from duckfi._methods.papers import vc

        if job.accuracy.relative:
            return vc.relative_top_demand(job, self.k, d, superset=self.is_superset)
        return vc.absolute_demand(job)

    def family(self, job: Job, pilot_size: int) -> Itemsets:
        from duckfi._methods.papers.hoeffding import top_items_and_pairs

        return top_items_and_pairs(job, self.k, pilot_size)

    def objection_to_family(self, selection: Selection) -> str | None:
        if (selection.min_len or 1) > 2 or len(selection.containing or ()) > 2:
            return "chooses only items and pairs by itself, so longer itemsets need candidates"
        return None

    def view(self, selection: Selection) -> View:
        from duckfi._results.views import ItemsetView

        return ItemsetView(ranked=True)


class TopRows(_Top, KRows):
    title = "the k rows of a top-k"
    doubt_after_verifying = "the rows were chosen from a sample and are not claimed to be the true top k"

    def count_exactly(self, job: Job) -> Rows:
        from duckfi._methods.exact import miner_of_top
        from duckfi._model.answers import ItemsetRows

        miner = miner_of_top(job, self.k)
        return ItemsetRows.exact(miner.top(self.k, job.constraints), miner.size)

    def sizing(self, job: Job) -> Sizing:
        from duckfi._methods.certified.sizing.itemsets import TopRowsSizing

        return TopRowsSizing(job, self.k)

    def verify(self, job: Job, answer: Answer) -> Answer:
        from duckfi._methods.exact import recounted, with_exact_rows

        # Counting k rows does not bring them any nearer to the true top k, so epsilon stays.
        exact = with_exact_rows(answer, recounted(job, answer.rows, keeps_certain=True))
        return replace(exact, accuracy=answer.accuracy)

    def promise(self, margins: Margins) -> str:
        return (
            f"no row is more than {margins.amount()} below the true support at rank {self.k}, "
            f"no itemset that far above it is missing, and {margins.on_supports}"
        )


class TopSuperset(_Top):
    title = "the superset of a top-k"
    is_superset = True
    error_share = 1 / 4  # The k-th support is an estimate too.

    def count_exactly(self, job: Job) -> Rows:
        from duckfi._methods.exact import miner_of_top
        from duckfi._model.answers import ItemsetRows

        miner = miner_of_top(job, self.k)
        found = miner.top(self.k, job.constraints)
        if len(found) == self.k:  # Others may tie with the last.
            found = miner.frequent(int(found.counts[-1]), job.constraints, limit=job.max_results)
        return ItemsetRows.exact(found, miner.size)

    def sizing(self, job: Job) -> Sizing:
        from duckfi._methods.certified.sizing.itemsets import TopSupersetSizing

        return TopSupersetSizing(job, self.k)

    def verify(self, job: Job, answer: Answer) -> Answer:
        from duckfi._methods.exact import recounted, with_exact_rows

        # A method that chose its own family of itemsets has shown nothing of those outside it.
        has_own_family = answer.family_size is not None and job.candidates is None
        rows = recounted(job, answer.rows, keeps_certain=has_own_family)
        counts = rows.itemsets.counts
        return with_exact_rows(answer, rows.take(counts >= counts[: self.k].min(initial=rows.size)))

    def promise(self, margins: Margins) -> str:
        return (
            f"the true top {self.k} are all listed, no row is more than {margins.amount()} below the last of them, "
            f"and {margins.on_supports}"
        )


TASK = TopKTask()
