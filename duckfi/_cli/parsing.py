"""From the words of a command to its exit status. Nothing heavy is imported before it runs, so help is quick."""

import os
import sys
from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import click

from duckfi import __version__
from duckfi._base.errors import DuckfiError, MissingOptionError, SourceError, message_of
from duckfi._base.messages import printable
from duckfi._base.signals import respecting_handlers, uninterrupted
from duckfi._cli.flags import as_flags, flag
from duckfi._model.options import Option
from duckfi._tasks.other_names import advice
from duckfi._tasks.question import QuestionTask
from duckfi._tasks.table import TASKS
from duckfi._tasks.task import Task

_SOURCE_HELP = "SOURCE is a file, a glob, a URL, - for standard input, or a table of the database in --db."


def exit_status(arguments: Sequence[str] | None) -> int:
    try:
        with respecting_handlers():
            _group().main(arguments, "duckfi", standalone_mode=False)
            sys.stdout.flush()
    except click.UsageError as error:
        if not (sys.argv[1:] if arguments is None else arguments):
            return _fail(error.format_message(), 2)
        command = error.ctx.command_path if error.ctx else "duckfi"
        return _fail(f"Error: {_usage_problem(error, arguments)}\nSee {command} --help.", 2)
    except DuckfiError as error:
        return _fail(
            f"Error: {as_flags(message_of(error))}", 2 if isinstance(error, MissingOptionError) else 1
        )
    except MemoryError:
        return _fail("Error: Out of memory. Raise --min-support, or set --max-len.", 1)
    except click.Abort as abort:
        # Click raises this for Ctrl-C, but also for any EOFError, which it takes for the end of a prompt's input.
        raise abort.__context__ or abort from None
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    except OSError as error:
        return _fail(f"Error: {printable(str(error))}.", 1)
    return 0


def _usage_problem(error: click.UsageError, arguments: Sequence[str] | None) -> str:
    """Click's own words, unless the flag is one that another miner has."""
    task = TASKS.get(str(error.ctx.info_name)) if error.ctx else None
    if isinstance(error, click.NoSuchOption) and task is not None:
        name = error.option_name.lstrip("-").replace("-", "_")
        if cure := advice(task.option_names, name, _values(sys.argv[1:] if arguments is None else arguments)):
            return f"{task.name} has no option {printable(error.option_name)}. {as_flags(cure)}"
    return printable(" ".join(error.format_message().split()))


def _values(arguments: Sequence[str]) -> dict[str, str]:
    """The word after each flag, so that advice can repeat it."""
    words = [part for word in arguments for part in (word.split("=", 1) if word.startswith("--") else [word])]
    return {
        name[2:].replace("-", "_"): value
        for name, value in pairwise(words)
        if name.startswith("--") and not value.startswith("--")
    }


def _fail(message: str, status: int) -> int:
    click.echo(message, err=True)
    return status


def _group() -> click.Group:
    group = click.Group(
        help="Frequent itemsets, top-k itemsets and association rules, with proved error bars.",
        epilog="For example: duckfi pairs YOUR_ORDERS.csv",
        context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
    )
    click.version_option(__version__, prog_name="duckfi")(group)
    for task in TASKS.values():
        if task.is_command:
            parameters = [click.Argument(["source"]), *_task_options(task), *_output_options(task)]
            group.add_command(_command(task.name, task.summary, parameters))
    parameters = [
        click.Argument(["source"]),
        click.Argument(["name"]),
        click.Option(["--append"], is_flag=True, help="Fold the source into the existing sample."),
        *_task_options(TASKS["create_sample"]),
        *_output_options(TASKS["create_sample"]),
    ]
    group.add_command(_command("sample", "Store a sample as the table NAME, to ask later.", parameters))
    group.add_command(install)
    return group


def _command(name: str, summary: str, parameters: list[click.Parameter]) -> click.Command:
    return click.Command(name, callback=_run, params=parameters, help=f"{summary}\n\n{_SOURCE_HELP}")


def _run(**arguments: Any) -> None:
    with uninterrupted():  # A compiled module that is stopped halfway may crash, or print a traceback.
        from duckfi._cli.commands import run

    run(str(click.get_current_context().info_name), arguments)


def _task_options(task: Task) -> list[click.Parameter]:
    return [_option(name, option, is_required=task.required == name) for name, option in task.options.items()]


def _option(name: str, option: Option, *, is_required: bool) -> click.Option:
    names = ["--header/--no-header"] if name == "header" else [f"-{name}"] * (len(name) == 1) + [flag(name)]
    settings: dict[str, Any] = {"required": True} if is_required else {"default": None}
    value, ending = option.value, "" if option.default is None else f"  [default: {option.default}]"
    if name == "seed":
        settings |= {"metavar": "INTEGER|random"}
    elif name == "bins":
        settings, ending = (
            {"multiple": True, "metavar": "N|COLUMN=CUT,CUT"},
            " Repeat the flag for each column.",
        )
    elif option.default is True or name == "significant":
        names, ending = [f"{flag(name)}/{flag(f'no_{name}')}"], "  [default: on]" if option.default else ""
    elif value.annotation is bool:
        settings, ending = settings | {"is_flag": True}, ""
    elif value.is_list:
        settings, ending = {"multiple": True}, " Repeat the flag for each."
    elif value.choices:
        settings |= {"type": click.Choice(value.choices)}
    else:
        settings |= {"type": value.annotation if value.annotation in (int, float) else str}
    return click.Option(names, help=option.meaning + ending, **settings)


def _output_options(task: Task) -> list[click.Parameter]:
    report = ", or a .html report to explore" if isinstance(task, QuestionTask) else ""
    options: list[click.Parameter] = [
        click.Option(
            ["--db"], metavar="FILE", required=not task.is_command, help="The DuckDB database to use."
        ),
        click.Option(
            ["--format", "output_format"], type=click.Choice(["table", "csv", "json"]), help="What to print."
        ),
        click.Option(
            ["-o", "--output"], metavar="FILE", help=f"Write a .csv, .json or .parquet file{report}."
        ),
        click.Option(["--show-sql"], is_flag=True, help="Print the statements that ran, on standard error."),
    ]
    if isinstance(task, QuestionTask):
        options += [
            click.Option(
                ["--rows"], type=click.IntRange(0), help="Rows in the table: 40 on a terminal, else 1,000."
            ),
            click.Option(["--verify"], is_flag=True, help="Replace the estimates with exact figures."),
            click.Option(["--plot"], metavar="FILE", help="Draw the result as .png, .svg or .pdf."),
        ]
    return options


@click.command()
@click.argument("database", required=False)
@click.option("--print", "prints", is_flag=True, help="Write the SQL script to standard output instead.")
@click.option("--remove", "removes", is_flag=True, help="Take the macros out again.")
def install(database: str | None, prints: bool, removes: bool) -> None:
    """Store the SQL functions in a database, to use them without Python.

    DATABASE is a DuckDB file. From then on duckfi_topk, duckfi_itemsets and duckfi_rules work in every client
    that opens it, such as the DuckDB shell. They are macros, written in plain SQL.
    """
    if prints and database is not None:
        raise click.UsageError("--print changes no database. Leave out either that flag or DATABASE.")
    if database is not None:
        click.echo(_change_macros(database, removes=removes))
    elif prints:
        from duckfi._plain_sql.script import install_script, remove_script

        click.echo(remove_script() if removes else install_script(), nl=False)
    else:
        raise click.UsageError("Name the DATABASE, or give --print to get the script.")


def _change_macros(database: str, *, removes: bool) -> str:
    """Store or remove the macros, and return what to tell the user."""
    from duckfi._cli.database import connection, is_database
    from duckfi._cli.overwriting import local_path
    from duckfi._plain_sql import script

    path = local_path(database)
    if not path.exists():
        raise SourceError(
            f"There is no database file {database!r}. Check the path, or create it in DuckDB first."
        )
    if not is_database(path):
        raise SourceError(f"{database!r} is not a DuckDB database. Name a .duckdb file.")
    with connection(database, writes=True) as con:
        if not removes:
            script.install(con)
            return f"Stored duckfi_topk, duckfi_itemsets and duckfi_rules in {database!r}."
        if script.remove(con):
            return f"Removed duckfi's macros from {database!r}."
        return f"{database!r} has none of duckfi's macros."
