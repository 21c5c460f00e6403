"""Collects the records of one or more files into the table `baskets`."""

from contextlib import suppress

import duckdb

from duckfi._errors import SourceError
from duckfi._sources.files.limits import MAX_BASKET_LENGTH
from duckfi._sources.files.records import Records
from duckfi._sources.shape_expressions import text_list
from duckfi.sql import Sql, fill, identifier, join, literal, render

# What databases, spreadsheets and data frames write for a missing value. NA and nan may be real labels.
_MISSING = ("NULL", "null", "NaN", "N/A", "n/a", "#N/A", "<NA>", "\\N")


def add_pieces(con: duckdb.DuckDBPyConnection, records: Records, *, first: bool) -> None:
    """Copy `file_records` into `file_pieces`: baskets or, of a long table, keys and items."""
    layout = records.layout
    columns = [
        fill("${items} AS items" if layout.key else "coalesce(${items}, []) AS items", items=layout.items)
    ]
    for column, alias in zip(layout.key, _key_columns(records), strict=True):
        part = render(
            "files/key_part",
            column=identifier(column.name),
            name=literal(repr(column.name)),
            unit=literal(records.unit),
            missing=text_list(("", *_MISSING)),
        )
        columns.append(fill("${part} AS ${alias}", part=part, alias=alias))
    into = Sql("CREATE OR REPLACE TEMP TABLE file_pieces AS" if first else "INSERT INTO file_pieces")
    con.execute(fill("${into} SELECT ${columns} FROM file_records", into=into, columns=join(columns)))


def finish(con: duckdb.DuckDBPyConnection, records: Records, name: str) -> list[str]:
    """Turn `file_pieces` into `baskets`, and return notes on what that changed."""
    con.execute("DROP TABLE IF EXISTS temp.file_lines")
    if records.layout.key:
        # Rows of one basket may lie in several files.
        con.execute(render("files/group_pieces", key=join(_key_columns(records))))
    is_text = records.untyped and not records.layout.description.startswith("one-hot")
    missing = text_list(_MISSING)
    if is_text and _made_integers(con):
        is_text = False
        con.execute("DROP TABLE file_pieces")
    else:
        con.execute("DROP TABLE IF EXISTS temp.baskets; ALTER TABLE file_pieces RENAME TO baskets")
    has_missing = fill("list_has_any(items, ${missing})", missing=missing) if is_text else Sql("false")
    count, longest, with_missing = con.execute(render("files/survey", has_missing=has_missing)).fetchall()[0]
    if not count:
        raise SourceError(f"{name} holds no baskets.")
    if longest > MAX_BASKET_LENGTH:
        raise SourceError(
            f"A basket of {name} has {longest:,} items, and the limit is {MAX_BASKET_LENGTH:,}. "
            "Check `basket` and `delimiter`."
        )
    if not with_missing:
        return []
    con.execute(render("files/drop_missing", missing=missing))
    if not _made_integers(con):
        con.execute("DROP TABLE baskets; ALTER TABLE file_pieces RENAME TO baskets")
    return [
        f"words for a missing value, such as NULL or NaN, are no items (in {with_missing:,} of the baskets)"
    ]


def _made_integers(con: duckdb.DuckDBPyConnection) -> bool:
    with suppress(duckdb.ConversionException, duckdb.InvalidInputException):
        con.execute(render("files/integer_baskets"))
        return True
    return False


def _key_columns(records: Records) -> list[Sql]:
    return [identifier(f"key{place}") for place in range(len(records.layout.key))]
