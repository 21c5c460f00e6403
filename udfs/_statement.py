"""The one statement that a SQL function stands for. It is made while the calling query is being bound."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import nullcontext, suppress
from dataclasses import replace
from typing import Any, TypeGuard

from duckfi._base.errors import DuckfiError, OptionError, message_of
from duckfi._base.messages import Name
from duckfi._duckdb import catalog, folders, paths
from duckfi._duckdb.catalog import Explain, Numbering, Table, UnknownTableError
from duckfi._duckdb.columns import Column
from duckfi._duckdb.probing import Planner, rows_on_cursor
from duckfi._duckdb.rereading import needs_one_reading
from duckfi._duckdb.scratch import scratch
from duckfi._model.options import EXPRESSIONS, Reading, options_in
from duckfi._shapes.attributes.table import MOST_NARROW_COLUMNS
from duckfi._sources import stored
from duckfi._sources.base import keyless_row_error
from duckfi._sources.candidates import candidates_query, listed
from duckfi._sources.opened import check_options
from duckfi._sources.preparing import narrowing, partitioned
from duckfi._sources.preparing.carrying import with_details_of_export
from duckfi._sources.queries import BasketQueries
from duckfi._tasks.task import MethodTask, QueryTask, Task
from duckfi.sql import Sql, fill, join, literal, render
from duckfi.udfs._coding import with_coding
from duckfi.udfs._connections import CONNECTIONS
from duckfi.udfs._handover import ZONE_PROBE, handover_of
from duckfi.udfs._stages import Call, Stages, noted_layout
from duckfi.udfs._syntax import in_sql

_NAMING_TABLES = ("source", "candidates", "rules", "baskets")


def probes(arguments: Mapping[str, Any]) -> list[Sql]:
    with suppress(DuckfiError):  # `statement` reports it.
        arguments = _with_globs(arguments)
    names = (arguments.get(parameter) for parameter in _NAMING_TABLES)
    of_tables = [probe for name in names if _is_name(name) for probe in catalog.probes(name)]
    return of_tables + _probes_of_expressions(arguments) + [ZONE_PROBE] * any(map(arguments.get, EXPRESSIONS))


def _with_globs(arguments: Mapping[str, Any]) -> dict[str, Any]:
    """Put the glob of its files in place of a folder. A bare name is none, since it may be that of a CTE."""
    names = {key: name for key in _NAMING_TABLES if _is_name(name := arguments.get(key))}
    globs = {key: folders.as_glob(name) for key, name in names.items() if catalog.looks_like_path(name)}
    return {**arguments, **globs}


def _probes_of_expressions(arguments: Mapping[str, Any]) -> list[Sql]:
    """The probes for the options' expressions. A faulty argument gets none: `statement` reports it."""
    given = {name: arguments.get(name) for name in EXPRESSIONS}
    with suppress(DuckfiError):
        if any(given.values()) and _is_name(name := arguments.get("source")):
            checks = options_in(Reading)
            reading = Reading(**{key: checks[key].value.check(key, one) for key, one in given.items() if one})
            return [
                probe for source in catalog.references(name) for probe in narrowing.probes(source, reading)
            ]
    return []


def statement(
    task: Task,
    connection: str,
    arguments: dict[str, Any],
    plans: Mapping[str, str],
    explain: Explain,
    file_search_path: str,
    notes: Sequence[str],
    began: float,
) -> Sql:
    arguments = _with_globs(arguments)

    def table(parameter: str, assumed: Callable[[], list[Column]]) -> Table:
        name = arguments[parameter]
        if not _is_name(name):
            raise OptionError(
                f"{parameter} must be the name of a table, a view or a file, in quotes; not {name!r}."
            )
        try:
            return catalog.find_table(name, plans, explain)
        except UnknownTableError:  # It may be a CTE, which only the statement itself can see.
            reference = stored.unless_a_sample(catalog.references(name)[0], repr(name))
            return Table(reference, repr(name), tuple(assumed()), Numbering.SORTING)

    def table_with(parameter: str, columns: Sequence[str]) -> Table:
        return table(parameter, lambda: [Column(name, "") for name in columns])

    given = {name: value for name, value in arguments.items() if name not in task.input_names}
    options = task.checked(given)
    source_name = arguments[task.input_names[-1]]
    source = table(task.input_names[-1], lambda: _assumed_columns(options.reading, source_name))
    check_options(source, options.reading)
    is_cte = source.reference not in catalog.references(source_name)
    registered = CONNECTIONS.get(connection)
    with scratch() if registered is None else nullcontext(registered) as con:
        # What the probes did not foresee is asked on a cursor of our own, which sees nothing that is temporary.
        planner = Planner(rows_on_cursor(con, source.name, file_search_path), explain, plans)
        source = _narrowed(source, source_name, options.reading, planner, is_cte=is_cte)
        is_read_once = bool(source.filtering) if is_cte else needs_one_reading(source, planner.rows)
        handover = None
        if source.entry and registered and isinstance(task, MethodTask) and not stored.is_sample(source):
            may_draw = task.may_draw(options)
            handover = handover_of(source, source_name, options.reading, planner, began, may_draw=may_draw)
    # Each mention of a text file makes DuckDB guess its types again, which is slow if it is wide.
    is_read_once |= bool(paths.text_format(source_name)) and len(source.columns) > MOST_NARROW_COLUMNS
    if isinstance(task, QueryTask):
        if stored.is_sample(source):
            raise stored.needs_original(task.name, source.name)
        layout, named = noted_layout(source, options.reading), task.items_of_use(table_with)
        source, ctes = _perhaps_hidden(source), []
        # Keys and weights are checked, and attributes surveyed, in scans of their own.
        if is_read_once and (layout.key or layout.weight or (layout.attributes and named is None)):
            ctes = [fill("duckfi_source AS MATERIALIZED (FROM ${source})", source=source.reference)]
            source = replace(
                source, reference=fill("duckfi_source"), numbering=Numbering.SORTING, filtering=None
            )
        queries = BasketQueries(source, layout)
        queries, coding = with_coding(queries, connection, named, reads_only_named=named is not None)
        query, ctes = _checked(queries, task.query_for_sql(queries, options.own, table_with)), ctes + coding
        return fill("WITH ${ctes} SELECT * FROM (${query})", ctes=join(ctes), query=query) if ctes else query
    assert isinstance(task, MethodTask)
    drawn_seed = {"seed": options.sampling.seed} if "seed" in task.options else {}
    call = Call(task.name, connection, given | drawn_seed, source.name)
    stages, candidates = Stages(call, task, options, notes), options.selection.candidates
    if isinstance(candidates, str):
        stages.give_candidates(candidates_query(table("candidates", lambda: [Column("itemset", "[]")])))
    elif candidates is not None:
        stages.give_candidates(listed(candidates))
    if handover:
        source = stages.hand_over(handover)
    return stages.statement(source, options.reading, is_read_once=is_read_once)


def _narrowed(source: Table, name: str, reading: Reading, planner: Planner, *, is_cte: bool) -> Table:
    rewrite = None
    if not is_cte and paths.text_format(name) and not source.place:
        from duckfi._sources.preparing.sniffed import without_guesses

        source, rewrite = without_guesses(planner.rows, source, name, reading)
    elif not is_cte:
        source = partitioned.partitioned_parquet(planner.rows, source, name, reading)
    tried_on = None if is_cte else source.reference
    return narrowing.narrowed(with_details_of_export(source, reading), reading, planner, tried_on, rewrite)


def _perhaps_hidden(source: Table) -> Table:
    """A CTE of the calling query may hide the table. It then has no row ids, and may hold a stored sample.

    The check is on the rows that are read, since one on the result would disturb the order of its rows.
    """
    return replace(
        source,
        reference=stored.unless_a_sample(source.reference, source.name),
        filtering=source.filtering or (source.reference, fill("")),
        numbering=Numbering.ROWID_IF_ANY if source.numbering is Numbering.ROWID else source.numbering,
    )


def _checked(queries: BasketQueries, query: Sql) -> Sql:
    """The query, with checks on the source's keys and weights. Where a method runs, its source makes those."""
    if queries.layout.weight:
        query = render("relay/weighed", query=query, weights=queries.weights())
    if not queries.layout.key:
        return query
    problem = literal(in_sql(message_of(keyless_row_error())))
    return render("relay/checked", query=query, header=queries.header(), problem=problem)


def _assumed_columns(reading: Reading, name: str) -> list[Column]:
    """The columns to assume for a CTE, which cannot be inspected: those that the options name, or else `items`."""
    named = [
        Column(one, "UNKNOWN")
        for one in dict.fromkeys((*reading.basket, *reading.attributes, reading.weight))
        if one
    ]
    if reading.shape == "attributes":
        if not reading.attributes:
            raise OptionError(
                f"There is no table or view {name!r}. If it is a CTE, "
                "its columns cannot be seen from here: list them in ",
                Name("items"),
                ".",
            )
        return named
    is_text = reading.separator is not None or reading.shape == "delimited"
    items = Column(
        reading.items or "items", "VARCHAR" if is_text else "UNKNOWN" if reading.basket else "UNKNOWN[]"
    )
    return [*named, items]


def _is_name(value: Any) -> TypeGuard[str]:
    return isinstance(value, str) and bool(value) and "\0" not in value
