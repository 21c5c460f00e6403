"""`duckfi_notes()`: the notes of the last function that ran on a connection."""

from collections.abc import Iterable

from duckfi.udfs._syntax import in_sql

_last: dict[str, list[str]] = {}


def keep(connection: str, notes: Iterable[str]) -> None:
    _last[connection] = [in_sql(note) for note in notes]


def last(connection: str) -> list[str]:
    return _last.get(connection, [])


def forget(connection: str) -> None:
    _last.pop(connection, None)
