"""Every query that duckfi runs, as `.sql` files with named blanks such as `${source}`.

A blank takes only a sqlglot expression or another filled query, so a user's name or value is always data:

>>> fill("SELECT ${item} FROM ${source}", item=literal("it's"), source=identifier('a"; b'))
'SELECT \\'it\\'\\'s\\' FROM "a""; b"'
"""

from collections.abc import Iterable
from functools import cache
from pathlib import Path
from string import Template

from sqlglot import exp


class Sql(str):
    """Text that is known to be SQL: a filled template, never a user's string."""


Blank = Sql | exp.Expression


def render(name: str, /, **blanks: Blank) -> Sql:
    """The query in `<name>.sql`, without its comments and with its blanks filled."""
    return fill(_read(name), **blanks)


def fill(template: str, /, **blanks: Blank) -> Sql:
    """Fill a template that is written in our own source."""
    return Sql(Template(template).substitute({name: _text(blank) for name, blank in blanks.items()}))


def join(parts: Iterable[Blank], separator: str = ", ") -> Sql:
    return Sql(separator.join(_text(part) for part in parts))


def identifier(name: str) -> Sql:
    return _text(exp.to_identifier(name, quoted=True))


def literal(value: str | float | bool | None) -> Sql:
    return Sql(exp.convert(value).sql(dialect="duckdb"))


def _text(blank: Blank) -> Sql:
    if isinstance(blank, Sql):
        return blank
    if isinstance(blank, exp.Expression):
        return Sql(blank.sql(dialect="duckdb"))
    raise TypeError(f"A blank takes SQL or a sqlglot expression, not {type(blank).__name__}.")


@cache
def _read(name: str) -> str:
    lines = (Path(__file__).parent / f"{name}.sql").read_text(encoding="utf-8").splitlines()
    return "\n".join(line for line in lines if not line.lstrip().startswith("--")).strip()
