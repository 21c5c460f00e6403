"""Ending the command on a signal: at any moment, without a traceback, and with its temporary files removed."""

import os
import signal
import sys
import threading
from collections.abc import Callable
from types import FrameType
from typing import Any

_SIGNALS = [getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGHUP") if hasattr(signal, name)]
_RESEND_SECONDS = 0.01


class _Stopped(BaseException):
    """Unwinds the command, so that it tidies up."""


class _Stopper:
    """The handler of those signals."""

    def __init__(self) -> None:
        self.received = 0
        self.is_running = True

    def __call__(self, number: int, _frame: FrameType | None) -> None:
        if self.is_running:
            self.received = self.received or number
            sys.excepthook, sys.unraisablehook = self._say_nothing, self._send_again
            raise _Stopped

    def _say_nothing(self, *_: Any) -> None:
        """A compiled module prints the exception that stops its import."""

    def _send_again(self, dropped: Any) -> None:
        """Python drops an exception that is raised in a finalizer, or in a callback from C."""
        if isinstance(dropped.exc_value, _Stopped):
            threading.Timer(_RESEND_SECONDS, os.kill, (os.getpid(), self.received)).start()


def stoppable(command: Callable[[], None]) -> None:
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
