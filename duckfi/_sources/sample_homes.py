"""The database in which a sample is stored, and whether that can hold it faithfully."""

import json
import re
from dataclasses import dataclass
from typing import Any

from duckfi._base.errors import SourceError
from duckfi._duckdb.error_messages import without_query
from duckfi._duckdb.items import ItemCodec
from duckfi._duckdb.session import Session
from duckfi.sql import Sql, fill, identifier, join, literal

_HELD_BY_BOTH = (
    r"BOOLEAN|U?(TINYINT|SMALLINT|INTEGER)|BIGINT|FLOAT|DOUBLE|DECIMAL\(.*\)|UUID|BLOB"
    r"|DATE|TIME|TIMESTAMP( WITH TIME ZONE)?"
)
# For each other kind of database that has lists: the types besides text whose values it gives back unchanged.
# Both round a HUGEINT without a word, so a type is not assumed to be safe.
_HELD_TYPES = {"postgres": _HELD_BY_BOTH, "ducklake": rf"{_HELD_BY_BOTH}|UBIGINT|TIMESTAMP_(S|MS|NS)"}
ELSEWHERE = "Store it in a DuckDB database instead, or for now in a temporary table such as 'temp.kept'."


@dataclass(frozen=True)
class Home:
    """Where a sample is, or will be."""

    name: str  # as the user gave it
    database: str
    schemas: tuple[str, ...]
    table: str
    kind: str  # of the database, as duckdb_databases() names it
    is_read_only: bool

    @property
    def reference(self) -> Sql:
        return join(map(identifier, (self.database, *self.schemas, self.table)), ".")

    @property
    def failure(self) -> str:
        return f"Cannot store the sample {self.name!r}."

    def refusal(self, reason: str) -> SourceError:
        return SourceError(f"{self.failure} {reason}")

    def item_type(self, codec: ItemCodec) -> Sql:
        """The type in which to store these items. Raises if the database would change them."""
        if self.kind == "duckdb":
            return Sql(codec.sql_type)
        if codec.kind == "text":  # The others take no enum, and no JSON in a list.
            return fill("VARCHAR")
        if not re.fullmatch(_HELD_TYPES[self.kind], codec.sql_type):
            raise self.refusal(
                f"The {self.kind} database {self.database!r} cannot hold items of type {codec.sql_type} as they "
                "are. Cast them to BIGINT or VARCHAR in a view, or store the sample in a DuckDB database."
            )
        return Sql(codec.sql_type)


def home_of_new(session: Session, name: str, reference: Sql) -> Home:
    """Find where a table of this name would be made."""
    temporary = fill("TEMPORARY" if reference.lower().startswith('"temp".') else "")
    probe = fill("CREATE ${temporary} TABLE ${table}(slot BIGINT)", temporary=temporary, table=reference)
    if (plan := _planned(session, probe))["error"]:
        raise SourceError(f"Cannot store the sample {name!r}. {without_query(plan['error_message'])}")
    return _home_in(session, name, plan)


def home_of_existing(session: Session, name: str, reference: Sql) -> Home | None:
    """Find where a table or view is. None if it is in no database, as a data frame is."""
    plan = _planned(session, fill("DROP TABLE ${table}", table=reference))
    return None if plan["error"] else _home_in(session, name, plan)


def is_view(session: Session, home: Home) -> bool:
    """Whether DuckDB takes it for a view. Listing the views would load the catalog of every attached database."""
    return _planned(session, fill("DELETE FROM ${table}", table=home.reference)).get("error_type") == "binder"


def check_writable(session: Session, home: Home) -> None:
    """Refuse a database that cannot hold a sample, or that cannot be written to now."""
    if home.kind != "duckdb" and home.kind not in _HELD_TYPES:
        raise home.refusal(
            f"The database {home.database!r} is of type {home.kind}, and only DuckDB, DuckLake and Postgres are "
            f"known to keep a sample's lists as they are. {ELSEWHERE}"
        )
    if home.is_read_only:
        raise home.refusal(
            f"The database {home.database!r} is read-only. Open it for writing, or name a table elsewhere, "
            "such as 'temp.kept'."
        )
    if home.database == "temp":
        return
    try:  # This writes nothing, but DuckDB checks it as if it did.
        session.rows(
            fill("EXPLAIN CREATE TABLE ${table}(slot BIGINT)", table=home.reference), failure=home.failure
        )
    except SourceError as error:
        if "single transaction" not in str(error):
            raise
        raise home.refusal(
            f"A transaction can write to only one database, and yours has written to another than "
            f"{home.database!r}. DuckDB has aborted it. Roll it back, and next time commit before this call."
        ) from error


def _planned(session: Session, statement: Sql) -> dict[str, Any]:
    """The plan of a statement, which is not run."""
    ((plan,),) = session.rows(fill("SELECT json_serialize_plan(${statement})", statement=literal(statement)))
    return json.loads(plan)


def _home_in(session: Session, name: str, plan: dict[str, Any]) -> Home:
    info = plan["plans"][0]["info"]
    if "qualified_name" in info:  # DuckDB 2, in which schemas can be nested
        place = info["qualified_name"]["path"]
    else:
        place = info["catalog"], info["schema"], info.get("table") or info["name"]
    query = "SELECT type, readonly FROM duckdb_databases() WHERE lower(database_name) = lower(${name})"
    ((kind, is_read_only),) = session.rows(fill(query, name=literal(place[0])))
    return Home(name, place[0], tuple(place[1:-1]), place[-1], kind, is_read_only)
