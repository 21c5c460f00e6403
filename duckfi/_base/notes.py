"""Notes: sentences that go with a result, such as how its source was understood."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from duckfi._base.messages import Message, Part
from duckfi._base.progress import observer

_notes: ContextVar[list[Message] | None] = ContextVar("duckfi_notes", default=None)


def note(*parts: Part) -> None:
    """Add a note to the result of the call that is running on this thread. A repeated note is kept once."""
    message, notes = Message(*parts), _notes.get()
    if notes is None:
        observer().notice(message)
    elif message not in notes:
        notes.append(message)


@contextmanager
def collecting_notes() -> Iterator[list[Message]]:
    """The notes that are made inside this block. They do not reach a block around it."""
    notes: list[Message] = []
    token = _notes.set(notes)
    try:
        yield notes
    finally:
        _notes.reset(token)
