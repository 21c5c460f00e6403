"""What each command does."""

import csv
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

import duckdb

import duckfi
from duckfi._cli.output import Output
from duckfi._cli.progress import reporting
from duckfi._errors import OptionError, SourceError
from duckfi._methods import planner
from duckfi._options import REQUIRED, TASKS, checked, reading_of
from duckfi._questions import request_for
from duckfi._report import Report
from duckfi._result import Result
from duckfi._sources.catalog import UnknownTableError
from duckfi._sources.opening import Opened, open_table
from duckfi._sources.scratch import scratch
from duckfi._sources.session import without_query


def run(command: str, arguments: dict[str, Any]) -> None:
    source, database = arguments["source"], arguments["db"]
    output = Output.from_arguments(arguments)
    task = command if command != "sample" else "append_sample" if arguments["append"] else "create_sample"
    given = _given(arguments, TASKS["create_sample" if command == "sample" else task])
    options = checked(task, given)
    if task in REQUIRED:
        planner.choose(request_for(task, options))  # Refuse before a large file is read.
    notes = []
    with reporting(), _connection(database, may_write=command == "sample") as con:
        if task == "create_sample":
            report: Report = duckfi.create_sample(source, arguments["name"], con=con, **given)
        elif task == "append_sample":
            report = duckfi.append_sample(arguments["name"], source, con=con, **given)
        else:
            with _opened(source, con, options, has_database=database is not None) as opened:
                report = getattr(duckfi, task)(opened, con=con, **given)
                if isinstance(report, Result) and arguments["verify"]:
                    report = report.verify()
                if isinstance(report, Result) and not len(report) and task != "support":
                    notes.append(_why_empty(task, opened, con, given))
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


@contextmanager
def _connection(database: str | None, *, may_write: bool) -> Iterator[duckdb.DuckDBPyConnection]:
    if database is not None and not may_write and not Path(database).expanduser().is_file():
        raise SourceError(f"There is no database file {database!r}. Check the path in --db.")
    try:
        con = scratch() if database is None else duckdb.connect(database, read_only=not may_write)
    except duckdb.Error as error:
        raise SourceError(f"Cannot open the database {database!r}. {without_query(str(error))}") from error
    with con:
        con.execute("SET enable_progress_bar = false")
        yield con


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


def _why_empty(task: str, opened: Opened, con: duckdb.DuckDBPyConnection, given: dict[str, Any]) -> str:
    """What the highest support is, under the same constraints."""
    same = {
        name: given[name]
        for name in ("min_len", "max_len", "containing", "excluding", "candidates")
        if name in given
    }
    what = "itemset"
    if task == "rules":
        same["min_len"], what = max(same.get("min_len", 2), 2), "itemset of two or more items"
    try:
        best = duckfi.topk(opened, 1, con=con, epsilon=0.02, **same)
    except duckfi.SampleTooSmallError:
        return "Nothing was found."
    if not len(best):
        return (
            f"Nothing was found: no basket holds any {what}{' that meets the constraints' if same else ''}."
        )
    highest = best.to_arrow()["support"][0].as_py()
    cure = (
        "Lower --min-support."
        if highest < given["min_support"]
        else "Loosen the other thresholds or constraints."
    )
    about = "" if best.guarantee.kind == "exact" else "about "
    return f"Nothing was found. The highest support of any {what} is {about}{highest:.4g}. {cure}"
