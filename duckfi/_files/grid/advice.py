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
from duckfi._shapes.doubts import CodedBaskets, doubts
from duckfi._shapes.layout import UnclearShapeError
from duckfi.sql import fill, identifier, literal

Read = Callable[[InputFile], Records]

_TRIED_LINES = 2 * FIRST_ROWS  # which leaves the first rows, even with a blank line after each


class ChoiceError(NeedsOptionError):
    """A question about a file, with each answer and its options on a line of its own."""

    def __init__(self, cause: str, readings: Sequence[Suggestion], lead: str = "") -> None:
        lines = [Message(f"\n  If {one.condition}: ", Setting(**one.options)) for one in readings]
        super().__init__(cause, lead, Message(*lines) or " Neither reading finds baskets, so check its rows.")
        self.readings, self.lead = readings, lead

    def __reduce__(self) -> tuple[type, tuple[object, ...]]:
        return type(self), (self.cause, self.readings, self.lead)


def working(file: InputFile, readings: Iterable[Suggestion], read: Read) -> list[Suggestion]:
    """The readings with which `read` finds baskets, each as `completed` leaves it.

    One that would raise a doubt is left out, unless all would.
    This cuts `file_lines` short, so call it only on the way to an error.
    """
    file.require_whole()  # Nobody sees the error about an excerpt.
    file.con.execute(fill("DELETE FROM file_lines WHERE rowid >= ${most}", most=literal(_TRIED_LINES)))
    found = list(filter(None, (completed(file, one, read) for one in readings)))
    found = [
        one for place, one in enumerate(found) if all(one.options != other.options for other in found[:place])
    ]
    return [one for one in found if not _raises_a_doubt(file, one.options, read)] or found


def completed(file: InputFile, reading: Suggestion, read: Read) -> Suggestion | None:
    """The reading if it finds baskets, and None if it fails. If it leads to another question, with its best answer."""
    with suppress(DuckfiError, duckdb.DataError, duckdb.ProgrammingError):
        try:
            return reading if _finds_baskets(file, reading.options, read) else None
        except (ChoiceError, UnclearShapeError) as question:
            for answer in question.readings[:1]:
                if answer.options.keys() - reading.options.keys():
                    condition = f"{reading.condition}, and {answer.condition}"
                    options = reading.options | answer.options
                    return completed(file, Suggestion(reading.score, condition, options), read)
    return None


def _read_as(file: InputFile, options: dict[str, Any], read: Read) -> Records:
    known = options_in(Reading)
    checked = {name: known[name].value.check(name, options[name]) for name in options.keys() & known}
    reading = replace(file.reading, **checked)
    is_whole = reading.shape == "attributes"
    wanted = replace(file.wanted, whole_table=is_whole, expressions=tuple(reading.expressions))
    return read(replace(file, reading=reading, wanted=wanted, notes=[]))


def _finds_baskets(file: InputFile, options: dict[str, Any], read: Read) -> bool:
    records = _read_as(file, options, read)
    items = records.layout.items if records.layout.shape else identifier(records.columns[0].name)
    # A row that does not fit its table fails only when it is read.
    return bool(
        file.con.execute(fill("SELECT count(${items}) FROM file_records", items=items)).fetchall()[0][0]
    )


def _raises_a_doubt(file: InputFile, options: dict[str, Any], read: Read) -> bool:
    """Whether baskets that are one to a row look misread. A choice of key has been tried by whoever made it."""
    layout = _read_as(file, options, read).layout
    if layout.key or not layout.shape:
        return False
    query = "SELECT list_filter(${items}::VARCHAR[], lambda item: item <> '') FROM file_records"
    lists = file.con.sql(fill(query, items=layout.items)).to_arrow_table().column(0)
    return any(doubts(CodedBaskets.of(lists), layout))
