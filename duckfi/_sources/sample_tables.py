"""Finding and writing the table that holds a stored sample. No other table is ever replaced."""

from dataclasses import asdict

from duckfi._base import checks
from duckfi._base.errors import OptionError, SourceError
from duckfi._duckdb import catalog, names
from duckfi._duckdb.catalog import Table, UnknownTableError
from duckfi._duckdb.session import Session
from duckfi._model.coding import Coding
from duckfi._sources import stored
from duckfi._sources.stored import Description
from duckfi.sql import Sql, fill, identifier, join, literal, render


def find_sample(session: Session, name: str) -> Table | None:
    """The sample of that name, if there is one. Raises if the name is taken by anything else."""
    if names.looks_like_path(checks.text("name", name)):
        raise OptionError(
            f"A sample is stored as a table, but {name!r} looks like a path. Choose another name."
        )
    try:
        table = catalog.look_up(session, name)
    except UnknownTableError:
        return None
    if not stored.is_sample(table) or not table.place:
        raise SourceError(f"{table.name} exists and is not a stored sample. Choose another name.")
    stored.SampleQueries(table)  # which checks its columns
    newest = session.rows(fill("SELECT max(duckfi_format) FROM ${sample}", sample=table.reference))[0][0]
    stored.check_format(table.name, newest, has_coding=stored.has_coding(table))
    return table


def write_sample(
    session: Session,
    existing: Table | None,
    name: str,
    slots: Sql,
    description: Description,
    coding: Coding | None,
) -> None:
    """Store a sample.

    `slots` is a query for the rows (slot, items). `existing` is the sample to replace, if there is one.
    """
    target = names.references(name)[0]
    replacing = fill("TEMPORARY" if target.lower().startswith('"temp".') else "")
    if existing is not None:
        target = join(map(identifier, existing.place), ".")
        replacing = fill("OR REPLACE TEMPORARY" if existing.place[0] == "temp" else "OR REPLACE")
    values = {field: literal(value) for field, value in asdict(description).items()}
    statement = render(
        "samples/write",
        replacing=replacing,
        sample=target,
        format=literal(stored.FORMAT_WITH_CODING if coding else stored.FORMAT),
        coding=fill(", CASE WHEN slot = 0 THEN ${text} END AS coding", text=literal(coding.to_json()))
        if coding
        else fill(""),
        slots=slots,
        **values,
    )
    session.log.append(str(statement))
    session.rows(statement, failure=f"Cannot store the sample {name!r}.")
