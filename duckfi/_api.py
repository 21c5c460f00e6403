"""The Python functions. docs/reference.md lists their options."""

import os
from functools import partial
from typing import Any

import pyarrow as pa
from duckdb import DuckDBPyConnection, DuckDBPyRelation

from duckfi._base.errors import OptionError
from duckfi._duckdb.home import home_of
from duckfi._methods import planner
from duckfi._model.options import Reading, checked, reading_of
from duckfi._model.questions import Request, request_for
from duckfi._results.report import Report
from duckfi._results.result import Result
from duckfi._sampling.seeds import Seed
from duckfi._sources import stored
from duckfi._sources.base import Source
from duckfi._sources.candidates import read_candidates
from duckfi._sources.frames import as_arrow, library_of
from duckfi._sources.opening import Opened, open_source, open_table
from duckfi._sources.queries import BasketQueries
from duckfi._tasks.profile import Profile, profile_query
from duckfi._tasks.recommend import check_rules, recommend_query
from duckfi.sql import fill

Connection = DuckDBPyConnection | None


def topk(source: Any, k: int, superset: bool = False, *, con: Connection = None, **options: Any) -> Result:
    """The `k` most frequent itemsets; with `superset`, every itemset that may be among them.

    >>> topk([["a", "b"], ["a", "c"], ["a", "b", "c"]], 2).to_arrow()["itemset"].to_pylist()
    [['a'], ['b']]
    """
    return _ask("topk", source, con, {"k": k, "superset": superset, **options})


def itemsets(
    source: Any, min_support: float, kind: str = "all", *, con: Connection = None, **options: Any
) -> Result:
    """The itemsets that are in at least the fraction `min_support` of the baskets: all, closed or maximal.

    >>> itemsets([["a", "b"], ["a", "c"], ["c"]], 0.3, "maximal").to_arrow()["itemset"].to_pylist()
    [['a', 'b'], ['a', 'c']]
    """
    return _ask("itemsets", source, con, {"min_support": min_support, "kind": kind, **options})


def rules(
    source: Any,
    min_support: float,
    min_confidence: float | None = None,
    *,
    con: Connection = None,
    **options: Any,
) -> Result:
    """The association rules that reach both thresholds. `min_confidence` is 0.5, unless `measure` and
    `min_measure` take its place.

    >>> rules([["e", "b"], ["e", "b"], ["b"]], 0.5, 1.0).to_arrow()["antecedent"].to_pylist()
    [['e']]
    """
    return _ask(
        "rules", source, con, {"min_support": min_support, "min_confidence": min_confidence, **options}
    )


def support(source: Any, candidates: Any, *, con: Connection = None, **options: Any) -> Result:
    """The support of each candidate. `candidates` is a list of itemsets, a table of them, or a result.

    >>> support([["a", "b"], ["a"]], [["b", "a"]]).to_arrow()["support"].to_pylist()
    [0.5]
    """
    return _ask("support", source, con, {"candidates": candidates, **options})


def plan(source: Any, *, con: Connection = None, **options: Any) -> Report:
    """For one question, each method's sample size and kind of guarantee, and what `auto` would choose.

    The question is a top-k with `k` (10 by default), itemsets with `min_support`, rules with `min_confidence`
    or `measure` as well, or the support of `candidates`.
    """
    from duckfi._methods.comparison import compare

    request = _request("plan", source, con, options)
    with open_source(source, con, reading_of(request.options), _seed(request)) as baskets:
        return Report(compare(request, baskets), baskets.log, home_of(source, con))


def profile(source: Any, *, con: Connection = None, **options: Any) -> Profile:
    """The number of baskets and items, the lengths, the most frequent items and the d-bound.

    `d_index=True` and `closed_bound=True` fill in two more columns, at more cost.

    >>> profile([["a", "b"], ["b", "c"], ["c"]]).d_bound
    2
    """
    from duckfi.bounds import d_index

    options = checked("profile", options)
    with open_table(source, con, reading_of(options)) as opened:
        _check_original(opened, "profile")
        table = opened.session.table(
            profile_query(BasketQueries(opened.table, opened.layout), options, lambda x: x)
        )
    if options["d_index"]:
        index = pa.array([d_index(table["d_index"][0].as_py())])
        table = table.set_column(table.column_names.index("d_index"), "d_index", index)
    return Profile(table, opened.session.log, home_of(source, con))


def recommend(rules: Any, baskets: Any, n: int = 3, *, con: Connection = None, **options: Any) -> Report:
    """For each basket, the `n` best items that it lacks, each with the rule that suggests it.

    `rules` is a result of `rules`, or a table of one. `by` ranks by confidence, lift or support.

    >>> found = rules([["tea", "milk"], ["tea", "milk"], ["milk"]], 0.5, 0.9)
    >>> recommend(found, [["tea"]]).to_arrow()["recommendation"].to_pylist()
    ['milk']
    """
    options = checked("recommend", {"n": n, **options})
    rule_table = _rule_table(rules, con)
    with open_table(baskets, con, reading_of(options)) as opened, opened.home.lending(rule_table) as lent:
        _check_original(opened, "recommend")
        table = opened.session.table(recommend_query(lent, opened.table, opened.layout, options))
    return Report(table, opened.session.log, home_of(baskets, con))


def _ask(task: str, source: Any, con: Connection, options: dict[str, Any]) -> Result:
    request = _request(task, source, con, options)
    planner.choose(request)  # Refuse before anything is read.
    if (
        not isinstance(source, str | os.PathLike | DuckDBPyRelation | Opened)
        and library_of(source) != "pyspark"
    ):
        # An iterator could not be read again for `verify`.
        source = as_arrow(source, reading=reading_of(request.options))
    reopen = partial(open_source, source, con, reading_of(request.options), _seed(request))
    with reopen() as baskets:
        if isinstance(earlier := options.get("candidates"), Result):
            _check_fresh(earlier, request, baskets)
        return Result(planner.answer(request, baskets), request, baskets, home_of(source, con), reopen)


def _request(task: str, source: Any, con: Connection, given: dict[str, Any]) -> Request:
    options = checked(task, given)
    if options.get("candidates") is not None:
        options["candidates"] = read_candidates(options["candidates"], home_of(source, con))
    return request_for(task, options)


def _seed(request: Request) -> Seed:
    candidates = request.options.get("candidates")
    return Seed.of_question(request.options["seed"], candidates)


def _check_fresh(earlier: Result, request: Request, baskets: Source) -> None:
    """A stored sample has no other baskets to count an earlier answer's rows in."""
    is_same = baskets.shares_baskets_with(earlier._stored_as)
    if is_same and not planner.choose(request, is_stored=True).covers_all_questions:
        raise OptionError(
            "These candidates were found in this same stored sample, which therefore cannot check them. "
            "Use method='rademacher', a sample with another seed, or the original data."
        )


def _rule_table(rules: Any, con: Connection) -> pa.Table:
    if isinstance(rules, str | os.PathLike):
        if str(rules).lower().endswith((".csv", ".json")):
            raise OptionError("Rules in a file must be Parquet, which keeps their items' type.")
        with open_table(rules, con, Reading()) as opened:
            table = opened.session.table(fill("SELECT * FROM ${rules}", rules=opened.table.reference))
    else:
        table = as_arrow(rules, "rules")
    check_rules(table.column_names)
    return table


def _check_original(opened: Opened, what: str) -> None:
    if stored.is_sample(opened.table):
        raise stored.needs_original(what, opened.table.name)
    opened.source(Seed(0))  # Opening it checks the items' type and the keys.
