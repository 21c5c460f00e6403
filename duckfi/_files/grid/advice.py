"""Tries readings on the first rows of a file, so that an error offers only those that work."""

from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

import duckdb

from duckfi._base.errors import DuckfiError
from duckfi._base.messages import Message, Setting
from duckfi._files.input_file import InputFile
from duckfi._files.limits import FIRST_ROWS
from duckfi._files.records import Records
from duckfi._model.options import Reading, options_in
from duckfi._shapes.base import NeedsOptionError, Suggestion
from duckfi.sql import fill, identifier, literal

Read = Callable[[InputFile], Records]

_TRIED_LINES = 2 * FIRST_ROWS  # which leaves the first rows, even with a blank line after each


def working(file: InputFile, readings: Iterable[Suggestion], read: Read) -> list[Suggestion]:
    """The readings with which `read` finds baskets. One that only leads to a further question gets its best answer.

    This cuts `file_lines` short, so call it only on the way to an error.
    """
    file.require_whole()  # Nobody sees the error about an excerpt.
    file.con.execute(fill("DELETE FROM file_lines WHERE rowid >= ${most}", most=literal(_TRIED_LINES)))
    found: list[Suggestion] = []
    for one in readings:
        options = _completed(file, one.options, read)
        if options and all(options != other.options for other in found):
            found.append(replace(one, options=options))
    return found


def offered(readings: Sequence[Suggestion]) -> Message:
    """The readings as the end of an error, each on a line of its own."""
    lines = (Message(f"\n  If {one.condition}: ", Setting(**one.options)) for one in readings)
    return Message(*lines) if readings else Message(" Neither reading finds baskets, so check its rows.")


def _completed(file: InputFile, options: dict[str, Any], read: Read) -> dict[str, Any] | None:
    with suppress(DuckfiError, duckdb.DataError, duckdb.ProgrammingError):
        try:
            return options if _finds_baskets(file, options, read) else None
        except NeedsOptionError as question:
            for answer in question.suggestions[:1]:
                if answer.keys() - options.keys():
                    return _completed(file, answer | options, read)
    return None


def _finds_baskets(file: InputFile, options: dict[str, Any], read: Read) -> bool:
    known = options_in(Reading)
    checked = {name: known[name].value.check(name, options[name]) for name in options.keys() & known}
    reading = replace(file.reading, **checked)
    is_whole = reading.shape == "attributes"
    wanted = replace(file.wanted, whole_table=is_whole, expressions=tuple(reading.expressions))
    records = read(replace(file, reading=reading, wanted=wanted, notes=[]))
    items = identifier(records.columns[0].name) if is_whole else records.layout.items
    # A row that does not fit its table fails only when it is read.
    return bool(
        file.con.execute(fill("SELECT count(${items}) FROM file_records", items=items)).fetchall()[0][0]
    )
