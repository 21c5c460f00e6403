"""Options as SQL spells them."""

from collections.abc import Mapping
from typing import Any

from duckfi._base.messages import PerInterface, Syntax


class _SqlSyntax(Syntax):
    def setting(self, values: Mapping[str, Any]) -> str:
        return ", ".join(f"{option} := {_literal(value)}" for option, value in values.items())

    def choose(self, words: PerInterface) -> str:
        return words.sql


def in_sql(message: str) -> str:
    return _SqlSyntax().word(message)


def _literal(value: Any) -> str:
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{_literal(key)}: {_literal(one)}" for key, one in value.items()) + "}"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_literal, value))}]"
    if isinstance(value, bool | int | float):
        return str(value).lower()
    return "NULL" if value is None else "'" + str(value).replace("'", "''") + "'"
