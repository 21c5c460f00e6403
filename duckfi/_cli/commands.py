"""What each command does."""

import csv
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

import duckdb
import pyarrow as pa

import duckfi
from duckfi._base.errors import OptionError, SourceError
from duckfi._cli.database import connection
from duckfi._cli.notes import notes_on
from duckfi._cli.output import Output
from duckfi._cli.progress import reporting
from duckfi._duckdb.catalog import UnknownTableError
from duckfi._duckdb.home import Home
from duckfi._methods import planner
from duckfi._model.options import REQUIRED, TASKS, checked, reading_of
from duckfi._model.questions import request_for
from duckfi._results.report import Report
from duckfi._results.result import Result
from duckfi._sources.candidates import read_candidates
from duckfi._sources.opening import Opened, open_table


def run(command: str, arguments: dict[str, Any]) -> None:
    source, database = arguments["source"], arguments["db"]
    output = Output.from_arguments(arguments)
    task = command if command != "sample" else "append_sample" if arguments["append"] else "create_sample"
    given = _given(arguments, TASKS["create_sample" if command == "sample" else task])
    options = checked(task, given)
    if task in REQUIRED:
        planner.choose(request_for(task, options))  # Refuse before a large file is read.
    notes: list[str] = []
    with reporting(), connection(database, task) as con:
        if task == "create_sample":
            report: Report = duckfi.create_sample(source, arguments["name"], con=con, **given)
        elif task == "append_sample":
            report = duckfi.append_sample(arguments["name"], source, con=con, **given)
        else:
            if "candidates" in given:
                given["candidates"] = _candidates(given["candidates"], con)
            with _opened(source, con, options, has_database=database is not None) as opened:
                report = getattr(duckfi, task)(opened, con=con, **given)
                if isinstance(report, Result):
                    result = report.verify() if arguments["verify"] else report
                    report, notes = result, list(notes_on(result, task, opened, con, given))
    output.write(report, notes)


def _given(arguments: dict[str, Any], names: tuple[str, ...]) -> dict[str, Any]:
    given = {name: arguments[name] for name in names if arguments[name] not in (None, ())}
    if "basket" in given:  # Also as a list with commas; a name that holds one goes in double quotes.
        given["basket"] = [name for names in csv.reader(given["basket"]) for name in names]
    if given.get("delimiter") in ("\\t", "tab"):
        given["delimiter"] = "\t"
    if (seed := given.get("seed")) is not None:
        if seed != "random" and not seed.isdecimal():
            raise OptionError(f"--seed must be a whole number from 0, or random; not {seed!r}.")
        given["seed"] = None if seed == "random" else int(seed)
    return given


def _candidates(name: str, con: duckdb.DuckDBPyConnection) -> pa.Table | list[tuple[Any, ...]]:
    """Read here and once, since a note may need them again and a pipe cannot be read twice."""
    itemsets = read_candidates(name, Home(con))
    if isinstance(itemsets, list):
        return itemsets
    return pa.Table.from_arrays([itemsets], ["itemset"])


@contextmanager
def _opened(
    source: str, con: duckdb.DuckDBPyConnection, options: dict[str, Any], *, has_database: bool
) -> Iterator[Opened]:
    with ExitStack() as stack:
        try:
            opened = stack.enter_context(open_table(source, con, reading_of(options)))
        except UnknownTableError as error:
            if has_database:
                raise
            raise SourceError(
                f"There is no file {source!r}. If it is a table, name its database with --db."
            ) from error
        yield opened
