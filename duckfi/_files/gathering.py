"""Collects the records of one or more files into the table `baskets`."""

from contextlib import suppress

import duckdb

from duckfi._base.errors import SourceError
from duckfi._base.messages import counted
from duckfi._files.limits import MAX_BASKET_LENGTH
from duckfi._files.records import Records
from duckfi._shapes.expressions import text_list
from duckfi.sql import Sql, fill, identifier, join, literal, render

# What databases, spreadsheets and data frames write for a missing value. NA and nan may be real labels.
_MISSING = ("NULL", "null", "NaN", "N/A", "n/a", "#N/A", "<NA>", "\\N")
_ITEMS = Sql("items")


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
    notes = _group(con, records) if records.layout.key else []
    notes += _settle_type(con, records)
    count, empty, longest = con.execute(render("files/survey")).fetchall()[0]
    if not longest:
        raise SourceError(f"{name} holds {'only empty' if count else 'no'} baskets.")
    if longest > MAX_BASKET_LENGTH:
        raise SourceError(
            f"A basket of {name} has {longest:,} items, and the limit is {MAX_BASKET_LENGTH:,}. "
            "Check `basket` and `delimiter`."
        )
    if empty and records.layout.key:
        notes.append(
            f"{empty:,} keys have no item, and count as empty baskets"
            if empty > 1
            else "1 key has no item, and counts as an empty basket"
        )
    return notes


def _group(con: duckdb.DuckDBPyConnection, records: Records) -> list[str]:
    """Only now, since the rows of one basket may lie in several files."""
    key = join(_key_columns(records))
    subtotals = con.execute(render("files/drop_subtotals", key=key)).fetchall()[0][0]
    con.execute(render("files/group_pieces", key=key))
    return [f"skipped {counted(subtotals, 'row')} of subtotals"] if subtotals else []


def _settle_type(con: duckdb.DuckDBPyConnection, records: Records) -> list[str]:
    """Create `baskets`, of integers if nothing is lost by that."""
    notes = []
    if records.untyped:
        if _made_integers(con):
            return []
        notes = _drop_missing(con)
        if notes and _made_integers(con):
            return notes
        # pandas pads a column of integers by turning it into floats, so that 7 and 7.0 are one item.
        if records.padded and _made_integers(con, render("files/without_points")):
            return [*notes, "items such as 7.0 are read as 7"]
    con.execute("DROP TABLE IF EXISTS temp.baskets; ALTER TABLE file_pieces RENAME TO baskets")
    return notes


def _drop_missing(con: duckdb.DuckDBPyConnection) -> list[str]:
    missing = join(map(literal, _MISSING))
    count = con.execute(render("files/count_missing", missing=missing)).fetchall()[0][0]
    if not count:
        return []
    con.execute(render("files/drop_missing", missing=missing))
    return [f"words for a missing value, such as NULL or NaN, are no items ({count:,} found)"]


def _made_integers(con: duckdb.DuckDBPyConnection, texts: Sql = _ITEMS) -> bool:
    with suppress(duckdb.ConversionException, duckdb.InvalidInputException):
        con.execute(render("files/integer_baskets", texts=texts))
        return True
    return False


def _key_columns(records: Records) -> list[Sql]:
    return [identifier(f"key{place}") for place in range(len(records.layout.key))]
