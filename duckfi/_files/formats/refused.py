"""The formats that are recognised only to be refused, each with what to do instead."""

import re
from dataclasses import dataclass, field
from itertools import islice
from typing import Any, NoReturn

from duckfi._base.errors import SourceError
from duckfi._base.messages import Message, PerInterface, Setting
from duckfi._duckdb.paths import SQLITE_START, sqlite_error
from duckfi._files.input_file import InputFile
from duckfi._files.records import Format
from duckfi._shapes.base import NeedsOptionError

_MARKUP_START = re.compile(r"\s*<(\?xml|!doctype|html|table)", re.IGNORECASE)
_NUMBER = r"-?\d+(?:\.\d+)?"
_ITEMS = r"[^\s:|,;]+(?: +[^\s:|,;]+)*"
_FIRST_LINES, _LONGEST_LINE = 20, 5_000


def _is_database(file: InputFile) -> bool:
    start = file.first_bytes(16)
    return start == SQLITE_START or (start[8:12] == b"DUCK" and b"\0" in start[12:])


def _refuse_database(file: InputFile) -> NoReturn:
    if file.first_bytes(16) == SQLITE_START:
        raise sqlite_error(file.name)
    cure = PerInterface("Connect to it, pass that as `con`", "Attach it", "Pass it as --db")
    raise SourceError(f"{file.name} is a DuckDB database. ", cure, ", and name one of its tables.")


def _refuse_markup(file: InputFile) -> NoReturn:
    """Refuse a web page or XML, which a failed download often is."""
    raise SourceError(f"{file.name} is a web page or XML, not a file of baskets. Export the data as CSV.")


@dataclass(frozen=True)
class _Relative:
    """A relative of the basket format, which SPMF or another miner uses."""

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
        if not (lines and re.fullmatch(relative.line, lines[0])):  # None has a header.
            continue
        matching = [line for line in lines if re.fullmatch(relative.line, line)]
        if len(matching) > len(lines) / 2:
            for line in matching:
                if re.fullmatch(relative.telling or relative.line, line):
                    return relative, line
    return None


def _refuse_relative(file: InputFile) -> NoReturn:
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


DATABASE = Format(_is_database, _refuse_database)
MARKUP = Format(
    lambda file: any(map(_MARKUP_START.match, file.first_lines[:1])), _refuse_markup, is_text=True
)
SPMF_RELATIVE = Format(lambda file: _relative(file) is not None, _refuse_relative, is_text=True)
