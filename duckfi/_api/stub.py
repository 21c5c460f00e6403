"""Writes `__init__.pyi`, since an editor cannot see functions that are made at run time. Run `make stub`."""

import textwrap
from inspect import Parameter
from pathlib import Path

from duckfi._api.functions import docstring_of, signature_of, type_text
from duckfi._tasks.table import TASKS
from duckfi._tasks.task import Task

PATH = Path(__file__).with_name("__init__.pyi")
_HEAD = """\
# Written by `make stub` from the tasks and their options. Change those, not this file.

from typing import Any

from duckdb import DuckDBPyConnection

from duckfi._results.profile import Profile
from duckfi._results.report import Report
from duckfi._results.result import Result
"""


def text() -> str:
    return "\n".join([_HEAD, *map(_definition, TASKS.values())])


def _definition(task: Task) -> str:
    lines = []
    for name, parameter in signature_of(task).parameters.items():
        if name == "con":
            lines.append("*,")
        default = "" if parameter.default is Parameter.empty else f" = {parameter.default!r}"
        lines.append(f"{name}: {type_text(parameter.annotation)}{default},")
    parameters = textwrap.indent("\n".join(lines), "    ")
    docstring = textwrap.indent(f'"""{docstring_of(task)}\n"""', "    ")
    return f"def {task.name}(\n{parameters}\n) -> {task.returns}:\n{docstring}\n"


if __name__ == "__main__":
    PATH.write_text(text(), encoding="utf-8")
