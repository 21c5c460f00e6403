"""Notes: sentences that go with a result, such as how its source was understood."""

from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from duckfi._base.messages import Message, Part
from duckfi._base.progress import observer


def _announce(message: Message) -> None:
    observer().notice(message)


_keep: ContextVar[Callable[[Message], None]] = ContextVar("duckfi_notes", default=_announce)


def note(*parts: Part) -> None:
    """Add a note to the result of the call that is running on this thread. A repeated note is kept once."""
    _keep.get()(Message(*parts))


@contextmanager
def without_notes(unwanted: Collection[str]) -> Iterator[None]:
    """Drop these notes, if they are made inside this block."""
    keep = _keep.get()
    token = _keep.set(lambda message: None if message in unwanted else keep(message))
    try:
        yield
    finally:
        _keep.reset(token)


@contextmanager
def collecting_notes(*, announce: bool = False) -> Iterator[list[Message]]:
    """The notes that are made inside this block. They do not reach a block around it.

    With `announce`, the observer hears of each at once, so that the command line can show it during the work.
    """
    notes: list[Message] = []

    def keep(message: Message) -> None:
        if message not in notes:
            notes.append(message)
            if announce:
                _announce(message)

    token = _keep.set(keep)
    try:
        yield notes
    finally:
        _keep.reset(token)
