"""The queries that a server runs for one question, so that only drawn rows and counts come back."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from typing import Self

from duckfi._base.messages import Message, Name, routine
from duckfi._base.notes import note
from duckfi._duckdb.catalog import Numbering, Table
from duckfi._duckdb.columns import Column
from duckfi._duckdb.session import Rows
from duckfi._model.options import Reading
from duckfi._shapes.layout import Layout, columns_read_by
from duckfi._sources.costly.conditions import translated
from duckfi._sources.costly.server import Server
from duckfi._sources.queries import BasketQueries
from duckfi._sources.scans import Gate, Scan
from duckfi.sql import Sql, fill, identifier, join, literal, render

_SIGN = 2**63
# A float holds a ticket to within 2,048. DuckDB then drops the few rows that are sent in vain.
_MARGIN = 1 << 13


class CannotDrawError(Exception):
    """The server cannot draw for this question. Its argument says why, and follows "because" in a sentence."""


def unfit_column_error(column: Column) -> CannotDrawError:
    return CannotDrawError(f"the server cannot draw with the column {column.name!r} ({column.type})")


def note_all_fetched(name: str, reason: str) -> None:
    note(routine(f"All the rows of {name} were fetched from the server, because ", reason, "."))


@dataclass(frozen=True)
class ServerQueries:
    server: Server
    table: Table
    layout: Layout
    described: tuple[Column, ...]
    """The columns that give the items' names and categories."""
    condition: Sql | None

    @classmethod
    def of(cls, server: Server, table: Table, layout: Layout, reading: Reading, rows: Rows) -> Self:
        for option in ("group_by", "split", "value"):
            if getattr(reading, option):
                raise CannotDrawError(Message(Name(option), " needs them all"))
        if layout.attributes:
            raise CannotDrawError("the columns of an attribute table are surveyed first")
        described = tuple(columns_read_by(("label", "within", "across"), table.columns, reading))
        made = cls(server, table, layout, described, None)
        unfit = [
            *(one for one in made._drawn_columns if server.cell(one) is None),
            *(one for one in (*layout.key, *made._census_columns) if server.key(one) is None),
            *(one for one in [layout.weight] if one and not one.is_integer),
        ]
        if unfit:
            raise unfit_column_error(unfit[0])
        if reading.filter is None:
            return made
        if (condition := translated(reading.filter, table.columns, server, rows)) is None:
            raise CannotDrawError(
                Message(
                    "the ", Name("filter", bare=True), " is not of a kind that is sure to mean the same there"
                )
            )
        return replace(made, condition=condition)

    def size(self) -> Sql:
        missing = (fill("${key} IS NULL", key=identifier(column.name)) for column in self.layout.key)
        return self._run(
            render("server/size", keyless=join(missing, " OR ") or fill("false"), rows=self._rows)
        )

    def likely_rows(self) -> Sql:
        return self._run(self.server.likely_rows())

    def baskets(self) -> Sql:
        weight = identifier(self.layout.weight.name) if self.layout.weight else literal(1)
        each = "SELECT ${weight} AS lowest, ${weight} AS highest, ${weight} IS NULL AS is_missing"
        if self.layout.key and self.layout.weight:
            each = (
                "SELECT min(${weight}) AS lowest, max(${weight}) AS highest, "
                "count(${weight}) < count(*) AS is_missing"
            )
        each += " FROM ${rows} GROUP BY ${key}" if self.layout.key else " FROM ${rows}"
        baskets = fill(each, weight=weight, rows=self._rows, key=join(self._keys(self.layout.key)))
        return self._run(render("server/baskets", baskets=baskets))

    @property
    def draws_in_steps(self) -> bool:
        """Whether a further draw can leave out the baskets of the last. Their tickets must be sure to stay the same."""
        return not self.layout.weight and bool(self.layout.key or self.server.rows_have_addresses)

    def draw(self, salt: int, lowest: int, limit: int) -> Sql:
        """The baskets with tickets from `lowest`, which is 0 unless it `draws_in_steps`."""
        is_drawn = fill("duckfi_place <= ${highest}", highest=literal(limit - _SIGN))
        if self.layout.weight:
            is_drawn = fill(
                "CAST(duckfi_place AS double precision) + ${sign} <= ${limit} * CAST(${weight} AS double precision)",
                sign=literal(float(_SIGN - _MARGIN)),
                limit=literal(limit * (1 + 1e-9)),
                weight=identifier(self.layout.weight.name),
            )
        drawn = render(
            "server/drawn",
            hashed=self.server.hashed(salt, self._keys(self.layout.key)),
            cells=_named(self._drawn_columns, self.server.cell),
            rows=self._rows,
            is_drawn=is_drawn,
            lowest=literal(lowest - _SIGN),
        )
        arrived = fill(
            "(SELECT duckfi_place, ${cells} FROM ${result})",
            cells=_typed(self._drawn_columns),
            result=self.server.result_of(drawn),
        )
        place = fill("duckfi_place" if self.layout.key else "place")
        ticket = fill("(${place}::HUGEINT + ${sign})::UBIGINT", place=place, sign=literal(_SIGN))
        return replace(self._over(arrived), given_ticket=ticket).query(Scan.DRAW, Gate.at(limit))

    def census(self) -> Sql:
        """The server sends each different row once, with its count, and DuckDB repeats it for the usual census."""
        columns = self._census_columns
        counted = fill(
            "SELECT ${cells}, count(*) AS duckfi_rows FROM ${rows} GROUP BY ${keys}",
            cells=_named(columns, self.server.key),
            rows=self._rows,
            keys=join(self._keys(columns)),
        )
        repeated = fill(
            "(SELECT ${cells}, unnest(range(duckfi_rows)) AS duckfi_copy FROM ${result})",
            cells=_typed(columns),
            result=self.server.result_of(counted),
        )
        return self._over(repeated).query(Scan.CENSUS)

    def all_rows_if(self, condition: Sql, further: Iterable[Column]) -> Sql:
        """All the rows, with `duckfi_is_row`, if the condition holds. There is always a row with `duckfi_holds`."""
        columns = tuple(dict.fromkeys((*self._drawn_columns, *self.described, *further)))
        query = render(
            "server/all_rows_if",
            condition=condition,
            cells=_named(columns, self.server.cell),
            table=self.server.table,
        )
        arrived = "SELECT duckfi_holds, duckfi_is_row, ${cells} FROM ${result}"
        return fill(arrived, cells=_typed(columns), result=self.server.result_of(query))

    @property
    def _rows(self) -> Sql:
        clause = fill(" WHERE ${condition}", condition=self.condition) if self.condition else Sql("")
        return join([self.server.table, clause], "")

    @property
    def _drawn_columns(self) -> tuple[Column, ...]:
        return tuple(one for one in self.table.columns if one.name in self.layout.columns_read)

    @property
    def _census_columns(self) -> tuple[Column, ...]:
        if not self.described:
            return ()
        own = (one for one in self._drawn_columns if one not in self.layout.key)
        return tuple(dict.fromkeys((*own, *self.described)))

    def _keys(self, columns: Iterable[Column]) -> list[Sql]:
        return [self.server.key(column) or Sql("") for column in columns]

    def _run(self, query: Sql) -> Sql:
        return fill("SELECT * FROM ${result}", result=self.server.result_of(query))

    def _over(self, rows: Sql) -> BasketQueries:
        table = replace(self.table, reference=rows, filtering=None, numbering=Numbering.KEPT_PLACE)
        return BasketQueries(table, self.layout)


def _named(columns: Iterable[Column], form: Callable[[Column], Sql | None]) -> Sql:
    return join(
        fill("${cell} AS ${name}", cell=form(one) or Sql(""), name=identifier(one.name)) for one in columns
    )


def _typed(columns: Iterable[Column]) -> Sql:
    return join(
        fill("${name}::${type} AS ${name}", name=identifier(one.name), type=Sql(one.type)) for one in columns
    )
