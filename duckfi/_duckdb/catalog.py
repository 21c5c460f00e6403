"""What a name stands for: its columns, and how its rows can be numbered for a draw.

The facts come from DuckDB's `json_serialize_plan`, which plans a statement without running it. It sees the
caller's temporary and uncommitted tables, also from inside a SQL function, and a failure in it does not end
the caller's transaction. The statements that are planned only to learn such facts are called probes.
"""

import json
import re
from bisect import bisect_left
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from enum import StrEnum
from typing import Any

from duckfi._base.errors import SourceError
from duckfi._base.passwords import without_passwords
from duckfi._duckdb import paths
from duckfi._duckdb.columns import Column
from duckfi._duckdb.computed import Details
from duckfi._duckdb.division import Division
from duckfi._duckdb.error_messages import without_query
from duckfi._duckdb.names import looks_like_path, looks_like_query, references, sqlite_file
from duckfi._duckdb.plans import (
    Plan,
    described_columns,
    foreign_scans,
    inserted_table,
    keeps_order,
    only_looks_up,
    scanned_table,
    scans_only_stored_tables,
)
from duckfi._duckdb.session import Session
from duckfi.sql import Sql, fill, join, literal

# Columns of these names hide the row numbers that DuckDB offers under them.
_ROW_NUMBERS = {"rowid", "file_index", "file_row_number"}
# DuckDB may suggest one of its own system tables for a mistyped name, which is no help.
_SYSTEM_SUGGESTION = re.compile(
    r' ?Did you mean "(system\.|information_schema\.|(\w+\.)*(pg|sqlite|duckdb|pragma)_)[^?]*\?'
)

Explain = Callable[[Sql], str | None]
"""The physical plan of a query as JSON, where that can be had."""
_INTEGER = re.compile(r"\bU?(?:(?:TINY|SMALL|BIG|HUGE)INT|INTEGER)\b")


class Numbering(StrEnum):
    """A way to give each row a number of its own, which is hashed to make the row's ticket.

    Each value is the name of a query in `sql/draw`.
    """

    ROWID = "by_rowid"
    ROWID_IF_ANY = "by_rowid_if_any"
    FILE_ROW = "by_file_row"
    SCAN_ORDER = "by_scan_order"
    KEPT_PLACE = "by_kept_place"
    SORTING = "by_sorting"


@dataclass(frozen=True)
class Table:
    reference: Sql
    name: str  # for messages
    columns: tuple[Column, ...]
    numbering: Numbering
    place: tuple[str, ...] = ()  # the catalog, schema and name, if it is a table of DuckDB's own
    division: Division | None = None
    details: Details | None = None
    # If `reference` is a subquery that filters: the table that it reads, and its WHERE clause. A draw needs the two
    # apart, because a subquery has no row ids.
    filtering: tuple[Sql, Sql] | None = None
    only_looks_up: bool = False  # whether it is a view that joins one table with small ones, and does no more
    # It covers the subqueries of a filter or a division too. A plain file or frame has None.
    plan: Plan | None = field(default=None, compare=False, repr=False)
    is_copy: bool = False  # whether it holds one reading of a source that is random or costly
    # If it is a table or a view of another database, or of a lake: its catalog, schema and name, and DuckDB's function
    # for scanning it.
    entry: tuple[str, ...] = ()
    scan: str = ""

    def where(self, condition: Sql) -> "Table":
        earlier = fill("${clause} AND", clause=self.filtering[1]) if self.filtering else fill(" WHERE")
        clause = fill("${earlier} ${condition}", earlier=earlier, condition=condition)
        reference = fill("(SELECT * FROM ${source}${clause})", source=self.unfiltered, clause=clause)
        return replace(self, reference=reference, filtering=(self.unfiltered, clause))

    def read_from(self, rows: Sql) -> "Table":
        """The same table with the same filter, over other rows that have its columns."""
        if self.filtering is None:
            return replace(self, reference=rows)
        clause = self.filtering[1]
        reference = fill("(SELECT * FROM ${rows}${clause})", rows=rows, clause=clause)
        return replace(self, reference=reference, filtering=(rows, clause))

    @property
    def computed_cells(self) -> list[Sql]:
        """The values of its division and its details, for a copy of its rows."""
        return [one.named_values for one in (self.division, self.details) if one]

    def copied_to(self, reference: Sql, numbering: Numbering) -> "Table":
        """The same table, read from a copy that holds `computed_cells`."""
        division, details = self.division and self.division.stored(), self.details and self.details.stored()
        return replace(
            self, reference=reference, numbering=numbering, filtering=None, division=division, details=details
        )

    @property
    def unfiltered(self) -> Sql:
        return self.filtering[0] if self.filtering else self.reference

    @property
    def with_row_numbers(self) -> Sql:
        """What follows FROM in a query that reads the rows' own numbers. It calls a row `duckfi_row`."""
        clause = self.filtering[1] if self.filtering else fill("")
        return fill("${source} AS duckfi_row${clause}", source=self.unfiltered, clause=clause)

    @property
    def is_held_still(self) -> bool:
        """Whether a transaction is sure to see the same rows in each scan. Any filter might call a random function."""
        return bool(self.place or self.is_copy) and self.filtering is None

    @property
    def is_quick_for_any_cursor(self) -> bool:
        """Whether other cursors probably see it too, and a further scan of it costs little."""
        if self.numbering is Numbering.FILE_ROW:
            return "://" not in self.name
        return self.plan is not None and scans_only_stored_tables(self.plan.nodes)

    @property
    def is_streamed(self) -> bool:
        """Whether its first rows come at once, with no grouping or large join before them."""
        return self.numbering is not Numbering.SORTING or self.only_looks_up


class UnknownTableError(SourceError):
    """No table or view has the name. It may yet be a file, or a CTE of the calling query."""


def probes(name: str) -> list[Sql]:
    """The statements whose plans `find_table` needs."""
    if sqlite_file(name):
        return []
    of_all_files = [_describe_all([name])] if paths.is_several_parquet_files(name) else []
    return [probe for reference in references(name) for probe in _probes(reference, name)] + of_all_files


def find_table(name: str, plans: Mapping[str, str], explain: Explain) -> Table:
    """Find the table, view or file of this name. `plans` has the plan of each of `probes(name)`."""
    if database := sqlite_file(name):
        raise paths.sqlite_error(repr(database))
    problems, shown = [], repr(without_passwords(name))
    for reference in references(name):
        description, with_places, plan, *insertion = (plans[probe] for probe in _probes(reference, name))
        described, places = json.loads(description), json.loads(with_places)
        if described["error"]:
            problems.append(described)
            continue
        columns = described_columns(described)
        if paths.is_several_parquet_files(name):
            _check_files(name, columns, json.loads(plans[_describe_all([name])]))
        shadowed = _ROW_NUMBERS & {column.name.lower() for column in columns}
        if looks_like_path(name) and not places["error"] and not shadowed:
            return Table(reference, shown, columns, Numbering.FILE_ROW)
        table = planned_table(reference, shown, columns, plan, explain, reference)
        if not places["error"] and not shadowed and (place := scanned_table(json.loads(plan))):
            return replace(table, numbering=Numbering.ROWID, place=place)
        if looks_like_path(name):
            table = replace(table, plan=None)
        elif table.plan and (scans := foreign_scans(table.plan.nodes)):
            table = replace(table, entry=inserted_table(json.loads(insertion[0])), scan=scans[0])
        if table.is_streamed:
            return table
        physical_plan = json.loads(explain(fill("SELECT * FROM ${source}", source=reference)) or "[]")
        return replace(table, only_looks_up=only_looks_up(physical_plan))
    if looks_like_query(name):
        raise SourceError(
            f"The source must be a name, not a query such as {without_passwords(name)[:60]!r}. "
            "Make a view of the query, and name that. In dbt, write `ref(...).render()`."
        )
    reason = _SYSTEM_SUGGESTION.sub("", without_query(problems[0]["error_message"]))
    if (
        problems[0]["error_type"] == "io"
        or problems[0]["error_type"] == "permission"
        or looks_like_path(name)
    ):
        raise SourceError(f"Cannot read {shown}. {reason}")
    raise UnknownTableError(f"Cannot find the table or view {shown}. {reason}")


def look_up(session: Session, name: str) -> Table:
    statements = probes(name)
    calls = join(fill("json_serialize_plan(${probe})", probe=literal(probe)) for probe in statements)
    plans = session.rows(fill("SELECT ${calls}", calls=calls))[0] if statements else ()
    try:
        return find_table(name, dict(zip(statements, plans, strict=True)), explainer(session))
    except _UnlikeFilesError as error:
        raise _naming_the_file(session, name) or error from None


def explainer(session: Session) -> Explain:
    def explain(query: Sql) -> str | None:
        rows = session.rows(fill("EXPLAIN (FORMAT JSON) ${query}", query=query))
        return rows[-1][1] if rows else None

    return explain


def planned_table(
    reference: Sql, name: str, columns: tuple[Column, ...], serialized_plan: str, explain: Explain, text: str
) -> Table:
    """A table whose rows have no ids. They are numbered as they arrive if that order is fixed, or else by sorting.

    A wrong choice can make a draw slower or unrepeatable, but never biased. `text` is SQL that says what it reads.
    """
    everything = fill("SELECT * FROM ${source}", source=reference)
    plan = Plan.of(json.loads(serialized_plan), lambda: explain(everything), text)
    numbering = Numbering.SCAN_ORDER if keeps_order(plan.nodes) else Numbering.SORTING
    return Table(reference, name, columns, numbering, plan=plan)


def _check_files(pattern: str, columns: tuple[Column, ...], of_all_files: dict[str, Any]) -> None:
    if of_all_files["error"]:
        raise SourceError(
            f"Cannot read {without_passwords(pattern)!r}. {without_query(of_all_files['error_message'])}"
        )
    if unlike := _difference(columns, described_columns(of_all_files)):
        raise _UnlikeFilesError(pattern, unlike)


def _probes(reference: Sql, name: str) -> list[Sql]:
    """Statements whose plans show the columns, whether the rows have ids, and which table is scanned.

    The plan of another database's scan does not give the table's whole name, but that of an INSERT does. None is run.
    """
    places = fill("file_index, file_row_number" if looks_like_path(name) else "rowid")
    return [
        fill("DESCRIBE SELECT * FROM ${source}", source=reference),
        fill("DESCRIBE SELECT ${places} FROM ${source}", places=places, source=reference),
        fill("SELECT * FROM ${source}", source=reference),
        *([] if looks_like_path(name) else [fill("INSERT INTO ${source} DEFAULT VALUES", source=reference)]),
    ]


class _UnlikeFilesError(SourceError):
    """The Parquet files of a glob cannot be read as one table.

    DuckDB takes the columns from the first file. It ignores any others, and casts '007' to 7 without a word.
    """

    def __init__(
        self, pattern: str, unlike: str, file: str = "a later file", first: str = "the first"
    ) -> None:
        super().__init__(
            f"The files of {pattern!r} differ: unlike {first}, {file} {unlike}. Narrow the glob, or join them "
            f"by name in a view over read_parquet({literal(pattern)}, union_by_name = true)."
        )


def _describe_all(files: Sequence[str]) -> Sql:
    """A statement that describes the columns of all the files together. It reads only their footers."""
    return fill(
        "DESCRIBE SELECT * FROM read_parquet([${files}], union_by_name = true)",
        files=join(map(literal, files)),
    )


def _difference(first: Sequence[Column], joined: Sequence[Column]) -> str | None:
    """What would be lost by reading all files with the first one's columns."""
    types = {column.name.lower(): column.type for column in first}
    for column in joined:
        known = types.get(column.name.lower())
        if known is None:
            return f"has the column {column.name!r}"
        # Integers of different widths are allowed, since DuckDB raises an error if a value does not fit.
        if _INTEGER.sub("INTEGER", known) != _INTEGER.sub("INTEGER", column.type):
            return f"needs {column.type} for the column {column.name!r}, not {known}"
    return None


def _naming_the_file(session: Session, pattern: str) -> _UnlikeFilesError | None:
    """An error that names the first file whose columns differ. It finds that file by bisection."""
    listing = fill("SELECT file FROM glob(${pattern})", pattern=literal(pattern))
    files = [file for (file,) in session.rows(listing)]
    if not files:
        return None

    def columns(last: int) -> list[Column]:
        rows = session.rows(_describe_all([paths.exactly(file) for file in files[: last + 1]]))
        return [Column(name, kind) for name, kind, *_ in rows]

    first = columns(0)
    place = bisect_left(range(len(files)), True, key=lambda last: bool(_difference(first, columns(last))))
    unlike = _difference(first, columns(place))
    return _UnlikeFilesError(pattern, unlike, repr(files[place]), repr(files[0])) if unlike else None
