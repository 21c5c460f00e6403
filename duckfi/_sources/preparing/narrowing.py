"""Applying the options' expressions to a table. They choose, divide and describe rows, before baskets are formed."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace

from sqlglot import exp

from duckfi._base.errors import DuckfiError, OptionError
from duckfi._base.messages import Setting
from duckfi._duckdb.catalog import Table, explainer
from duckfi._duckdb.columns import Column
from duckfi._duckdb.computed import Details, check_amount_type
from duckfi._duckdb.division import Division
from duckfi._duckdb.expressions import Expression, column_expression, expression_of, tree_of
from duckfi._duckdb.probing import Planner, check_fit, check_steady, probes_of
from duckfi._duckdb.session import Session
from duckfi._model.options import DETAILS, EXPRESSIONS, Reading
from duckfi._shapes.column_names import find_column
from duckfi.sql import Sql, fill, identifier, join

Rewrite = Callable[[list[Expression]], list[Expression]]
"""Fits expressions to the way in which a file writes its numbers and dates."""


def with_expressions_of(given: Reading, reading: Reading) -> Reading:
    return replace(reading, **{name: getattr(given, name) for name in EXPRESSIONS})


def expressions_on(
    columns: Sequence[Column], name: str, reading: Reading, dialect: str = "duckdb"
) -> list[Expression]:
    """A column's name may be spelled as loosely here as in `basket`."""
    found = []
    for option, text in reading.expressions:
        one = expression_of(option, text, [column.name for column in columns], dialect)
        if one.is_column:
            one = column_expression(option, find_column(columns, one.name, name).name, dialect)
        found.append(one)
    return found


def check_group_names(reading: Reading, taken: Sequence[str]) -> None:
    """A group's values become columns of the result, beside those that are `taken`."""
    names = {name.casefold() for name in taken}
    for text in reading.group_by:
        try:
            one = expression_of("group_by", text)
        except OptionError:  # It may yet be the name of a column.
            one = column_expression("group_by", text)
        if one.name.casefold() in names:
            raise OptionError(
                f"The result would have two columns called {one.name!r}. Give each group once, or rename it: ",
                *(Setting(group_by=f"{one.sql} AS my_group"), "."),
            )
        names.add(one.name.casefold())


def probes(reference: Sql, reading: Reading) -> list[Sql]:
    """The statements whose plans `narrowed` may ask for. A faulty expression gets none: `narrowed` reports it."""
    found = []
    for option, text in reading.expressions:
        with suppress(DuckfiError):
            found += probes_of(expression_of(option, text), reference)
    return found


def narrowed_in(session: Session, table: Table, reading: Reading, rewrite: Rewrite | None = None) -> Table:
    """Apply the options' expressions, from Python.

    The expressions are tried on an empty row of the table's types, which can be planned for any source.
    """
    cells = (
        fill("NULL::${type} AS ${name}", type=Sql(one.type), name=identifier(one.name))
        for one in table.columns
    )
    tried_on = table.reference if rewrite else fill("(SELECT ${cells})", cells=join(cells))
    return narrowed(table, reading, Planner(session.rows, explainer(session)), tried_on, rewrite)


def narrowed(
    table: Table, reading: Reading, planner: Planner, tried_on: Sql | None, rewrite: Rewrite | None = None
) -> Table:
    """Apply the filter, the division and the details.

    `tried_on` is None for a CTE, whose columns show only when the statement that reads it is bound.
    """
    if not reading.expressions:
        return table
    if tried_on is None:
        found = [expression_of(option, text) for option, text in reading.expressions]
    else:
        found = expressions_on(table.columns, table.name, reading)
        found = rewrite(found) if rewrite else found
    for one in (one for one in found if not one.is_column):
        tree = tree_of(one.sql)
        if not tree.find(exp.Query):
            check_steady(one, planner, tried_on)
        if tried_on:
            check_fit(one, planner, tried_on, table.name)
            if tree.find(exp.Query, exp.Anonymous):  # What it reads, perhaps through a macro, may change.
                table = replace(table, plan=planner.plan_of(one, table.reference).beside(table.plan))
    conditions = [one.sql for one in found if one.option == "filter"]
    known = {column.name: column.type for column in table.columns}
    if dividing := tuple(one for one in found if one.option in ("group_by", "split")):
        types = tuple(known.get(one.name, "") if one.is_column else "" for one in dividing)
        table = replace(table, division=Division(dividing, types))
    if details := tuple(one for one in found if one.option in DETAILS):
        types = tuple(
            "" if tried_on is None else known[one.name] if one.is_column else planner.type_of(one, tried_on)
            for one in details
        )
        if details[0].option == "value" and types[0]:
            check_amount_type(details[0], types[0])
        table = replace(table, details=Details(details, types))
    return table.where(conditions[0]) if conditions else table
