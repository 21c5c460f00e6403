"""What each command does."""

import csv
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from decimal import Decimal, InvalidOperation
from typing import Any

import click
import duckdb

from duckfi._base.errors import OptionError, SourceError
from duckfi._base.status_line import StatusLine
from duckfi._cli.database import connection
from duckfi._cli.flags import as_flags
from duckfi._cli.output import Output
from duckfi._duckdb.catalog import UnknownTableError
from duckfi._duckdb.expressions import split_at_commas
from duckfi._model.options import Reading
from duckfi._results.report import Report
from duckfi._results.result import Result
from duckfi._sources.opened import OpenedTable
from duckfi._sources.opening import open_table
from duckfi._tasks.table import TASKS
from duckfi._tasks.task import Task


def run(command: str, arguments: dict[str, Any]) -> None:
    output = Output.from_arguments(arguments)
    output.write(_sample(arguments) if command == "sample" else _report(TASKS[command], arguments))


def _report(task: Task, arguments: dict[str, Any]) -> Report:
    given, database = _given(task, arguments), arguments["db"]
    options = task.checked(given)
    task.refuse_early(options)
    with (
        _Reporter().watching(),
        connection(database) as con,
        # Opened here and once, since --verify reads it again and a pipe cannot be read twice.
        _opened(arguments["source"], con, options.reading, has_database=database is not None) as opened,
    ):
        report = task.call([opened], given, con)
        return report.verify() if isinstance(report, Result) and arguments["verify"] else report


def _sample(arguments: dict[str, Any]) -> Report:
    is_new, source, name = not arguments["append"], arguments["source"], arguments["name"]
    task, given = (
        TASKS["create_sample" if is_new else "append_sample"],
        _given(TASKS["create_sample"], arguments),
    )
    task.checked(given)
    with _Reporter().watching(), connection(arguments["db"], writes=True, may_create=is_new) as con:
        return task.call([source, name] if is_new else [name, source], given, con)


def _given(task: Task, arguments: dict[str, Any]) -> dict[str, Any]:
    given = {name: arguments[name] for name in task.options if arguments[name] not in (None, ())}
    if "basket" in given:  # Also as a list with commas; a name that holds one goes in double quotes.
        given["basket"] = [name for names in csv.reader(given["basket"]) for name in names]
    if "items" in given:
        given["items"] = _items(given)
    if "bins" in given:
        given["bins"] = _bins(given["bins"])
    if "group_by" in given:
        given["group_by"] = [one for text in given["group_by"] for one in split_at_commas(text)]
    if given.get("delimiter") in ("\\t", "tab"):
        given["delimiter"] = "\t"
    if (seed := given.get("seed")) is not None:
        if seed != "random" and not seed.isdecimal():
            raise OptionError(f"--seed must be a whole number from 0, or random; not {seed!r}.")
        given["seed"] = None if seed == "random" else int(seed)
    return given


def _items(given: dict[str, Any]) -> str | list[str]:
    """Read --items. A comma is part of the name, except for an attribute table, which has several such columns."""
    if given.get("shape") == "attributes" or "bins" in given:
        return [name for names in csv.reader(given["items"]) for name in names]
    return given["items"][0] if len(given["items"]) == 1 else list(given["items"])


def _bins(words: tuple[str, ...]) -> int | dict[str, list[Decimal]]:
    if len(words) == 1 and words[0].isdecimal():
        return int(words[0])
    bins = {}
    for word in words:
        column, _, cuts = word.rpartition("=")
        try:
            bins[column] = [Decimal(cut) for cut in cuts.split(",") if cuts]
        except InvalidOperation:
            column = ""
        if not column:
            raise OptionError(
                f"--bins takes one number, or a column with its cut points, as in age=25,45; not {word!r}."
            )
    return bins


@contextmanager
def _opened(
    source: str, con: duckdb.DuckDBPyConnection, reading: Reading, *, has_database: bool
) -> Iterator[OpenedTable]:
    with ExitStack() as stack:
        try:
            opened = stack.enter_context(open_table(source, con, reading))
        except UnknownTableError as error:
            if has_database:
                raise
            raise SourceError(
                f"There is no file {source!r}. If it is a table, name its database with --db."
            ) from error
        yield opened


class _Reporter(StatusLine):
    """The status line, with notices that stay on standard error."""

    def notice(self, message: str) -> None:
        with self.wiped():
            click.echo(as_flags(message), err=True)
