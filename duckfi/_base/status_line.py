"""One line on standard error that says what a long call is doing, and is wiped when the call ends."""

import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from duckfi._base.messages import printable
from duckfi._base.progress import Observer, observed_by, observer

QUIET_SECONDS = 1.5
_REFRESH_SECONDS = 0.2


class StatusLine(Observer):
    """Shows progress where a person is watching: in a terminal or a notebook, and never in a log."""

    def __init__(self) -> None:
        self._activity, self._share = "Working", -1.0
        self._shown_width = 0
        self._is_over = threading.Event()
        self._writing = threading.RLock()

    def step(self, activity: str) -> None:
        self._activity, self._share = activity, -1.0

    def advance(self, share: float) -> None:
        self._share = share

    def notice(self, message: str) -> None:
        self.step(message.partition(";")[0].removesuffix("."))

    def is_paused(self) -> bool:
        return False

    @contextmanager
    def watching(self) -> Iterator[None]:
        """Observe the work in this block."""
        if _is_watched():
            threading.Thread(target=self._refresh, name="duckfi-status", daemon=True).start()
        try:
            with observed_by(self):
                yield
        finally:
            with self.wiped():
                self._is_over.set()

    @contextmanager
    def wiped(self) -> Iterator[None]:
        """Keep the line off the screen, so that something else can be written."""
        with self._writing:
            self._show("")
            yield

    def _refresh(self) -> None:
        start, pause = time.monotonic(), QUIET_SECONDS
        while not self._is_over.wait(pause):
            percent = f", {self._share:.0%}" if self._share >= 0 else ""
            text = f"duckfi: {printable(self._activity)}{percent} ({time.monotonic() - start:.0f} s)"
            with self._writing:
                self._show("" if self._is_over.is_set() or self.is_paused() else text)
            pause = _REFRESH_SECONDS

    def _show(self, text: str) -> None:
        if text or self._shown_width:
            with suppress(OSError, ValueError):  # A closed terminal is no reason to fail.
                sys.stderr.write(f"\r{text:<{self._shown_width}}\r")
                sys.stderr.flush()
        self._shown_width = len(text)


@contextmanager
def with_status_line() -> Iterator[None]:
    """Show the progress of this block, unless something observes it already."""
    if type(observer()) is Observer:
        with StatusLine().watching():
            yield
    else:
        yield


def _is_watched() -> bool:
    with suppress(AttributeError, ValueError):
        return sys.stderr.isatty() or type(sys.stderr).__module__.startswith("ipykernel")
    return False
