"""What is kept under each connection's identity: the connection itself, and the notes of its last function."""

from collections.abc import Iterable
from weakref import WeakValueDictionary

import duckdb

from duckfi.udfs._syntax import in_sql

CONNECTIONS: WeakValueDictionary[str, duckdb.DuckDBPyConnection] = WeakValueDictionary()
_last: dict[str, list[str]] = {}
_on_coding: dict[str, list[str]] = {}


def keep_notes(connection: str, notes: Iterable[str]) -> None:
    _last[connection] = [in_sql(note) for note in notes]


def keep_notes_on_coding(connection: str, notes: Iterable[str]) -> None:
    _on_coding[connection] = [in_sql(note) for note in notes]


def last_notes(connection: str) -> list[str]:
    """List the notes. The first says how the source was read, and any on how its columns became items follow."""
    notes = _last.get(connection, [])
    return [*notes[:1], *_on_coding.get(connection, []), *notes[1:]]


def forget_notes(connection: str) -> None:
    _last.pop(connection, None)
    _on_coding.pop(connection, None)
