"""A CSV or JSON file that a SQL function filters or groups. DuckDB's own reader reads it, and guesses at its dates."""

import re
from dataclasses import replace
from functools import partial

from duckfi._duckdb import paths
from duckfi._duckdb.catalog import Table
from duckfi._duckdb.columns import Column
from duckfi._duckdb.probing import Rows
from duckfi._model.options import Reading
from duckfi._sources.narrowing import Rewrite, expressions_on
from duckfi.sql import Sql, fill, identifier, join, literal

_TEXT_FILE = re.compile(r"\.(?:[ct]sv|(?P<json>jsonl?|ndjson))(?:\.gz|\.zst)?(?:\?.*)?$", re.IGNORECASE)
_ROWS_COMPARED = 100


def is_text_file(name: str) -> bool:
    return bool(_TEXT_FILE.search(name))


def with_sure_dates(rows: Rows, table: Table, path: str, reading: Reading) -> tuple[Table, Rewrite]:
    """The table, with text in place of any guessed dates that the expressions read. And the way to rewrite those.

    DuckDB takes 15/01/20 for a day in 2015, and 01/02/2020 for one in February.
    """
    from duckfi._files.values.cells import FileCells
    from duckfi._files.values.rewriting import rewritten
    from duckfi._files.values.spelling import spellings_of

    read = {
        name.lower() for one in expressions_on(table.columns, table.name, reading) for name in one.columns
    }
    dates = [
        one
        for one in table.columns
        if one.name.lower() in read and one.type.startswith(("DATE", "TIMESTAMP"))
    ]
    spellings, guessed = {}, []
    for column in dates:
        name, as_text = identifier(column.name), _with_text(table, path, [column]).reference
        if _first(rows, as_text, name, fill(r"bool_and(regexp_matches(cell, '^\d{4}'))")):
            continue
        (spelling,) = spellings_of(rows, as_text, [name])
        spellings[column.name], listed = spelling, fill("list(cell::TIMESTAMP::VARCHAR)")
        if not spelling.notation or (
            _first(rows, as_text, spelling.notation.value(name), listed)
            != _first(rows, table.reference, name, listed)
        ):
            guessed.append(column)
    table = _with_text(table, path, guessed) if guessed else table
    return table, partial(rewritten, FileCells(rows, table, spellings, {}), reading)


def _first(rows: Rows, source: Sql, cell: Sql, aggregate: Sql) -> object:
    """An aggregate of the first cells that are filled."""
    query = "SELECT ${aggregate} FROM (SELECT ${cell} AS cell FROM ${source} WHERE ${cell} IS NOT NULL LIMIT ${most})"
    return rows(fill(query, aggregate=aggregate, cell=cell, source=source, most=literal(_ROWS_COMPARED)))[0][
        0
    ]


def _with_text(table: Table, path: str, texts: list[Column]) -> Table:
    columns = tuple(Column(one.name, "VARCHAR") if one in texts else one for one in table.columns)
    is_json = (match := _TEXT_FILE.search(path)) and match["json"]
    types = join(
        fill("${name}: ${type}", name=literal(one.name), type=literal(one.type))
        for one in (columns if is_json else (Column(one.name, "VARCHAR") for one in texts))
    )
    reader = (
        "read_json(${path}, columns = {${types}})" if is_json else "read_csv(${path}, types = {${types}})"
    )
    return replace(
        table, reference=fill(reader, path=literal(paths.exactly(path)), types=types), columns=columns
    )
