"""The task `plan`."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from duckfi._base.errors import OptionError
from duckfi._base.messages import Name
from duckfi._methods.request import Request
from duckfi._model.columns import PLAN_COLUMNS
from duckfi._tasks.question import QuestionTask
from duckfi._tasks.questions import itemsets, rules, support, topk
from duckfi._tasks.task import ANY_TABLE, SEARCH, MethodTask, Options

if TYPE_CHECKING:
    import pyarrow as pa
    from duckdb import DuckDBPyConnection

    from duckfi._results.report import Report
    from duckfi._sources.base import Source


@dataclass(frozen=True)
class PlanOptions(topk.TopKOptions, itemsets.ItemsetsOptions, rules.RulesOptions):
    """Those of every question."""


class PlanTask(MethodTask[PlanOptions]):
    """Each method's sample size for a question.

    The options say which question is meant: the top `k` (by default 10), the itemsets at `min_support`, the rules
    if `min_confidence` or `measure` is given as well, the best rules if `order_by` is, or the support of `candidates`.

    Returns
    -------
    Report
        One row for each method, with its `sample_size` and the `kind` of its guarantee. `chosen` marks the method
        that `auto` would use, and its `note` says why.

    Examples
    --------
    >>> import duckfi
    >>> rows = duckfi.plan([["tea", "milk"], ["tea"]], k=1).to_arrow().to_pylist()
    >>> [row["method"] for row in rows if row["chosen"]]
    ['exact']
    """

    name = "plan"
    own_options = PlanOptions
    option_names = (
        *("k", "superset", "min_support", "kind", "min_confidence", *rules.RULE_OPTIONS, "candidates"),
        *(name for name in SEARCH if name not in ("method", "schedule", "sample_size")),
        *ANY_TABLE,
        "filter",
        *("min_count", "order_by"),
    )
    columns = PLAN_COLUMNS

    def request(self, options: Options[PlanOptions]) -> Request:
        return _task_meant(options).request(options)

    def method(self, request: Request, *, is_stored: bool) -> None:
        return None

    def rows_for_sql(self, request: Request, source: Source) -> pa.Table:
        from duckfi._methods.comparison import compare

        return compare(request, source)

    def perform(
        self, inputs: Sequence[Any], options: Options[PlanOptions], con: DuckDBPyConnection | None
    ) -> Report:
        from duckfi._duckdb.handle import handle_of
        from duckfi._methods.comparison import compare
        from duckfi._results.report import Report
        from duckfi._tasks.asking import opened, with_candidates_read

        (source,) = inputs
        options = with_candidates_read(options, source, con)
        request = self.request(options)
        with opened(source, options, con) as baskets:
            return Report(compare(request, baskets), baskets.log, handle_of(source, con))


def _task_meant(options: Options[PlanOptions]) -> QuestionTask:
    own = options.own
    is_of_rules = (own.min_confidence, own.measure, own.min_measure) != (None, None, None)
    if own.order_by is not None:
        return rules.TASK
    if own.min_support is not None or own.min_count is not None:
        if own.k is not None:
            either = Name("k", bare=True), " or ", Name("min_support")
            raise OptionError("plan takes one question: give ", *either, ", not both.")
        return rules.TASK if is_of_rules else itemsets.TASK
    if is_of_rules:
        raise OptionError("To plan for rules, give ", Name("min_support"), " or ", Name("order_by"), " too.")
    return support.TASK if own.k is None and options.selection.candidates is not None else topk.TASK


TASK = PlanTask()
