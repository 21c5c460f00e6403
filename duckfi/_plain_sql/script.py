"""The scripts that store the macros in a database and take them out again, and running them in one transaction."""

import re
from collections.abc import Iterable
from contextlib import suppress
from importlib.resources import files
from typing import NamedTuple

import duckdb

from duckfi._base.errors import SourceError
from duckfi._model.options import FILE_ONLY
from duckfi._tasks.questions import diff, itemsets, pairs, partners, rules, topk
from duckfi._tasks.task import MethodTask
from duckfi.sql import Sql, fill, identifier, join, literal, render

EDITION = 2
"""Raise this in a release that changes any macro. The script must then also drop those that it no longer has."""

_SHARED = ("epsilon", "delta", "relative", "method", "seed", "min_len", "max_len", "items", "basket")
OPTIONS: dict[MethodTask, tuple[str, ...]] = {
    topk.TASK: ("k", *_SHARED),
    itemsets.TASK: ("min_support", *_SHARED),
    rules.TASK: ("min_support", "min_confidence", *_SHARED),
}
"""The tasks of this edition, and the options that it has for each. It refuses their other options by name."""
REFUSED: tuple[MethodTask, ...] = (pairs.TASK, partners.TASK, diff.TASK)
"""The tasks whose macro only says where they can be run."""

_FOLDER = files("duckfi.sql") / "plain"
_DEFINITION = re.compile(r"^CREATE MACRO \"?(\w+)\"?\([^)]*\) AS( TABLE)?\b", re.MULTILINE)
_WHOLE_DEFINITION = re.compile(r"^CREATE MACRO (?:.*\n)*?(?! *--).*;$", re.MULTILINE)


class Macro(NamedTuple):
    name: str
    is_table: bool

    def statement(self, template: str, **blanks: Sql) -> Sql:
        kind = fill("MACRO TABLE" if self.is_table else "MACRO")
        return fill(template, kind=kind, name=identifier(self.name), **blanks)


def install_script() -> str:
    definitions = _definitions()
    macros = macros_in(definitions)
    end = fill(_read("end"), stored=_stored(), edition=literal(EDITION), count=literal(len(macros)))
    return "\n".join([_clearing(macros), _WHOLE_DEFINITION.sub(_marked, definitions), _read("restore"), end])


def remove_script() -> str:
    return _clearing(macros_in(_definitions())) + "\n" + _read("restore")


def install(con: duckdb.DuckDBPyConnection) -> None:
    _run(con, install_script())


def remove(con: duckdb.DuckDBPyConnection) -> int:
    """Drop the macros of any edition, earlier or later, and no others. Returns how many there were."""
    query = fill(
        "SELECT function_name, function_type = 'table_macro' FROM (${stored}) "
        "WHERE is_here AND edition IS NOT NULL",
        stored=render("plain/stored"),
    )
    ours = [Macro(*row) for row in con.execute(query).fetchall()]
    _run(con, dropping(ours))
    return len(ours)


def _run(con: duckdb.DuckDBPyConnection, script: str) -> None:
    try:
        con.begin()
        for statement in con.extract_statements(script):
            con.execute(statement).fetchall()
        con.commit()
    except duckdb.Error as error:
        with suppress(duckdb.TransactionException):  # A COMMIT that failed has already rolled back.
            con.rollback()
        raise SourceError(str(error).split("duckfi: ", 1)[-1]) from error


def dropping(macros: Iterable[Macro]) -> Sql:
    return join((macro.statement("DROP ${kind} IF EXISTS ${name};") for macro in macros), "\n")


def macros_in(script: str) -> list[Macro]:
    return [Macro(name, bool(table)) for name, table in _DEFINITION.findall(script)]


def _definitions() -> str:
    """The numbered files, in order, and then the functions that users call."""
    steps = sorted(path.name.removesuffix(".sql") for path in _FOLDER.iterdir() if path.name[0].isdigit())
    heading = "-- ===== The functions that users call =====\n"
    functions = (*map(_function, OPTIONS), *map(_refusal, REFUSED))
    return "\n".join([*map(_read, steps), heading, *(function + "\n" for function in functions)])


def _marked(definition: re.Match[str]) -> str:
    """A macro with its comment straight after it, so that a script that is cut short leaves it known as ours."""
    (macro,) = macros_in(definition[0])
    mark = literal(f"duckfi plain-SQL edition {EDITION}")
    return definition[0] + "\n" + macro.statement("COMMENT ON ${kind} ${name} IS ${mark};", mark=mark)


def _function(task: MethodTask) -> Sql:
    own = OPTIONS[task]
    fields = (
        fill("${key}: ${value}", key=literal(name), value=identifier(name) if name in own else literal(None))
        for name in dict.fromkeys(name for names in OPTIONS.values() for name in names)
    )
    python_only = (
        fill("CASE WHEN ${name} IS NOT NULL THEN ${key} END", name=identifier(name), key=literal(name))
        for name in _parameters(task)
        if name not in own
    )
    return render(
        "plain/function",
        **_signature(task),
        columns=_wrapped((fill("answer.${name}", name=identifier(name)) for name in task.columns), 4),
        fields=_wrapped(fields, 8),
        python_only=join(python_only, ",\n" + " " * 8),
    )


def _refusal(task: MethodTask) -> Sql:
    return render("plain/refusal", **_signature(task))


def _signature(task: MethodTask) -> dict[str, Sql]:
    # NULL stands for an option's default, except that a NULL seed draws afresh.
    defaults = (
        fill("${name} := ${default}", name=identifier(name), default=literal(0 if name == "seed" else None))
        for name in _parameters(task)
    )
    return {
        "name": identifier(f"duckfi_{task.name}"),
        "task": literal(task.name),
        "options": _wrapped(defaults, 4),
    }


def _parameters(task: MethodTask) -> list[str]:
    """A macro's parameters: all those of the Python edition's function, so that their positions agree."""
    return [name for name in task.option_names if name not in FILE_ONLY]


def _clearing(macros: list[Macro]) -> Sql:
    """Write the start of a script, which drops the macros if they are duckfi's."""
    names = _wrapped((literal(macro.name) for macro in macros), 4)
    return fill(
        _read("begin"), stored=_stored(), edition=literal(EDITION), names=names, drops=dropping(macros)
    )


def _stored() -> Sql:
    return Sql("\n    " + render("plain/stored").replace("\n", "\n    ") + "\n")


def _wrapped(parts: Iterable[Sql], indent: int) -> Sql:
    """Join the parts with commas, four to a line."""
    listed = list(parts)
    lines = (join(listed[start : start + 4]) for start in range(0, len(listed), 4))
    return join(lines, ",\n" + " " * indent)


def _read(name: str) -> str:
    """Read a file of `sql/plain`. Unlike `render`, keep the comments: people read the script before they run it."""
    return (_FOLDER / f"{name}.sql").read_text(encoding="utf-8")
