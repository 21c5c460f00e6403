import io
import sys
import threading

import pytest

import duckfi
from duckfi._base.progress import Progress
from duckfi._base.status_line import with_status_line


class Screen(io.StringIO):
    """Standard error, which tells when something has been written."""

    def __init__(self, is_terminal):
        super().__init__()
        self.isatty, self.written = lambda: is_terminal, threading.Event()

    def flush(self):
        self.written.set()

    def line(self):
        shown = ""
        for text in self.getvalue().split("\r"):
            shown = text + shown[len(text) :]
        return shown.rstrip()


@pytest.fixture(autouse=True)
def no_quiet_time(monkeypatch):
    monkeypatch.setattr("duckfi._base.status_line.QUIET_SECONDS", 0.01)
    monkeypatch.setattr("duckfi._base.status_line._REFRESH_SECONDS", 0.01)


def wait_for(screen, start):
    while not screen.line().startswith(start):
        assert screen.written.wait(20)
        screen.written.clear()


def test_a_terminal_shows_the_stage_and_is_wiped_after(monkeypatch):
    monkeypatch.setattr(sys, "stderr", screen := Screen(is_terminal=True))
    with with_status_line():
        Progress("Counting pairs", 8).advance(2)
        wait_for(screen, "duckfi: Counting pairs, 25% (")
    assert screen.line() == ""


def test_a_log_gets_nothing(monkeypatch):
    monkeypatch.setattr(sys, "stderr", screen := Screen(is_terminal=False))
    with with_status_line():
        assert not screen.written.wait(0.1)


@pytest.mark.parametrize("in_sql", [False, True])
def test_python_and_sql_show_it(monkeypatch, in_sql):
    from duckfi._engines.native import NativeMiner

    monkeypatch.setattr(sys, "stderr", screen := Screen(is_terminal=True))
    top = NativeMiner.top
    monkeypatch.setattr(NativeMiner, "top", lambda *given: wait_for(screen, "duckfi: ") or top(*given))
    with duckfi.connect() as con:
        con.execute("CREATE TABLE t AS SELECT [1] AS items")
        assert (
            len(con.sql("FROM duckfi_topk('t', 1)").fetchall() if in_sql else duckfi.topk("t", 1, con=con))
            == 1
        )
    assert screen.line() == ""
