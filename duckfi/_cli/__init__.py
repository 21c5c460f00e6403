"""The `duckfi` command. The rest of it is imported only once Ctrl-C is handled.

A signal ends it at any moment, without a traceback, and with its temporary files removed.
"""

import atexit
import gc
import os
import signal
import sys
import threading
from collections.abc import Callable, Sequence
from types import FrameType
from typing import Any

_SIGNALS = [getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGHUP") if hasattr(signal, name)]
_RESEND_SECONDS = 0.01


def main(arguments: Sequence[str] | None = None) -> None:
    try:
        from duckfi._cli.parsing import exit_status

        status = exit_status(arguments)
    except KeyboardInterrupt:
        print("Interrupted.", file=sys.stderr)
        status = 130
    sys.exit(status)


def program() -> None:
    """`main`, in a process of its own. Collecting cycles would take a fifth of a short run, and free little."""
    gc.set_threshold(1_000_000)
    atexit.register(gc.freeze)
    _stoppable(main)


class _Stopped(BaseException):
    """Unwinds the command, so that it tidies up."""


class _Stopper:
    """The handler of `_SIGNALS`."""

    def __init__(self) -> None:
        self.received = 0
        self.is_running = True

    def __call__(self, number: int, _frame: FrameType | None) -> None:
        if self.is_running:
            self.received = self.received or number
            sys.excepthook, sys.unraisablehook = self._say_nothing, self._send_again
            raise _Stopped

    def _say_nothing(self, *_: Any) -> None:
        """Ignore an exception. A compiled module would print the one that stops its import."""

    def _send_again(self, dropped: Any) -> None:
        """Repeat the signal if Python dropped its exception, as it does in a finalizer or in a callback from C."""
        if isinstance(dropped.exc_value, _Stopped):
            threading.Timer(_RESEND_SECONDS, os.kill, (os.getpid(), self.received)).start()


def _stoppable(command: Callable[[], None]) -> None:
    """Run the command. After a signal, exit as a shell would report it: with 128 plus the signal's number."""
    stopper = _Stopper()
    try:
        try:
            for number in _SIGNALS:
                if signal.getsignal(number) != signal.SIG_IGN:  # as under nohup
                    signal.signal(number, stopper)
            command()
        finally:
            stopper.is_running = False
    except BaseException:
        if not stopper.received:
            raise
    if stopper.received:
        # What is left to print could wait for ever on a full pipe, or fail on a terminal that has gone.
        os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
        if stopper.received == signal.SIGINT:
            print("Interrupted.", file=sys.stderr)
        sys.exit(128 + stopper.received)
