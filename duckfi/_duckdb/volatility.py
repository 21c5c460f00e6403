"""Which functions give another value each time, and whether a query calls one."""

import re
from collections.abc import Iterable, Iterator
from functools import cache
from typing import Any

from duckfi._duckdb.expressions import VOLATILE
from duckfi._duckdb.scratch import scratch
from duckfi._duckdb.session import Rows
from duckfi.sql import fill

_CALL = re.compile(r'(?:"((?:[^"]|"")+)"|(\w+))\s*\(')
_BUILT_IN = fill("""
    SELECT lower(function_name) FROM duckdb_functions() UNION SELECT lower(type_name) FROM duckdb_types()
    UNION SELECT keyword_name FROM duckdb_keywords() WHERE keyword_category <> 'unreserved'
""")
# `error` is marked volatile too, but gives no value at all.
_VOLATILE_OR_MACRO = fill("""
    SELECT lower(function_name), macro_definition FROM duckdb_functions()
    WHERE (stability = 'VOLATILE' AND function_name <> 'error') OR (macro_definition IS NOT NULL AND NOT internal)
""")
_VIEWS = fill("SELECT lower(view_name), lower(sql) FROM duckdb_views() WHERE NOT internal")


def volatile_call(rows: Rows, calls: Iterable[str], text: str = "") -> str | None:
    """A volatile function among `calls`, or one that the SQL `text` calls, perhaps through views and macros.

    Text is searched by names alone, so it may seem to call more than it does.
    """
    views = rows(_VIEWS) if text else []
    functions = cache(lambda: rows(_VOLATILE_OR_MACRO))  # This takes longer than a small call.
    unchecked, checked, texts = set(calls), set[str](), [text.lower()]
    while texts:
        text = texts.pop()
        views = _unreached(views, text, texts)
        unchecked |= {quoted.replace('""', '"') or bare for quoted, bare in _CALL.findall(text)} - checked
        if volatile := unchecked & VOLATILE:
            return min(volatile)
        for name, definition in functions() if unchecked and unchecked - _built_in() else ():
            if name in unchecked:
                if definition is None:
                    return str(name)
                texts.append(definition.lower())
        checked, unchecked = checked | unchecked, set()
    return None


def with_views(rows: Rows, text: str) -> Iterator[str]:
    """The SQL `text`, and the definition of each view that it may read, all in lower case."""
    views, texts = rows(_VIEWS), [text.lower()]
    while texts:
        yield (text := texts.pop())
        views = _unreached(views, text, texts)


def _unreached(views: list[Any], text: str, texts: list[str]) -> list[Any]:
    """The views that the text does not name. The definitions of the others are added to `texts`."""
    reached = [view for view in views if _names(text, view[0])]
    texts += [definition or "" for _, definition in reached]
    return [view for view in views if view not in reached]


def _names(text: str, name: str) -> bool:
    written = name.replace('"', '""')
    return written in text and re.search(rf"(?<!\w){re.escape(written)}(?!\w)", text) is not None


@cache
def _built_in() -> frozenset[str]:
    """The words that may stand before a bracket in any database. Those that are volatile are in `VOLATILE`."""
    with scratch() as con:
        return frozenset(name for (name,) in con.execute(_BUILT_IN).fetchall())
