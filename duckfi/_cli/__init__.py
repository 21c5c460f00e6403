"""The `duckfi` command. Only `_cli.commands` imports anything heavy, so that help and usage errors are quick."""

import atexit
import gc
import os
import sys
from collections.abc import Sequence
from typing import Any

import click

from duckfi import __version__
from duckfi._base.errors import DuckfiError, message_of
from duckfi._cli.flags import as_flags, flag
from duckfi._model.options import OPTIONS, REQUIRED, TASKS, Option

_COMMANDS = {
    "topk": "The k most frequent itemsets.",
    "itemsets": "The itemsets that reach a support.",
    "rules": "Association rules.",
    "support": "The support of given itemsets.",
    "profile": "What the baskets are like.",
    "plan": "Each method's sample size for a question.",
}
_SOURCE_HELP = "SOURCE is a file, a glob, a URL, - for standard input, or a table of the database in --db."


def main(arguments: Sequence[str] | None = None) -> None:
    sys.exit(_exit_status(arguments))


def program() -> None:
    """`main`, in a process of its own. Collecting cycles would take a fifth of a short run, and free little."""
    gc.set_threshold(1_000_000)
    atexit.register(gc.freeze)
    main()


def _exit_status(arguments: Sequence[str] | None) -> int:
    try:
        _group().main(arguments, "duckfi", standalone_mode=False)
        sys.stdout.flush()
    except click.UsageError as error:
        if not (sys.argv[1:] if arguments is None else arguments):
            return _fail(error.format_message(), 2)
        command = error.ctx.command_path if error.ctx else "duckfi"
        return _fail(f"Error: {' '.join(error.format_message().split())}\nSee {command} --help.", 2)
    except DuckfiError as error:
        return _fail(f"Error: {as_flags(message_of(error))}", 1)
    except MemoryError:
        return _fail("Error: Out of memory. Raise --min-support, or set --max-len.", 1)
    except (click.Abort, KeyboardInterrupt):
        return _fail("Interrupted.", 130)
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    except OSError as error:
        return _fail(f"Error: {error}.", 1)
    return 0


def _fail(message: str, status: int) -> int:
    click.echo(message, err=True)
    return status


def _group() -> click.Group:
    group = click.Group(
        help="Frequent itemsets, top-k itemsets and association rules, with proved error bars.",
        epilog="For example: duckfi rules groceries.csv --min-support 0.006 --min-confidence 0.25",
        context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
    )
    click.version_option(__version__, prog_name="duckfi")(group)
    for task, summary in _COMMANDS.items():
        parameters = [click.Argument(["source"]), *_task_options(task), *_output_options(task)]
        group.add_command(
            click.Command(task, callback=_run, params=parameters, help=f"{summary}\n\n{_SOURCE_HELP}")
        )
    parameters = [
        click.Argument(["source"]),
        click.Argument(["name"]),
        click.Option(["--append"], is_flag=True, help="Fold the source into the existing sample."),
        *_task_options("create_sample"),
        *_output_options("sample"),
    ]
    summary = "Store a sample as the table NAME, to ask later."
    group.add_command(
        click.Command("sample", callback=_run, params=parameters, help=f"{summary}\n\n{_SOURCE_HELP}")
    )
    return group


def _run(**arguments: Any) -> None:
    from duckfi._cli.commands import run

    run(str(click.get_current_context().info_name), arguments)


def _task_options(task: str) -> list[click.Parameter]:
    return [_option(name, OPTIONS[name], is_required=REQUIRED.get(task) == name) for name in TASKS[task]]


def _option(name: str, option: Option, *, is_required: bool) -> click.Option:
    names = ["-k", "--k"] if name == "k" else ["--header/--no-header"] if name == "header" else [flag(name)]
    settings: dict[str, Any] = {"required": True} if is_required else {"default": None}
    shown_default = "" if option.default is None or option.type is bool else f"  [default: {option.default}]"
    if name == "seed":
        settings |= {"metavar": "INTEGER|random"}
    elif option.type is bool:
        settings |= {"is_flag": True}
    elif option.type is list:
        settings, shown_default = {"multiple": True}, " Repeat it for more."
    else:
        settings |= {"type": click.Choice(option.type) if isinstance(option.type, tuple) else option.type}
    return click.Option(names, help=option.help + shown_default, **settings)


def _output_options(task: str) -> list[click.Parameter]:
    options: list[click.Parameter] = [
        click.Option(["--db"], metavar="FILE", required=task == "sample", help="The DuckDB database to use."),
        click.Option(
            ["--format", "output_format"], type=click.Choice(["table", "csv", "json"]), help="What to print."
        ),
        click.Option(["-o", "--output"], metavar="FILE", help="Write a .csv, .json or .parquet file."),
        click.Option(["--show-sql"], is_flag=True, help="Print the statements that ran, on standard error."),
    ]
    if task in REQUIRED:
        options += [
            click.Option(
                ["--rows"], type=click.IntRange(0), help="Rows in the table: 40 on a terminal, else 1,000."
            ),
            click.Option(["--verify"], is_flag=True, help="Replace the estimates with exact figures."),
            click.Option(["--plot"], metavar="FILE", help="Draw the result as .png, .svg or .pdf."),
        ]
    return options
