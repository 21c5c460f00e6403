"""The question `support`: how frequent each of some given itemsets is."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

from duckfi._base.messages import Message, Name
from duckfi._methods.contracts import Certifiable, OfItemsets
from duckfi._model.accuracy import NO_ERROR
from duckfi._model.columns import ITEMSET_COLUMNS
from duckfi._model.options import Selection
from duckfi._tasks.question import Question, QuestionTask
from duckfi._tasks.task import ANNOTATING, ANY_TABLE, READING, ROWS, SAMPLING, NoOptions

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


class SupportTask(QuestionTask[NoOptions]):
    """The support of given itemsets.

    The support of an itemset is the fraction of the baskets that hold all its items.

    Returns
    -------
    Result
        One row for each distinct candidate, most frequent first, with its `support` and the interval from
        `support_low` to `support_high` that holds the true support.

    Examples
    --------
    >>> import duckfi
    >>> duckfi.support([["tea", "milk"], ["tea"]], [["milk", "tea"]]).to_arrow()["support"].to_pylist()
    [0.5]
    """

    name = "support"
    own_options = NoOptions
    option_names = ("candidates", *SAMPLING, "max_results", *READING, *ANY_TABLE, *ROWS, *ANNOTATING)
    positional = ("candidates",)
    required = "candidates"
    columns = ITEMSET_COLUMNS

    def question(self, own: NoOptions, selection: Selection) -> Question:
        return Support()


class Support(Question, Certifiable, OfItemsets):
    title = "the support of candidates"
    lists_every_candidate = True

    def objection_to_error(self, *, relative: bool) -> str | None:
        fault = "cannot give relative error for given candidates, whose support may be 0"
        return Message(fault, " (leave ", Name("relative", bare=True), " out)") if relative else None

    def count_exactly(self, job: Job) -> Rows:
        from duckfi._methods.exact import count_in_all
        from duckfi._model.answers import ItemsetRows

        counted, size = count_in_all(job, self.family(job, pilot_size=0))
        return ItemsetRows.exact(counted.take(counted.order()), size)

    def sizing(self, job: Job) -> Sizing:
        from duckfi._methods.certified.sizing.itemsets import SupportSizing

        return SupportSizing(job)

    def estimated(self, job: Job, sample: Miner, closeness: Closeness) -> Rows:
        from duckfi._methods.papers.uniform import candidate_rows

        return candidate_rows(sample, closeness)

    def vc_demand(self, job: Job, d: int) -> Demand:
        from duckfi._methods.papers.vc import absolute_demand

        return absolute_demand(job)

    def family(self, job: Job, pilot_size: int) -> Itemsets:
        assert job.candidates is not None
        return job.candidates

    def verify(self, job: Job, answer: Answer) -> Answer:
        from duckfi._methods.exact import recounted, with_exact_rows

        # No row can be missing, so nothing rests on the sample any more.
        exact = with_exact_rows(answer, recounted(job, answer.rows))
        return replace(exact, guarantee_kind="exact", accuracy=NO_ERROR)

    def promise(self, margins: Margins) -> str:
        return margins.on_supports

    def view(self, selection: Selection) -> View:
        from duckfi._results.views import ItemsetView

        return ItemsetView()


TASK = SupportTask()
