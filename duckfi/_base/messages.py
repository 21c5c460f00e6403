"""Errors and notes that Python, SQL and the command line can each word in their own syntax.

A message is a row of parts. Text is shown as it stands. An option is a `Name`, and advice to set some is a
`Setting`, so that nobody has to find them in the text again:

>>> Message("Name the column in ", Name("items"), ", or try ", Setting(basket=["id"], items="sku"), ".")
"Name the column in `items`, or try basket=['id'], items='sku'."

Putting a `Message` into an f-string keeps only its Python wording. Pass it on as a part instead.

Text may quote a cell, a header or DuckDB, so control characters are shown as escapes. To start a new line, indent
it by two spaces.
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, Self


@dataclass(frozen=True)
class Name:
    """The name of an option. Python and SQL put it in backquotes if it could pass for an ordinary word.

    `bare` leaves those out, for a sentence in which it cannot, such as "k must be above 0".
    """

    option: str
    bare: bool = False


class Setting:
    """Options with values that the user could give together, such as `Setting(basket="id", items="sku")`."""

    def __init__(self, **values: Any) -> None:
        self.values = values


@dataclass(frozen=True)
class PerInterface:
    """Words that differ in more than syntax, such as a whole call."""

    python: str
    sql: str
    shell: str


Part = str | Name | Setting | PerInterface
_INDENTED_LINE = "\n  "


class Syntax:
    """How an interface writes options. This one is Python's; SQL and the command line override it."""

    def name(self, name: Name) -> str:
        return name.option if name.bare or "_" in name.option else f"`{name.option}`"

    def setting(self, values: Mapping[str, Any]) -> str:
        return ", ".join(f"{option}={value!r}" for option, value in values.items())

    def after_setting(self, text: str) -> str:
        return text

    def choose(self, words: PerInterface) -> str:
        return words.python

    def word(self, message: str) -> str:
        """A message in this syntax, safe to print."""
        return self.word_parts(message.parts if isinstance(message, Message) else [message])

    def word_parts(self, parts: Iterable[Part]) -> str:
        words, follows_setting = [], False
        for part in parts:
            if isinstance(part, Name):
                words.append(self.name(part))
            elif isinstance(part, Setting):
                words.append(printable(self.setting(part.values)))
            elif isinstance(part, PerInterface):
                words.append(printable(self.choose(part)))
            else:
                text = _printable_text(part)
                words.append(self.after_setting(text) if follows_setting else text)
            follows_setting = isinstance(part, Setting)
        return "".join(words).rstrip("\n")


class Message(str):
    """A row of parts, each of which may itself be a `Message`. As text it is the Python wording."""

    parts: tuple[Part, ...]
    is_routine: bool

    def __new__(cls, *parts: Part) -> Self:
        nested = (part.parts if isinstance(part, Message) else (part,) for part in parts)
        flat = tuple(part for inner in nested for part in inner if part != "")
        message = super().__new__(cls, Syntax().word_parts(flat))
        message.parts = flat
        message.is_routine = any(map(is_routine, parts))
        return message

    @property
    def suggestions(self) -> list[dict[str, Any]]:
        return [dict(part.values) for part in self.parts if isinstance(part, Setting)]


def routine(*parts: Part) -> Message:
    """A note that warns of nothing, so that a report may fold it away. A message that holds it is routine too."""
    message = Message(*parts)
    message.is_routine = True
    return message


def is_routine(part: Part) -> bool:
    return isinstance(part, Message) and part.is_routine


def joined(parts: Iterable[Part], separator: str = " or ") -> Message:
    """The parts with `separator` between them.

    >>> joined(Setting(shape=shape) for shape in ("lines", "long"))
    "shape='lines' or shape='long'"
    """
    return Message(*[piece for part in parts for piece in (separator, part)][1:])


def printable(text: str) -> str:
    r"""The text with escapes for its control characters, so that it cannot move the cursor or recolour a terminal.

    >>> print(printable("tea\x1b[31m"))
    tea\x1b[31m
    """
    return text if text.isprintable() else "".join(c if c.isprintable() else repr(c)[1:-1] for c in text)


def _printable_text(text: str) -> str:
    return _INDENTED_LINE.join(map(printable, str(text).split(_INDENTED_LINE)))


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"
