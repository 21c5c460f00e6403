"""How long work tells its caller what it is doing, and lets the caller stop it."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar


class Observer:
    """Watches one call. The default does nothing; the command line and the SQL functions override it."""

    def checkpoint(self) -> None:
        """Called often during long work, from any of its threads. May block, or raise to cancel."""

    def step(self, activity: str) -> None:
        """A new stage of the work began."""

    def advance(self, share: float) -> None:
        """This share of the stage is done. Called from any of the work's threads."""

    def notice(self, message: str) -> None:
        """Something that the user should be told, such as how a file was read."""


_SILENT = Observer()
_current: ContextVar[Observer] = ContextVar("duckfi_observer", default=_SILENT)


def observer() -> Observer:
    return _current.get()


class Progress:
    """Begins a stage whose amount of work is known, and tells the observer how far it has come."""

    def __init__(self, activity: str, total: int) -> None:
        self._watcher, self._total, self._done = observer(), max(total, 1), 0
        self._watcher.step(activity)

    def advance(self, amount: int) -> None:
        self._done += amount
        self._watcher.advance(min(self._done / self._total, 1))


@contextmanager
def observed_by(watcher: Observer) -> Iterator[None]:
    token = _current.set(watcher)
    try:
        yield
    finally:
        _current.reset(token)
