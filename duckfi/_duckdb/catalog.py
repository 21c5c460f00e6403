"""What a name stands for: its columns, and how its rows can be numbered for a draw.

The facts come from `json_serialize_plan`, a scalar function that binds a statement without running it. So it
sees the caller's temporary and uncommitted tables, also from inside a macro, and a failure ends no
transaction.
"""

import json
import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from enum import StrEnum
from typing import Any

from duckfi._base.errors import SourceError
from duckfi._duckdb import parquet_globs, paths
from duckfi._duckdb.columns import Column
from duckfi._duckdb.session import Session, without_query
from duckfi.sql import Sql, fill, identifier, join, literal

_NAME_PART = r'"(?:[^"]|"")+"|[^."]+'
_QUALIFIED_NAME = re.compile(rf"(?:{_NAME_PART})(?:\.(?:{_NAME_PART})){{0,2}}")
_PATH = re.compile(
    r"[/\\*]|\.(parquet|csv|tsv|txt|dat|json|jsonl|ndjson|xlsx?|arff|gz|zst|bz2|xz|zip|duckdb)$",
    re.IGNORECASE,
)
_ORDER_KEEPING = re.compile(
    r"(logical_)?(projection|filter|unnest)|range|(seq|table|arrow|pandas|parquet)_scan|read_(parquet|csv|json)\w*"
)
_QUERY = re.compile(r"\s*(\(\s*(select|with|from)\b|select\s.*\bfrom\s)", re.IGNORECASE | re.DOTALL)
_SYSTEM_SUGGESTION = re.compile(
    r' ?Did you mean "(system\.|information_schema\.|(\w+\.)*(pg|sqlite|duckdb|pragma)_)[^?]*\?'
)

Explain = Callable[[Sql], str | None]
"""The physical plan of a query as JSON, where that can be had."""


class Numbering(StrEnum):
    """Each is a query in `sql/draw`."""

    ROWID = "by_rowid"
    ROWID_IF_ANY = "by_rowid_if_any"
    FILE_ROW = "by_file_row"
    SCAN_ORDER = "by_scan_order"
    SORTING = "by_sorting"


@dataclass(frozen=True)
class Table:
    reference: Sql
    name: str  # for messages
    columns: tuple[Column, ...]
    numbering: Numbering
    place: tuple[str, ...] = ()  # the catalog, schema and name, if it is a table of DuckDB's own


class UnknownTableError(SourceError):
    """No table or view has the name. It may yet be a file, or a CTE of the calling query."""


def looks_like_path(name: str) -> bool:
    return bool(_PATH.search(name)) and not name.endswith('"')


def references(name: str) -> list[Sql]:
    """The ways to read a name: as SQL would, and as one identifier, dots and quotes included."""
    if looks_like_path(name):
        return [identifier(paths.exactly(name))]
    return list(dict.fromkeys([join(map(identifier, _parts(name)), "."), identifier(name)]))


def probes(name: str) -> list[Sql]:
    """The statements whose plans `find_table` needs."""
    if _sqlite_file(name):
        return []
    of_all_files = [parquet_globs.describe_all([name])] if paths.is_several_parquet_files(name) else []
    return [probe for reference in references(name) for probe in _probes(reference, name)] + of_all_files


def find_table(name: str, plans: Mapping[str, str], explain: Explain) -> Table:
    if database := _sqlite_file(name):
        raise paths.sqlite_error(repr(database))
    problems = []
    for reference in references(name):
        *descriptions, plan = (plans[probe] for probe in _probes(reference, name))
        described, places = map(json.loads, descriptions)
        if described["error"]:
            problems.append(described)
            continue
        columns = _columns(described)
        if paths.is_several_parquet_files(name):
            _check_files(name, columns, json.loads(plans[parquet_globs.describe_all([name])]))
        shadowed = {"rowid", "file_index", "file_row_number"} & {column.name.lower() for column in columns}
        if looks_like_path(name) and not places["error"] and not shadowed:
            return Table(reference, repr(name), columns, Numbering.FILE_ROW)
        if not places["error"] and not shadowed and (place := _place(json.loads(plan))):
            return Table(reference, repr(name), columns, Numbering.ROWID, place)
        return Table(reference, repr(name), columns, row_order(plan, reference, explain))
    if _QUERY.match(name):
        raise SourceError(
            f"The source must be a name, not a query such as {name[:60]!r}. Make a view of the query, and "
            "name that. In dbt, write `ref(...).render()`."
        )
    reason = _SYSTEM_SUGGESTION.sub("", without_query(problems[0]["error_message"]))
    if (
        problems[0]["error_type"] == "io"
        or problems[0]["error_type"] == "permission"
        or looks_like_path(name)
    ):
        raise SourceError(f"Cannot read {name!r}. {reason}")
    raise UnknownTableError(f"Cannot find the table or view {name!r}. {reason}")


def look_up(session: Session, name: str) -> Table:
    statements = probes(name)
    calls = join(fill("json_serialize_plan(${probe})", probe=literal(probe)) for probe in statements)
    plans = session.rows(fill("SELECT ${calls}", calls=calls))[0] if statements else ()
    try:
        return find_table(name, dict(zip(statements, plans, strict=True)), explainer(session))
    except parquet_globs.UnlikeFilesError as error:
        raise parquet_globs.naming_the_file(session, name) or error from None


def explainer(session: Session) -> Explain:
    def explain(query: Sql) -> str | None:
        rows = session.rows(fill("EXPLAIN (FORMAT JSON) ${query}", query=query))
        return rows[-1][1] if rows else None

    return explain


def row_order(serialized_plan: str, reference: Sql, explain: Explain) -> Numbering:
    """Whether the rows always arrive in one order. This decides repeatability and speed, never validity."""
    logical = json.loads(serialized_plan)
    if not logical["error"]:
        plan = logical["plans"]
    else:  # Some scans cannot be serialized.
        plan = json.loads(explain(fill("SELECT * FROM ${source}", source=reference)) or "[]")
    steady = plan and all(_ORDER_KEEPING.fullmatch(_operator(node)) for node in _nodes(plan))
    return Numbering.SCAN_ORDER if steady else Numbering.SORTING


def _parts(name: str) -> list[str]:
    if not _QUALIFIED_NAME.fullmatch(name):
        return [name]
    return [
        part[1:-1].replace('""', '"') if part.startswith('"') else part
        for part in re.findall(_NAME_PART, name)
    ]


def _sqlite_file(name: str) -> str | None:
    # Where no table has a name, DuckDB joins its parts again and looks for a file.
    spellings = dict.fromkeys([name, ".".join(_parts(name))])
    return next(filter(None, map(paths.sqlite_file, spellings)), None)


def _check_files(pattern: str, columns: tuple[Column, ...], of_all_files: dict[str, Any]) -> None:
    if of_all_files["error"]:
        raise SourceError(f"Cannot read {pattern!r}. {without_query(of_all_files['error_message'])}")
    if unlike := parquet_globs.difference(columns, _columns(of_all_files)):
        raise parquet_globs.UnlikeFilesError(pattern, unlike)


def _probes(reference: Sql, name: str) -> list[Sql]:
    places = fill("file_index, file_row_number" if looks_like_path(name) else "rowid")
    return [
        fill("DESCRIBE SELECT * FROM ${source}", source=reference),
        fill("DESCRIBE SELECT ${places} FROM ${source}", places=places, source=reference),
        fill("SELECT * FROM ${source}", source=reference),
    ]


def _columns(described: dict[str, Any]) -> tuple[Column, ...]:
    names, types, *_ = next(node for node in _nodes(described["plans"]) if "collection" in node)[
        "collection"
    ]["values"]
    return tuple(Column(name["value"], kind["value"]) for name, kind in zip(names, types, strict=True))


def _place(plan: dict[str, Any]) -> tuple[str, ...]:
    scans = [node["function_data"] for node in _nodes(plan.get("plans", [])) if _operator(node) == "seq_scan"]
    return tuple(scans[0][part] for part in ("catalog", "schema", "table")) if scans else ()


def _nodes(plan: list[dict[str, Any]]) -> Iterator[dict[str, Any]]:
    for node in plan:
        yield node
        yield from _nodes(node.get("children", []))


def _operator(node: dict[str, Any]) -> str:
    """A scan's function, or else the operator's name. The versions and kinds of plan spell it differently."""
    name = node["qname"]["path"][-1] if "qname" in node else node.get("name") or node["type"]
    return str(name).strip().lower()
