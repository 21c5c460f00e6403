"""Notices on standard error, and a spinner there if it is a terminal and the work is long."""

import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import click

from duckfi._base.progress import Observer, observed_by
from duckfi._cli.flags import as_flags

_QUIET_SECONDS = 1.0


class _Reporter(Observer):
    def __init__(self) -> None:
        self._activity = "Working"
        self._spinner: Any = None
        self._lock = threading.Lock()
        self._is_over = False

    def step(self, activity: str) -> None:
        with self._lock:
            self._activity = activity
            if self._spinner is not None:
                self._spinner.update(self._spinner.task_ids[0], description=activity)

    def notice(self, message: str) -> None:
        with self._lock:
            if self._spinner is None:
                click.echo(as_flags(message), err=True)
            else:
                self._spinner.console.out(as_flags(message), highlight=False)

    def start_spinner(self) -> None:
        from rich.console import Console
        from rich.progress import Progress, SpinnerColumn, TimeElapsedColumn

        with self._lock:
            if not self._is_over:
                columns = SpinnerColumn(), "{task.description}", TimeElapsedColumn()
                self._spinner = Progress(
                    *columns, console=Console(stderr=True), transient=True, redirect_stdout=False
                )
                self._spinner.add_task(self._activity, total=None)
                self._spinner.start()

    def stop(self) -> None:
        with self._lock:
            self._is_over = True
            if self._spinner is not None:
                self._spinner.stop()


@contextmanager
def reporting() -> Iterator[None]:
    reporter = _Reporter()
    delay = threading.Timer(_QUIET_SECONDS, reporter.start_spinner)
    if sys.stderr.isatty():
        delay.start()
    try:
        with observed_by(reporter):
            yield
    finally:
        delay.cancel()
        reporter.stop()
