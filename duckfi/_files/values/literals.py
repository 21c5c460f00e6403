"""Reading a quoted literal that is compared with numbers or dates, such as '$12.75' or '20/06/20'."""

import re
from collections.abc import Sequence
from decimal import Decimal
from typing import Any

from duckfi._duckdb.session import Rows
from duckfi._files.values.notations import CODE, NOTATIONS, NUMBER, Kind, Notation
from duckfi.sql import Sql, fill, join, literal


def is_sql_date(text: str) -> bool:
    """Whether a cast reads it rightly. One to TIMESTAMP overlooks PM."""
    return bool(re.match(r"\d{4}-\d\d?-\d", text)) and not text.lower().endswith(("am", "pm"))


def meanings(rows: Rows, text: str, kind: Kind, preferred: Sequence[Sequence[Notation]]) -> dict[Sql, str]:
    """What the text may stand for, as plain SQL, each with the reading that it takes.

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
