"""An exception from the program's own signal handler stays that exception."""

import os
import signal
import subprocess
import sys
import tempfile
from contextlib import suppress

import pytest

import duckfi
from duckfi._base.progress import Observer, observed_by
from duckfi._base.signals import respecting_handlers, uninterrupted
from duckfi._base.temporary import temporary_folder


def send():
    signal.raise_signal(signal.SIGUSR1)


@pytest.fixture(params=[TimeoutError("too slow"), SystemExit(3)], ids=repr)
def raised(request):
    def handler(*_):
        raise request.param

    before = signal.signal(signal.SIGUSR1, handler)
    yield request.param
    assert signal.signal(signal.SIGUSR1, before) is handler


@pytest.mark.parametrize("is_file", [False, True])
def test_at_every_checkpoint(con, tmp_path, raised, is_file):
    class Sender(Observer):
        def checkpoint(self):
            self.left -= 1
            if not self.left:
                send()

    (tmp_path / "shop.csv").write_text("tea,milk\ntea\n")
    con.execute("CREATE TABLE shop AS SELECT ['tea'] AS items")
    source, sender = tmp_path / "shop.csv" if is_file else "shop", Sender()
    with observed_by(sender):
        sender.left = 0
        duckfi.topk(source, 1, con=con)
        for checkpoint in range(-sender.left):
            sender.left = checkpoint + 1
            with pytest.raises(type(raised)) as caught:
                duckfi.topk(source, 1, con=con)
            assert caught.value is raised
    con.execute("BEGIN")  # which fails if ours is still open


def test_an_exit_that_was_dropped_is_raised_at_the_end(raised):
    outcome = []
    with suppress(SystemExit):
        with respecting_handlers(), suppress(BaseException):
            send()
        outcome.append("went on")
    assert outcome == (["went on"] if isinstance(raised, Exception) else [])


def test_a_handler_waits_for_a_block_that_must_finish(raised):
    steps = []

    def work():
        with uninterrupted():
            with uninterrupted():
                send()
            steps.append("finished")
        steps.append("went on")

    with pytest.raises(type(raised)):
        work()
    assert steps == ["finished"]


@pytest.mark.parametrize("moment", ["mkdir", "unlink"])
def test_a_temporary_folder_is_removed_whenever_the_signal_comes(tmp_path, monkeypatch, raised, moment):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    own = getattr(os, moment)
    monkeypatch.setattr(os, moment, lambda *given, **named: own(*given, **named) or send())
    with pytest.raises(type(raised)), temporary_folder() as folder:
        (folder / "draft").touch()
    assert list(tmp_path.iterdir()) == []


ENDLESS_SCAN = """
import signal, duckdb, duckfi
con = duckdb.connect()
con.execute("SET enable_progress_bar = false")
con.execute("CREATE VIEW endless AS SELECT [i % 7] AS items FROM range(10000000000000) AS n(i)")
duckfi.topk([[1]], 1)
def handler(*_):
    raise TimeoutError
signal.signal(signal.SIGALRM, handler)
for source in ("endless", con.view("endless")):
    signal.alarm(1)
    try:
        duckfi.topk(source, 1, method="exact", con=con)
    except TimeoutError:
        print(con.execute("BEGIN; COMMIT; SELECT count(*) FROM duckdb_views() WHERE NOT internal").fetchall())
"""


@pytest.mark.slow
def test_a_timeout_ends_an_endless_scan_and_frees_the_connection():
    done = subprocess.run([sys.executable, "-c", ENDLESS_SCAN], capture_output=True, text=True, timeout=300)
    assert (done.stdout, done.stderr) == ("[(1,)]\n" * 2, "")
