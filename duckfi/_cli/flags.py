"""Options as the command line spells them."""

import re
import shlex
from ast import literal_eval
from collections.abc import Mapping
from typing import Any

from duckfi._base.messages import Message, Name, PerInterface, Syntax
from duckfi._tasks.table import TASKS

_TEXT = r"""(?:'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*")"""
_VALUE = rf"{_TEXT}(?:(?:, {_TEXT})* or {_TEXT})?|\[{_TEXT}(?:, {_TEXT})*\]|[\w.+-]*\w"
_NAME = "|".join(sorted({name for task in TASKS.values() for name in task.options}, key=len, reverse=True))
_START, _END = r"""(?<![\w'"./`-])""", r"""(?![\w'"/-])"""
_SETTING = rf"`?({_NAME})`?=({_VALUE}){_END}"
_MENTION = re.compile(
    rf"{_START}(?:(?P<settings>{_SETTING}(?:, {_SETTING})*)(?P<stop>\.(?: |$))?"
    rf"|(?P<quote>`?)(?P<name>{_NAME})(?P=quote){_END})"
)


def flag(name: str) -> str:
    return "--" + name.replace("_", "-")


class _ShellSyntax(Syntax):
    """A setting can be pasted into a shell as it stands."""

    def name(self, name: Name) -> str:
        return flag(name.option)

    def setting(self, values: Mapping[str, Any]) -> str:
        return " ".join(word for option, value in values.items() for word in _flags(option, value))

    def after_setting(self, text: str) -> str:
        """Punctuation next to a value would be pasted as part of it."""
        if text.startswith("."):
            return "\n" + text[1:].lstrip(" ")
        text = text.lstrip(",;:")
        return text if text[:1].isspace() else f" {text}"

    def choose(self, words: PerInterface) -> str:
        return words.shell


def _flags(option: str, value: Any) -> list[str]:
    if isinstance(value, bool):
        return [flag(option if value else f"no_{option}")]
    values = value if isinstance(value, list | tuple) else [value]
    return [f"{flag(option)} {_shell_word(option, str(one))}" for one in values]


def as_flags(message: str) -> str:
    if isinstance(message, Message) and not all(isinstance(part, str) for part in message.parts):
        return _ShellSyntax().word(message)
    return _MENTION.sub(_mention, message).rstrip("\n")


def _mention(match: re.Match[str]) -> str:
    if name := match["name"]:
        return flag(name) if match["quote"] or "_" in name else match[0]
    # A comma between flags, or a full stop after them, would be pasted as part of a value.
    settings = (_setting(*setting) for setting in re.findall(_SETTING, match["settings"]))
    return " ".join(settings) + ("\n" if match["stop"] else "")


def _setting(name: str, value: str) -> str:
    if value in ("True", "False"):
        return flag(name if value == "True" else f"no_{name}")
    words = [_word(name, text) for text in re.findall(_TEXT, value)] or [value]
    return (" " if value.startswith("[") else " or ").join(f"{flag(name)} {word}" for word in words)


def _word(name: str, written: str) -> str:
    try:
        value = str(literal_eval(written))
    except (SyntaxError, ValueError):  # It came from the data, and only looks like a setting.
        return written
    return _shell_word(name, value)


def _shell_word(name: str, value: str) -> str:
    if name == "delimiter" and value == "\t":
        return "tab"
    if name == "basket" and ("," in value or value.startswith('"')):  # That flag is read as a line of CSV.
        value = '"' + value.replace('"', '""') + '"'
    return shlex.quote(value)
