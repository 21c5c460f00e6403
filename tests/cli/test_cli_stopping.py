"""The command when it is stopped by a signal, or finds no room for its temporary files."""

import gzip
import os
import signal
import subprocess
import sys

import pytest

from duckfi._cli import main

SEND = "os.kill(os.getpid(), number); time.sleep(20)"
# Each arranges for the signal to be sent at some moment of the run.
MOMENTS = {
    "starting": f"""
def hook(event, given):
    if event == "import" and given[0] == "click":
        {SEND}
sys.addaudithook(hook)""",
    "reading": f"""
import duckfi._files.loading as loading
def read_records(file):
    (file.folder / "copy").touch(); {SEND}
loading.read_records = read_records""",
    "writing": f"""
import duckfi._cli.output as output
def export(table, file_format, path):
    path.touch(); {SEND}
output._export = export""",
    "in a finalizer": f"""
import duckfi._cli.output as output
class Doomed:
    def __del__(self):
        {SEND}
output._export = lambda *_: (Doomed() and None, time.sleep(20), print("went on", flush=True))""",
    "where a library hides it": f"""
import duckfi._cli.output as output
def export(*_):
    try:
        {SEND}
    except BaseException:
        raise RuntimeError("Query interrupted") from None
output._export = export""",
}


@pytest.fixture
def run(tmp_path):
    (tmp_path / "temporary").mkdir()
    (tmp_path / "shop.csv").write_text("tea,milk\ntea\n")

    def run(preparation, command):
        script = f"import os, sys, time\n{preparation}\nfrom duckfi._cli import program\nprogram()"
        environment = os.environ | {"TMPDIR": str(tmp_path / "temporary"), "PYTHONDONTWRITEBYTECODE": "1"}
        done = subprocess.run(
            [sys.executable, "-c", script, *command.split()],
            cwd=tmp_path,
            env=environment,
            capture_output=True,
            text=True,
            timeout=300,
        )
        assert "Traceback" not in done.stderr
        assert list((tmp_path / "temporary").iterdir()) == list(tmp_path.glob(".*")) == []
        return done

    return run


@pytest.mark.parametrize(
    ("moment", "number"),
    [
        ("starting", signal.SIGINT),
        ("writing", signal.SIGTERM),
        pytest.param("writing", signal.SIGINT, marks=pytest.mark.slow),
        pytest.param("reading", signal.SIGHUP, marks=pytest.mark.slow),
        pytest.param("in a finalizer", signal.SIGINT, marks=pytest.mark.slow),
        pytest.param("where a library hides it", signal.SIGINT, marks=pytest.mark.slow),
    ],
)
def test_a_signal_leaves_nothing_behind(run, tmp_path, moment, number):
    (tmp_path / "out.csv").write_text("old")
    preparation = f"import signal; number = {number}; signal.signal(number, signal.SIG_DFL){MOMENTS[moment]}"
    done = run(preparation, "topk shop.csv -k 1 -o out.csv")
    assert (done.returncode, done.stdout, (tmp_path / "out.csv").read_text()) == (128 + number, "", "old")
    assert done.stderr.count("Interrupted.") == (number == signal.SIGINT)


def test_a_signal_that_is_ignored_stays_so(run):
    preparation = """
import signal
signal.signal(signal.SIGHUP, signal.SIG_IGN)
sys.addaudithook(lambda event, given: event == "import" and os.kill(os.getpid(), signal.SIGHUP))"""
    assert run(preparation, "--version").returncode == 0


def test_an_unexpected_end_of_a_file_is_not_called_an_interruption(monkeypatch):
    def run(*_):
        raise EOFError("Ran out of input")

    monkeypatch.setattr("duckfi._cli.commands.run", run)
    with pytest.raises(EOFError, match="Ran out of input"):
        main(["topk", "shop.csv", "-k", "1"])


# A limit on the size of files fails a write just as a full disk does, and needs no privileges.
NO_ROOM = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (200_000, 200_000))\n"
SPILLING = """
from duckfi._duckdb.scratch import scratch
import duckfi._files.loading as loading
loading.read_records = lambda file: file.con.execute(
    "SET threads = 1; SET memory_limit = '20MB'; CREATE TEMP TABLE t AS SELECT hash(i) FROM range(9999999) AS n(i)"
)"""


@pytest.mark.slow
@pytest.mark.parametrize(
    ("preparation", "command"),
    [
        ("", "topk packed.csv.gz -k 1"),
        ("", "topk windows.csv -k 1"),
        ("", "itemsets long.csv --min-support 0.5 --format csv"),
        ("", "itemsets long.csv --min-support 0.5 --format csv -o /dev/null"),
        (SPILLING, "topk shop.csv -k 1"),
    ],
    ids=["unpacking", "decoding", "printing", "writing to a device", "DuckDB's own"],
)
def test_a_full_temporary_folder_is_named(run, tmp_path, preparation, command):
    (tmp_path / "packed.csv.gz").write_bytes(gzip.compress(b"tea,milk\n" * 50_000))
    (tmp_path / "windows.csv").write_bytes(b"tea,milk\r\n" * 50_000)
    (tmp_path / "long.csv").write_text("a,b,c,d,e,f,g,h,i,j,k,l,m\na\n")
    done = run(NO_ROOM + preparation, command)
    assert done.returncode == 1
    assert f"Make room in {tmp_path / 'temporary'}, or name another" in done.stderr.splitlines()[-1]
    assert "TMPDIR" in done.stderr


@pytest.mark.slow
def test_a_full_folder_of_output_is_not_blamed_on_the_temporary_one(run, tmp_path):
    (tmp_path / "long.csv").write_text("a,b,c,d,e,f,g,h,i,j,k,l,m\na\n")
    error = run(NO_ROOM, "itemsets long.csv --min-support 0.5 -o out.csv").stderr.splitlines()[-1]
    assert error.startswith("Error: Cannot write 'out.csv'")
    assert "TMPDIR" not in error
