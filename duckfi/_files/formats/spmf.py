"""The relatives of the basket format that SPMF and other miners use. They are named, and refused."""

import re
from dataclasses import dataclass, field
from itertools import islice
from typing import Any, NoReturn

from duckfi._base.messages import Message, Setting
from duckfi._files.input_file import InputFile
from duckfi._files.records import Format
from duckfi._shapes.base import NeedsOptionError

_NUMBER = r"-?\d+(?:\.\d+)?"
_ITEMS = r"[^\s:|,;]+(?: +[^\s:|,;]+)*"
_FIRST_LINES, _LONGEST_LINE = 20, 5_000


@dataclass(frozen=True)
class _Relative:
    holds: str
    line: str  # a pattern that most of its lines match
    telling: str = ""  # one that at least one must match too
    plain_items: dict[str, Any] = field(default_factory=dict)  # the options that read the items alone


def _before(mark: str) -> dict[str, Any]:
    return {"delimiter": mark, "header": False, "items": "column1", "separator": " "}


_RELATIVES = (
    _Relative("sequences of baskets", r".* -[12](\s+SUtility:.*|\s+#.*)?", r".*( -1 .*| -2)"),
    _Relative("itemsets that are already mined", r".*\s#(SUP|UTIL):.*"),
    _Relative(
        "utilities",
        rf"{_ITEMS} ?:{_NUMBER}:{_NUMBER}(?: +{_NUMBER})*(?::\d+)?",
        r"\S+ [^:]+:.*:\S+ \S.*",
        _before(":"),
    ),
    _Relative(
        "probabilities or quantities",
        rf"{_ITEMS} ?:{_NUMBER}(?: +{_NUMBER})*",
        r"\S+ [^:]+:\S+ \S.*",
        _before(":"),
    ),
    _Relative(
        "probabilities or quantities",
        rf"(?:[-+]?\d+\s+)?(?:(?>\w+(?:\({_NUMBER}\)|\[{_NUMBER}\]|:\d*\.\d+)|\d+:{_NUMBER})(?:\s+|$))+",
        r".*\S\s+\S.*",
    ),
    _Relative("time stamps", r"\d+(?: +\d+)* ?\|\d+", r"\d+ +\d.*", _before("|")),
)


def _relative(file: InputFile) -> tuple[_Relative, str] | None:
    """The format and a line that shows it, unless the user has said how to split the lines."""
    if file.reading.delimiter not in (None, " ", "space"):
        return None
    data = (line for line in file.first_lines if not line.startswith(("#", "%", "@")))
    lines = [line.strip() for line in islice(data, _FIRST_LINES) if len(line) < _LONGEST_LINE]
    # With a space for a delimiter, the user means a word such as colour:3 as an item.
    for relative in _RELATIVES[:3] if file.reading.delimiter else _RELATIVES:
        matching = [line for line in lines if re.fullmatch(relative.line, line)]
        if len(matching) > len(lines) / 2 and matching[0] == lines[0]:  # None has a header.
            for line in matching:
                if re.fullmatch(relative.telling or relative.line, line):
                    return relative, line
    return None


def _refuse(file: InputFile) -> NoReturn:
    found = _relative(file)
    assert found is not None
    relative, line = found
    cure = Message("Write it with one basket a line, and nothing but the items.")
    if relative.plain_items:
        cure = Message("To mine the items alone, pass ", Setting(**relative.plain_items), ".")
    raise NeedsOptionError(
        f"{file.name} holds {relative.holds}, as SPMF and similar miners write them: {line[:60]!r}. ",
        *("duckfi mines plain baskets. ", cure),
    )


FORMAT = Format(lambda file: _relative(file) is not None, _refuse, is_text=True)
