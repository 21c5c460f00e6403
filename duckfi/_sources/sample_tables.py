"""Finding and writing the table that holds a stored sample. No other table is ever replaced."""

from dataclasses import asdict

import pyarrow as pa

from duckfi._base import checks
from duckfi._base.errors import OptionError, SourceError
from duckfi._duckdb import catalog, names
from duckfi._duckdb.catalog import Table, UnknownTableError
from duckfi._duckdb.handle import ConnectionHandle
from duckfi._duckdb.items import ItemCodec
from duckfi._duckdb.session import Session
from duckfi._model.coding import Coding
from duckfi._sources import sample_homes, sample_in_postgres, stored
from duckfi._sources.sample_homes import Home
from duckfi._sources.stored import Description
from duckfi.sql import Sql, fill, literal, render


class SampleTable:
    """The table of a sample that is about to be written. `existing` is the sample of that name, if there is one.

    Raises if the name is taken by anything else, or if a sample cannot be written there.
    """

    def __init__(self, handle: ConnectionHandle, session: Session, name: str) -> None:
        if names.looks_like_path(checks.text("name", name)):
            raise OptionError(
                f"A sample is stored as a table, but {name!r} looks like a path. Choose another name."
            )
        self._handle, self._session = handle, session
        self.home, self.existing = self._find(name)
        if self.home.kind == "postgres":
            sample_in_postgres.forget_tables(handle)
            self.home, self.existing = self._find(name)
        if self.existing and (
            not stored.is_sample(self.existing) or sample_homes.is_view(session, self.home)
        ):
            raise _taken(self.existing)
        sample_homes.check_writable(session, self.home)
        if self.home.kind == "postgres":
            self.home = sample_in_postgres.checked_home(session, self.home)
        if table := self.existing:
            stored.SampleQueries(table)  # which checks its columns
            ((newest,),) = session.rows(
                fill("SELECT max(duckfi_format) FROM ${sample}", sample=table.reference)
            )
            stored.check_format(table.name, newest, has_coding=stored.has_coding(table))

    def write(
        self, drawn: pa.Table, codec: ItemCodec, description: Description, coding: Coding | None
    ) -> None:
        """Store a sample. `drawn` holds each basket once as `items`, with the `slots` that it fills.

        After the first batch, the other slots keep their baskets.
        """
        session, home = self._session, self.home
        with self._handle.lending(drawn) as lent:
            slots = fill(
                "SELECT unnest(slots) AS slot, coalesce(items, [])::${item_type}[] AS items FROM ${drawn}",
                drawn=lent,
                item_type=home.item_type(codec),
            )
            if description.batches > 1:
                slots = render("samples/redrawn", sample=home.reference, redrawn=slots)
            statement = self._creation(slots, description, coding)
            session.log.append(str(statement))
            if home.kind != "postgres":
                session.rows(statement, failure=home.failure)
                return
            if codec.kind == "text":
                sample_in_postgres.check_items(session, home, lent)
            restoring = sample_in_postgres.restoring_rights(session, home)
            try:
                session.rows(statement, failure=home.failure)
                session.rows(restoring, failure=home.failure)
            finally:
                sample_in_postgres.forget_tables(self._handle)

    def _find(self, name: str) -> tuple[Home, Table | None]:
        try:
            table = catalog.look_up(self._session, name)
        except UnknownTableError:
            return sample_homes.home_of_new(self._session, name, names.references(name)[0]), None
        if (home := sample_homes.home_of_existing(self._session, name, table.reference)) is None:
            raise _taken(table)
        return home, table

    def _creation(self, slots: Sql, description: Description, coding: Coding | None) -> Sql:
        values = {field: literal(value) for field, value in asdict(description).items()}
        return render(
            "samples/write",
            replacing=fill("OR REPLACE" if self.existing else ""),
            temporary=fill("TEMPORARY" if self.home.database == "temp" else ""),
            sample=self.home.reference,
            format=literal(stored.FORMAT_WITH_CODING if coding else stored.FORMAT),
            coding=fill(", CASE WHEN slot = 0 THEN ${text} END AS coding", text=literal(coding.to_json()))
            if coding
            else fill(""),
            slots=slots,
            **values,
        )


def _taken(table: Table) -> SourceError:
    return SourceError(f"{table.name} exists and is not a stored sample. Choose another name.")
