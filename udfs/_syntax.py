"""Messages as SQL words them."""

from collections.abc import Mapping
from decimal import Decimal
from typing import Any

from duckfi._base.messages import PerInterface, Syntax

CORRELATED = (
    "duckfi: This function cannot run in a correlated subquery or LATERAL. Call it in a MATERIALIZED CTE of "
    "the outer query, and use that. For an answer for each group, give it group_by."
)


class _SqlSyntax(Syntax):
    def setting(self, values: Mapping[str, Any]) -> str:
        return ", ".join(f"{option} := {_literal(value)}" for option, value in values.items())

    def choose(self, words: PerInterface) -> str:
        return words.sql


def in_sql(message: str) -> str:
    return _SqlSyntax().word(message)


def _literal(value: Any) -> str:
    if isinstance(value, Mapping):
        pairs = ", ".join(f"{_literal(key)}: {_literal(one)}" for key, one in value.items())
        # A struct's key cannot be an expression.
        return f"{{{pairs}}}" if all(str(key).isprintable() for key in value) else f"MAP {{{pairs}}}"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_literal, value))}]"
    if isinstance(value, bool | int | float | Decimal):
        return str(value).lower()
    return "NULL" if value is None else _text(str(value))


def _text(value: str) -> str:
    """A control character is spelled out, so that it can be shown and pasted."""
    spelled = (c if c.isprintable() else f"' || chr({ord(c)}) || '" for c in value.replace("'", "''"))
    return f"'{''.join(spelled)}'"
