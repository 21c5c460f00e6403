"""Options as the command line spells them."""

import os
import shlex
from collections.abc import Mapping
from typing import Any

from duckfi._base.messages import Name, PerInterface, Syntax


def flag(name: str) -> str:
    return "--" + name.replace("_", "-")


class ShellSyntax(Syntax):
    """Writes options as flags, so that a setting can be pasted into a shell as it stands."""

    def name(self, name: Name) -> str:
        return flag(name.option)

    def setting(self, values: Mapping[str, Any]) -> str:
        return " ".join(word for option, value in values.items() for word in _flags(option, value))

    def after_setting(self, text: str) -> str:
        """Keep punctuation away from a value, since it would be pasted as part of it."""
        if text.startswith("."):
            return "\n" + text[1:].lstrip(" ")
        text = text.lstrip(",;:")
        return text if text[:1].isspace() else f" {text}"

    def choose(self, words: PerInterface) -> str:
        return words.shell


def _flags(option: str, value: Any) -> list[str]:
    if isinstance(value, bool):
        return [flag(option if value else f"no_{option}")]
    if isinstance(value, Mapping):
        value = [f"{column}={','.join(map(str, cuts))}" for column, cuts in value.items()]
    values = value if isinstance(value, list | tuple) else [value]
    return [f"{flag(option)} {_shell_word(option, str(one))}" for one in values]


def as_flags(message: str) -> str:
    return ShellSyntax().word(message)


def _shell_word(name: str, value: str) -> str:
    if name == "delimiter" and value == "\t":
        return "tab"
    if name == "basket" and ("," in value or value.startswith('"')):  # That flag is read as a line of CSV.
        value = '"' + value.replace('"', '""') + '"'
    return shlex.quote(value) if value.isprintable() else f"$'{''.join(map(_escaped, value))}'"


def _escaped(character: str) -> str:
    """Write a character as bash and zsh read it between $' and '."""
    if character.isprintable() and character not in "\\'":
        return character
    return "".join(f"\\x{byte:02x}" for byte in os.fsencode(character))
