"""`duckfi_notes()`: the notes of the last function that ran on a connection."""

from collections.abc import Iterable

from duckfi.udfs._syntax import in_sql

_last: dict[str, list[str]] = {}
_on_coding: dict[str, list[str]] = {}


def keep(connection: str, notes: Iterable[str]) -> None:
    _last[connection] = [in_sql(note) for note in notes]


def keep_on_coding(connection: str, notes: Iterable[str]) -> None:
    _on_coding[connection] = [in_sql(note) for note in notes]


def last(connection: str) -> list[str]:
    """The first note says how the source was read. Any on how its columns became items come right after it."""
    notes = _last.get(connection, [])
    return [*notes[:1], *_on_coding.get(connection, []), *notes[1:]]


def forget(connection: str) -> None:
    _last.pop(connection, None)
    _on_coding.pop(connection, None)
