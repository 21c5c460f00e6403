"""Reading a user's text as the name of a table or a file."""

import re

from duckfi._duckdb import paths
from duckfi.sql import Sql, identifier, join

_NAME_PART = r'"(?:[^"]|"")+"|[^."]+'
_QUALIFIED_NAME = re.compile(rf"(?:{_NAME_PART})(?:\.(?:{_NAME_PART})){{0,2}}")
_PATH = re.compile(
    r"[/\\*]|\.(parquet|csv|tsv|txt|dat|json|jsonl|ndjson|xlsx?|arff|gz|zst|bz2|xz|zip|duckdb)$",
    re.IGNORECASE,
)
_QUERY = re.compile(r"\s*(\(\s*(select|with|from)\b|select\s.*\bfrom\s)", re.IGNORECASE | re.DOTALL)


def looks_like_path(name: str) -> bool:
    return bool(_PATH.search(name)) and not name.endswith('"')


def looks_like_query(name: str) -> bool:
    return bool(_QUERY.match(name))


def references(name: str) -> list[Sql]:
    """What `a.b` may mean, in the order to try: the table b of the schema a, or a table that is named "a.b"."""
    if looks_like_path(name):
        return [identifier(paths.exactly(name))]
    return list(dict.fromkeys([join(map(identifier, _parts(name)), "."), identifier(name)]))


def is_qualified(name: str) -> bool:
    return len(_parts(name)) > 1


def sqlite_file(name: str) -> str | None:
    """The SQLite file that DuckDB would open for this name, if any."""
    # Where no table has a name, DuckDB joins its parts again and looks for a file.
    spellings = dict.fromkeys([name, ".".join(_parts(name))])
    return next(filter(None, map(paths.sqlite_file, spellings)), None)


def _parts(name: str) -> list[str]:
    if not _QUALIFIED_NAME.fullmatch(name):
        return [name]
    return [
        part[1:-1].replace('""', '"') if part.startswith('"') else part
        for part in re.findall(_NAME_PART, name)
    ]
