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

    def notice(self, message: str) -> None:
        """Something that the user should be told, such as how a file was read."""


_SILENT = Observer()
_current: ContextVar[Observer] = ContextVar("duckfi_observer", default=_SILENT)


def observer() -> Observer:
    return _current.get()


@contextmanager
def observed_by(watcher: Observer) -> Iterator[None]:
    token = _current.set(watcher)
    try:
        yield
    finally:
        _current.reset(token)
