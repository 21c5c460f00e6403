"""Drawing on a Postgres server. It takes no right but that to read."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Self

from duckfi._base.errors import SourceError
from duckfi._duckdb.columns import Column
from duckfi._duckdb.session import Rows
from duckfi._sources.costly.server import Kind, Operand, Server
from duckfi.sql import Sql, fill, identifier, join, literal, render

# By the name that Postgres has for the type. These arrive through a query just as they do through a scan.
_KINDS = {
    **dict.fromkeys(("int2", "int4", "int8", "numeric"), Kind.EXACT_NUMBER),
    **dict.fromkeys(("float4", "float8"), Kind.FLOAT),
    **dict.fromkeys(("text", "varchar"), Kind.TEXT),
    **dict.fromkeys(("date", "timestamp", "timestamptz"), Kind.TIME),
    "bool": Kind.BOOLEAN,
}
_PLAIN_TYPES = {*_KINDS, "uuid", "bpchar"}
_BY_BYTES = 'CAST(${cell} AS text) COLLATE "C"'


@dataclass(frozen=True)
class Postgres(Server):
    database: str
    table: Sql
    types: dict[str, str]
    """Of the columns that the user may read. An array's starts with _."""
    rows_have_addresses: bool
    compares_text_alike: bool

    @classmethod
    def of(cls, entry: tuple[str, ...], rows: Rows) -> Self | None:
        database, schema, name = entry
        query = render("server/postgres_columns", schema=postgres_text(schema), table=postgres_text(name))
        asked = "SELECT *, current_setting('default_collation') IN ('', 'binary') FROM ${result}"
        try:
            columns = rows(fill(asked, result=on_postgres(database, query)))
        except SourceError:  # Other servers speak the protocol too. A real fault comes again in the reading.
            return None
        if not columns:
            return None
        _, _, is_stored, is_utf8, is_binary = columns[0]
        table, types = join(map(identifier, (schema, name)), "."), {one[0]: one[1] for one in columns}
        return cls(database, table, types, is_stored, is_utf8 and is_binary)

    def result_of(self, query: Sql) -> Sql:
        return on_postgres(self.database, query)

    def text(self, value: str) -> Sql | None:
        return None if "\0" in value else postgres_text(value)

    def cell(self, column: Column) -> Sql | None:
        name, own_type = identifier(column.name), self.types.get(column.name)
        if own_type is None:
            return None
        if own_type.removeprefix("_") in _PLAIN_TYPES:
            return name if column.type.count("[]") == own_type.startswith("_") else None
        if column.type == "VARCHAR" or (column.type.startswith("ENUM") and not column.is_list):
            return fill("CAST(${name} AS varchar)", name=name)
        return None

    def key(self, column: Column) -> Sql | None:
        # DuckDB takes 0 and -0 for one float, and reads a numeric of any length as a float.
        if column.is_list or column.type in ("FLOAT", "DOUBLE") or (cell := self.cell(column)) is None:
            return None
        return fill(_BY_BYTES, cell=cell) if column.type.startswith(("VARCHAR", "ENUM")) else cell

    def operand(self, column: Column) -> Operand | None:
        if (cell := self.cell(column)) is None:
            return None
        own_type = self.types[column.name]
        kind = Kind.CHOICE if column.type.startswith(("ENUM", "UUID")) else _KINDS.get(own_type)
        if kind in (Kind.TEXT, Kind.CHOICE):
            return Operand(fill(_BY_BYTES, cell=cell), kind) if self.compares_text_alike else None
        return kind and Operand(
            cell, Kind.ROUNDED_NUMBER if (own_type, column.type) == ("numeric", "DOUBLE") else kind
        )

    def hashed(self, salt: int, key: list[Sql]) -> Sql:
        """Hash each part's text, with the hash so far as its seed.

        The hashes of numbers will not do: `hashint8extended` gives all the keys `(i << 32) | i` the same one.
        """
        place = Sql("ctid" if self.rows_have_addresses else "row_number() OVER ()")
        hashed = literal(salt)
        for part in key or [place]:
            text = fill(_BY_BYTES, cell=part)
            hashed = fill("pg_catalog.hashtextextended(${text}, ${seed})", text=text, seed=hashed)
        return hashed

    def likely_rows(self) -> Sql:
        return render("server/postgres_likely_rows", table=postgres_text(str(self.table)))

    def lock_timeout(self, seconds: int) -> Sql:
        return fill("SELECT set_config('lock_timeout', ${limit}, true)", limit=postgres_text(f"{seconds}s"))

    def has_history(self, seconds: Callable[[], float], rows: Rows) -> Sql:
        # The server's own clock is asked, which need not agree with ours.
        clock = fill("SELECT CAST(extract(epoch FROM clock_timestamp()) AS float8)")
        ((now,),) = rows(fill("FROM ${result}", result=self.result_of(clock)))
        return fill(
            "(txid_current_if_assigned() IS NOT NULL OR transaction_timestamp() < to_timestamp(${moment}))",
            moment=literal(now - seconds()),
        )


def on_postgres(database: str, query: Sql) -> Sql:
    """What follows FROM to run a query on the server."""
    return fill(
        "postgres_query(${database}, ${query})", database=literal(database), query=literal(str(query))
    )


def postgres_text(value: str) -> Sql:
    """A literal, in which a backslash means the same under any setting of `standard_conforming_strings`."""
    return Sql("E'" + value.replace("\\", "\\\\").replace("'", "''") + "'")
