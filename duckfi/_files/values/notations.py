"""The ways in which a file may write numbers and dates, each with the SQL that reads it.

>>> [one.reading for one in NOTATIONS if one.may_read("1.234,50 €")]
['a comma marks the decimals']
"""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal
from enum import Enum, auto
from typing import Any

from duckfi._base.lazy import cached_property
from duckfi._duckdb.session import Rows
from duckfi._shapes.expressions import text_list
from duckfi.sql import Sql, fill, join, literal


class Kind(Enum):
    NUMBER = auto()
    DATE = auto()  # with or without a time
    TIME = auto()
    TRUTH = auto()


@dataclass(frozen=True, eq=False)
class Notation:
    kind: Kind
    type: str
    pattern: str
    """What a cell must match in full. It means the same to Python and to DuckDB."""
    conversion: str = "${cell}"
    """What is then cast to `type`."""
    reading: str = ""
    """What it takes for granted. Two notations that differ in this may read one cell as two values."""
    is_plain: bool = False
    """Whether the value says all that the text does, so that a column can be stored as values."""
    formats: tuple[str, ...] = ()
    """Those of `strptime`, with a slash between the parts of the date."""

    def value(self, cell: Sql) -> Sql:
        """SQL for the cell's value, which is NULL if the cell is written otherwise."""
        converted = fill(self.conversion, cell=cell, formats=text_list(self.formats), **_PATTERNS)
        return fill(
            "CASE WHEN ${matches} THEN TRY_CAST(${converted} AS ${type}) END",
            matches=self.matches(cell),
            converted=converted,
            type=Sql(self.type),
        )

    def may_read(self, cell: str) -> bool:
        """Whether the cell fits the pattern. This quick test lets the 31st of February pass."""
        return bool(self._compiled.fullmatch(cell))

    def matches(self, cell: Sql) -> Sql:
        return fill("regexp_full_match(${cell}, ${pattern})", cell=cell, pattern=literal(self.pattern))

    @cached_property
    def _compiled(self) -> re.Pattern[str]:
        return re.compile(self.pattern, re.ASCII)


POINT, COMMA = "a point marks the decimals", "a comma marks the decimals"
DAY_FIRST, MONTH_FIRST, YEAR_FIRST = (f"the {part} comes first" for part in ("day", "month", "year"))

CURRENCY = (
    "[A-Z]{0,3}[$¢£¥฿\u20a0-\u20c0円元]|R[sp]\\.?|RM|[kK]r\\.?|Fr\\.|zł|Kč|Ft|lei|\u0440\u0443\u0431\\.?|USD|EUR|GBP|JPY|CHF|CAD|AUD|NZD|"
    "CNY|RMB|HKD|SGD|INR|IDR|KRW|THB|SEK|NOK|DKK|PLN|CZK|HUF|RON|RUB|UAH|TRY|ILS|AED|SAR|ZAR|NGN|BRL|MXN|ARS|CLP|COP"
)
OFFSET = r"[-+]\d\d(?::?\d\d)?|Z|UTC"
SPACES = " \u00a0\u2009\u202f"
APOSTROPHES = "'\u2019"
MINUS_SIGNS = "-\u2212\u2013"
MONTH = "(?i:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-zA-Z]{0,6}"

_PATTERNS = {
    "not_with_point": literal(f"{CURRENCY}|[^0-9.]"),
    "not_with_comma": literal("[^0-9,]"),
    "negative": literal(f"[{MINUS_SIGNS}(].*[0-9]|[0-9].*[{MINUS_SIGNS}]"),
    "final_offset": literal(f" ?(?:{OFFSET})$"),
}
_WHOLE = r"0|[1-9]\d{0,14}"  # A DOUBLE holds these exactly.
_CLOCK = r"\d\d?:\d\d(?::\d\d(?:\.\d+)?)?"
_TIMES = (" %H:%M", " %H:%M:%S", " %I:%M %p", " %I:%M:%S %p")
_FURTHER_TIMES = (" %H:%M:%S.%f", " %I:%M%p", " %I:%M:%S%p")
_ANY_TIME = f"{_CLOCK}(?: ?[aApP][mM])?"


def _amounts(reading: str) -> Iterator[Notation]:
    """Numbers with marks between their thousands, a currency or a percent sign. The whole ones come first."""
    decimal, thousands = (r"\.", ",") if reading == POINT else (",", r"\.")
    grouped = [rf"[1-9]\d{{0,2}}(?:[{mark}]\d{{3}}){{1,4}}" for mark in (thousands, SPACES, APOSTROPHES)]
    lakhs = [r"[1-9]\d?(?:,\d\d){1,5},\d{3}"] if reading == POINT else []
    whole = "|".join([_WHOLE, *grouped, *lakhs])
    digits = (
        "regexp_replace(${cell}, ${not_with_point}, '', 'g')"
        if reading == POINT
        else "replace(regexp_replace(${cell}, ${not_with_comma}, '', 'g'), ',', '.')"
    )
    # An exponent is exact, where 12.3 / 100 is not 0.123.
    conversion = (
        "CASE WHEN regexp_matches(${cell}, ${negative}) THEN '-0' ELSE '0' END || "
        f"{digits} || CASE WHEN contains(${{cell}}, '%') THEN 'e-2' ELSE '' END"
    )
    yield Notation(Kind.NUMBER, "BIGINT", _signed(whole, CURRENCY), conversion, reading)
    fraction = rf"(?:{whole})(?:{decimal}\d+)?|{decimal}\d+"
    yield Notation(Kind.NUMBER, "DOUBLE", _signed(fraction, f"{CURRENCY}|%"), conversion, reading)


def _signed(number: str, unit: str) -> str:
    """A pattern for -$3, $-3, 3-, ($3) and $(3). A spreadsheet's accounting format pads cells, and writes 0 as $-."""
    number, minus = f"(?:{number})", f"[{MINUS_SIGNS}]"
    before, after = f"(?:{unit})[{SPACES}]*", f"[{SPACES}]*(?:{unit})"
    amount = f"(?:{before}{number}|{number}(?:{after})?)"
    signed = (
        rf"(?:{minus} ?|\+)?{amount}|{amount}{minus}|\({amount}\)|{before}(?:{minus}{number}|\({number}\))"
    )
    return f" *(?:{signed}|{before}-|-{after}) *"


def _dates(pattern: str, days: list[str], reading: str, *, is_plain: bool = False) -> Iterator[Notation]:
    """The notations for one way to write a date: without a time, and with one."""
    times = ("", *_TIMES, *(() if is_plain else _FURTHER_TIMES))
    slashed = (
        "translate(${cell}, '-.', '//')"
        if is_plain
        else r"regexp_replace(${cell}, '^([[:alnum:]]+)[-./, ]+([[:alnum:]]+)[-./, ]+(\d+),?', '\1/\2/\3')"
    )
    conversion = f"try_strptime({slashed}, ${{formats}})"
    yield Notation(Kind.DATE, "DATE", pattern, conversion, reading, is_plain, tuple(days))
    with_time = f"{pattern}(?: .*)?" if is_plain else f"{pattern}(?:,? +{_ANY_TIME})?"
    formats = tuple(day + time for time in times for day in days)
    yield Notation(Kind.DATE, "TIMESTAMP", with_time, conversion, reading, is_plain, formats)


def _with_years(*starts: str) -> list[str]:
    """Each start of a format with both kinds of year. %y goes first, since %Y would take 20 for the year 20."""
    return [f"{start}/{year}" for start in starts for year in ("%y", "%Y")]


_TWO_PARTS, _YEAR = r"\d\d?[-./]\d\d?[-./]", r"\d\d(?:\d\d)?"
INTEGER = Notation(Kind.NUMBER, "BIGINT", r"0|-?[1-9]\d*", is_plain=True)
NUMBER = Notation(
    Kind.NUMBER,
    "DOUBLE",
    rf"[-+]?(?:(?:{_WHOLE})(?:\.\d*)?|\.\d+)(?:[eE][-+]?\d+)?",
    reading=POINT,
    is_plain=True,
)
DOTTED_THOUSANDS = Notation(
    Kind.NUMBER, "BIGINT", r"0|-?[1-9]\d{0,2}(?:\.\d{3})*", "replace(${cell}, '.', '')", COMMA, is_plain=True
)
CODE = Notation(Kind.NUMBER, "HUGEINT", r"[-+]?\d{1,38}")
"""Such as 007, or a number too long for a BIGINT."""
ISO_TIME_STAMP = Notation(Kind.DATE, "TIMESTAMP", r"\d{4}-\d\d-\d\d(?:[ T][\d:.]+Z?)?", is_plain=True)
ZONED = Notation(
    Kind.DATE,
    "TIMESTAMP",
    rf"\d{{4}}-\d\d-\d\d[ T]{_CLOCK} ?(?:{OFFSET})",
    "regexp_replace(${cell}, ${final_offset}, '')",
)
"""Its value is the time on the local clock."""

NOTATIONS = (
    INTEGER,
    NUMBER,
    # 1,234 could be a thousand or a little over one, so three decimals are not plain.
    Notation(
        Kind.NUMBER,
        "DOUBLE",
        rf"-?(?:{_WHOLE})(?:,(?:\d\d?|\d{{4,}}))?",
        "replace(${cell}, ',', '.')",
        COMMA,
        is_plain=True,
    ),
    DOTTED_THOUSANDS,
    *_amounts(POINT),
    *_amounts(COMMA),
    CODE,
    Notation(Kind.TRUTH, "BOOLEAN", "(?i:true|false)", is_plain=True),
    Notation(Kind.DATE, "DATE", r"\d{4}[-/]\d\d?[-/]\d\d?", is_plain=True),
    ISO_TIME_STAMP,
    ZONED,
    *_dates(_TWO_PARTS + r"\d{4}", ["%d/%m/%Y"], DAY_FIRST, is_plain=True),
    *_dates(_TWO_PARTS + r"\d{4}", ["%m/%d/%Y"], MONTH_FIRST, is_plain=True),
    *_dates(_TWO_PARTS + _YEAR, _with_years("%d/%m"), DAY_FIRST),
    *_dates(_TWO_PARTS + _YEAR, _with_years("%m/%d"), MONTH_FIRST),
    *_dates(r"\d{4}[-./]\d\d?[-./]\d\d?", ["%Y/%m/%d"], ""),
    *_dates(r"\d\d[-./]\d\d[-./]\d\d", ["%y/%m/%d"], YEAR_FIRST),
    *_dates(
        rf"(?:\d\d?[-./ ]+{MONTH}|{MONTH}[-./ ]+\d\d?)[-./, ]+{_YEAR}",
        _with_years("%d/%b", "%d/%B", "%b/%d", "%B/%d"),
        "",
    ),
    Notation(
        Kind.TIME,
        "TIME",
        _ANY_TIME,
        "try_strptime(${cell}, ${formats})",
        formats=tuple(time.strip() for time in (*_TIMES, *_FURTHER_TIMES)),
    ),
)
"""Of those that read all the cells of a column, the first is taken, unless another reading fits as well."""


def is_sql_date(text: str) -> bool:
    """Whether a cast reads the text rightly as a date. One to TIMESTAMP overlooks PM."""
    return bool(re.match(r"\d{4}-\d\d?-\d", text)) and not text.lower().endswith(("am", "pm"))


def meanings(rows: Rows, text: str, kind: Kind, preferred: Sequence[Sequence[Notation]]) -> dict[Sql, str]:
    """What a quoted literal, such as '$12.75', may stand for, as plain SQL, each with the reading that it takes.

    The groups of `preferred` notations are tried in turn. Plain SQL comes after the first, and any notation last.

    >>> import duckdb
    >>> list(meanings(lambda query: duckdb.sql(query).fetchall(), "1,234", Kind.NUMBER, []))
    ['1234', '1.234']
    """
    possible = [one for one in NOTATIONS if one.kind is kind and one.may_read(text)]
    if not possible:
        return {}
    values = rows(fill("SELECT ${values}", values=join(one.value(literal(text)) for one in possible)))[0]
    read = {one: value for one, value in zip(possible, values, strict=True) if value is not None}
    for group in (*preferred[:1], (NUMBER,), (CODE,), *preferred[1:], NOTATIONS):
        if found := {_as_sql(read[one]): one.reading for one in group if one in read}:
            return found
    return {}


def _as_sql(value: Any) -> Sql:
    if isinstance(value, int | float):
        number = Decimal(repr(value))
        return Sql(f"({number:f})" if number < 0 else f"{number:f}".removesuffix(".0"))
    text = str(value).removesuffix(" 00:00:00")
    sql_type = "TIMESTAMP" if " " in text else "TIME" if ":" in text else "DATE"
    return fill("${type} ${text}", type=Sql(sql_type), text=literal(text))
