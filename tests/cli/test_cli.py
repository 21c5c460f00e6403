"""The command line, and what results look like."""

import csv
import io
import json
import os
import signal
import subprocess
import sys
import threading

import duckdb
import pyarrow.parquet as pq
import pytest

import duckfi
from duckfi._cli import main
from truth import rows

AWKWARD = [["=1+1", 'say "hi"', "a, b"], ["=1+1", "a, b"], ["<b>&", "$x$ \\frac", "é\x1b[31m"]]


@pytest.fixture
def run(tmp_path, monkeypatch, capfd):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "shop.csv").write_text("e,b,s\ne,b,a\ns,b,n\n")
    (tmp_path / "awkward.json").write_text(json.dumps(AWKWARD))

    def run(command):
        with pytest.raises(SystemExit) as stop:
            main(command.split())
        out, err = capfd.readouterr()
        return stop.value.code, out, "".join(line for line in err.splitlines(True) if "Compiling" not in line)

    return run


def process(*arguments, **settings):
    return subprocess.run(
        [sys.executable, "-m", "duckfi", *arguments], capture_output=True, text=True, check=False, **settings
    )


@pytest.mark.parametrize(("encoding", "stroke"), [("utf-8", "─"), ("cp1252", "-"), ("ascii", "-")])
def test_the_line_under_the_headings_fits_in_any_encoding(run, monkeypatch, encoding, stroke):
    output = io.TextIOWrapper(io.BytesIO(), encoding=encoding)
    monkeypatch.setattr(sys, "stdout", output)
    run("rules shop.csv --min-support 0.5 --min-confidence 1")
    output.seek(0)
    headings, line, *_ = output.read().splitlines()
    assert line == stroke * len(headings)


def test_a_table_with_its_guarantee_under_it(run):
    status, out, err = run("rules shop.csv --min-support 0.5 --min-confidence 1")
    assert status == 0
    assert [line.split() for line in out.splitlines()[2:4]] == [
        ["{e}", "{b}", "0.6667", "1.000", "1.00", "2"],
        ["{s}", "{b}", "0.6667", "1.000", "1.00", "2"],
    ]
    assert out.splitlines()[-1] == "Exact: all 3 baskets were counted."
    assert err.startswith("Reading 'shop.csv' as one basket a line")
    assert "\x1b" not in out + err


def test_json_is_valid_and_alone_on_standard_output(run):
    _, out, err = run("rules shop.csv --min-support 0.5 --min-confidence 1 --format json --show-sql")
    found = json.loads(out, parse_constant=pytest.fail)
    assert found == [row | {"conviction": None} for row in rows(duckfi.rules("shop.csv", 0.5, 1))]
    assert "Exact:" in err
    assert "SELECT" in err
    assert json.loads(run("itemsets shop.csv --min-support 1 --min-len 2 --format json")[1]) == []


def test_files_read_back_to_the_same_itemsets(run, tmp_path):
    expected = rows(duckfi.itemsets(AWKWARD, 0.3))
    for name in ("out.csv", "out.json", "out.parquet"):
        assert run(f"itemsets awkward.json --min-support 0.3 -o {name}")[0] == 0
        again = json.loads(run(f"support awkward.json --candidates {name} --format json")[1])
        assert again == expected
    assert (
        pq.read_table("out.parquet").to_pylist()
        == json.loads((tmp_path / "out.json").read_text())
        == expected
    )
    text = (tmp_path / "out.csv").read_text()
    assert [json.loads(row["itemset"]) for row in csv.DictReader(io.StringIO(text))] == [
        row["itemset"] for row in expected
    ]
    assert not any(cell.startswith(("=", "+", "@")) for row in csv.reader(io.StringIO(text)) for cell in row)
    assert run("itemsets awkward.json --min-support 0.3 --format csv")[1] == text


def test_a_failed_write_leaves_the_old_file(run, tmp_path, monkeypatch):
    def fail_halfway(_table, _format, path):
        path.write_text("half")
        raise OSError(28, "No space left on device")

    monkeypatch.setattr("duckfi._cli.output._export", fail_halfway)
    (tmp_path / "out.csv").write_text("old")
    status, _, err = run("topk shop.csv -k 1 -o out.csv")
    assert (status, (tmp_path / "out.csv").read_text()) == (1, "old")
    assert "No space left" in err
    assert sorted(path.name for path in tmp_path.iterdir()) == ["awkward.json", "out.csv", "shop.csv"]


@pytest.mark.parametrize(
    ("command", "note"),
    [
        (
            "itemsets shop.csv --min-support 0.9 --excluding b",
            "any itemset that meets the constraints (--excluding) is 0.6667. Lower",
        ),
        ("rules shop.csv --min-support 0.9", "two or more items is 0.6667. Lower"),
        ("rules shop.csv --min-support 0.5 --consequent n", "0.6667. Loosen"),
        ("topk shop.csv -k 3 --containing z", "no basket holds any itemset that meets the constraints"),
    ],
)
def test_an_empty_result_says_why(run, command, note):
    status, out, _ = run(command)
    assert status == 0
    assert note in out


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("topk shop.csv", "Missing option"),
        ("topk shop.csv -k x", "not a valid integer"),
        ("itemsets shop.csv --min-support 10", "--min-support is a fraction"),
        ("topk missing.csv -k 1", "missing.csv"),
        ("topk missing -k 1", "--db"),
        ("topk baskets -k 1 --db missing.duckdb", "no database file"),
        ("topk shop.csv -k 1 --method union", "needs --max-len"),
        ("topk shop.csv -k 1 --seed x", "--seed must be"),
        ("topk shop.csv -k 1 -o shop.csv", "would be overwritten"),
        ("topk shop.csv -k 1 -o out.txt", "End it in .csv"),
        ("topk shop.csv -k 1 -o nowhere/out.csv", "folder does not exist"),
        ("topk shop.csv -k 1 --plot out.bmp", "End it in .png"),
        ("itemsets shop.csv --min-support 0.1 --max-results 2", "--max-results"),
    ],
)
def test_errors_are_short(run, command, message):
    status, out, err = run(command)
    assert (status > 0, out) == (True, "")
    assert message in err
    assert len(err.splitlines()) <= 2


def test_a_database_its_samples_profile_and_plan(run):
    with duckdb.connect("shop.duckdb") as con:
        con.execute(
            "CREATE TABLE lines AS SELECT i // 2 AS day, 1 AS till, i % 2 AS item FROM range(200) AS n(i)"
        )
    long = "--db shop.duckdb --basket day,till"
    assert json.loads(run(f"profile lines {long} --format json")[1])[0]["baskets"] == 100
    assert "auto chooses this" in run(f"plan lines {long} --min-support 0.5")[1]
    assert run(f"sample lines kept {long} --size 5000")[0] == 0
    assert json.loads(run(f"sample lines kept {long} --append --format json")[1])[0]["source_size"] == 200
    found = json.loads(run("topk kept --db shop.duckdb -k 1 --containing 1 --min-len 2 --format json")[1])
    assert [(row["itemset"], row["method"]) for row in found] == [([0, 1], "certified")]
    assert "--db" in run("topk shop.duckdb -k 1")[2]


@pytest.mark.parametrize(
    "command",
    ["topk awkward.json -k 9", "rules awkward.json --min-support 0.3", "rules shop.csv --min-support 1"],
)
def test_pictures(run, tmp_path, command):
    assert run(f"{command} --plot out.png")[0] == 0
    assert (tmp_path / "out.png").read_bytes().startswith(b"\x89PNG")


def test_a_picture_shows_the_labels_and_the_error_bars():
    result = duckfi.topk(AWKWARD * 2000, 3, epsilon=0.1, method="certified")
    (axes,) = result.plot().axes
    assert "=1+1" in [label.get_text() for label in axes.get_yticklabels()]
    bars = sorted(
        (bar[0][1], bar[0][0], bar[1][0]) for lines in axes.collections for bar in lines.get_segments()
    )
    assert [bar[1:] for bar in bars] == [
        pytest.approx((row["support_low"], row["support_high"])) for row in rows(result)
    ]


def test_labels_stay_text_in_notebooks_and_terminals():
    result = duckfi.itemsets(AWKWARD, 0.3)
    assert "&lt;b&gt;&amp;" in result._repr_html_()
    assert "<b>" not in result._repr_html_()
    assert "é\\x1b[31m" in repr(result)
    assert '{=1+1, "a, b"}' in repr(result)


def test_standard_input_and_an_empty_result_from_it():
    done = process("itemsets", "-", "--min-support", "0.9", input="1 2\n1 3\n4\n")
    assert done.returncode == 0
    assert "highest support of any itemset is 0.6667" in done.stdout


def test_help_imports_nothing_heavy():
    script = """
import atexit, sys
from duckfi._cli import main
atexit.register(lambda: print(*sys.modules))
main(["topk", "-h"])
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True)
    assert "--epsilon" in done.stdout
    assert not {"duckdb", "numpy", "pyarrow", "numba", "sqlglot", "rich"} & set(done.stdout.split())


@pytest.mark.parametrize("interface", ["python", "sql"])
@pytest.mark.parametrize("stage", ["scan", "mining"])
@pytest.mark.slow
def test_ctrl_c_ends_work_that_would_take_hours(interface, stage):
    source, call = {
        "scan": ("VIEW endless AS SELECT [i % 7] AS items FROM range(10000000000000) AS n(i)", "0.1"),
        "mining": (
            "TABLE endless AS SELECT list_filter(range(120), lambda x: hash(hash(i, x)) % 10 < 7) AS items "
            "FROM range(3000) AS n(i)",
            "0.01",
        ),
    }[stage]
    ask = {
        "python": f"duckfi.itemsets('endless', {call}, min_len=25, method='exact', con=con)",
        "sql": f"con.sql(\"FROM duckfi_itemsets('endless', {call}, min_len := 25, method := 'exact')\").fetchall()",
    }[interface]
    script = f"""
import duckfi
con = duckfi.connect()
con.execute("CREATE {source}")
duckfi.itemsets([[1, 2]], 0.5)
print("ready", flush=True)
try:
    {ask}
except BaseException as error:
    print("stopped", "interrupt" in repr(error).lower(), con.sql("SELECT 1").fetchall())
"""
    with subprocess.Popen(
        [sys.executable, "-c", script],
        stdout=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.default_int_handler),
    ) as child:
        try:
            assert child.stdout.readline() == "ready\n"
            threading.Timer(1.5, os.kill, (child.pid, signal.SIGINT)).start()
            assert child.communicate(timeout=60)[0].splitlines()[-1] == "stopped True [(1,)]"
        finally:
            child.kill()
