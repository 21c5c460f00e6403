"""The files that the command line reads and writes: outputs, databases and candidates."""

import gzip
import json
import sqlite3
from contextlib import closing
from pathlib import Path

import duckdb
import pytest

import duckfi
from test_cli import process, run  # noqa: F401

# ruff: noqa: F811 (the fixture is imported)


@pytest.fixture
def folder(run):
    Path("g/deep").mkdir(parents=True)
    for name in ("g/a.csv", "g/b.csv"):
        Path(name).write_text("e,b\ne,s\n")
    Path("link.csv").symlink_to("g/b.csv")
    Path("dangling.csv").symlink_to("g/new.csv")
    Path("loop.json").symlink_to("loop.json")
    Path("alias").symlink_to("g")


def contents():
    return {path: path.read_bytes() for path in Path().rglob("*") if path.is_file()}


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("topk g/*.csv -k 2 -o g/b.csv", "would be overwritten"),
        ("topk g/*.csv -k 2 -o link.csv", "would be overwritten"),
        ("topk g/*.csv -k 2 -o g/out.csv", "next run"),
        ("topk g/*.csv -k 2 -o alias/out.csv", "next run"),
        ("topk g/*.csv -k 2 -o dangling.csv", "next run"),
        ("topk *.csv -k 2 -o out.csv", "next run"),
        ("topk **/*.csv -k 2 -o out.csv", "next run"),
        ("topk g/**/*.csv -k 2 -o g/deep/out.csv", "next run"),
        ("topk g/** -k 2 --plot g/out.png", "next run"),
        ("support shop.csv --candidates g/?.csv -o g/a.csv", "would be overwritten"),
        ("sample shop.csv x --db new.db -o new.db --format csv", "is the database"),
        ("topk shop.csv -k 2 -o x.png --format csv --plot x.png", "both name"),
        ("topk shop.csv -k 2 -o loop.json", "loop of links"),
    ],
)
def test_an_output_is_never_an_input(run, folder, command, message):
    before = contents()
    status, _, err = run(command)
    assert (status, contents()) == (1, before)
    assert message in err


@pytest.mark.parametrize("output", ["out.csv", "g/out.json", "g/deep/out.csv"])
def test_an_output_beside_a_glob(run, folder, output):
    for _ in range(2):
        assert run(f"topk g/*.csv -k 2 -o {output}")[0] == 0


def test_the_file_on_standard_input_is_not_overwritten(run):
    before = contents()
    with Path("shop.csv").open() as piped:
        done = process("topk", "-", "-k", "1", "-o", "shop.csv", stdin=piped)
    assert (done.returncode, contents()) == (1, before)
    assert "would be overwritten" in done.stderr


@pytest.mark.parametrize("name", ["mine.csv", "mine.parquet", "lite.db", "empty.duckdb", "g"])
@pytest.mark.parametrize("command", ["sample shop.csv x", "topk x -k 1"])
def test_a_database_must_be_duckdbs(run, folder, monkeypatch, command, name):
    Path("mine.csv").write_text("a,b,c,d,DUCK,e,f\n")
    Path("empty.duckdb").touch()
    duckdb.sql("SELECT 1").write_parquet("mine.parquet")
    with closing(sqlite3.connect("lite.db")) as lite:
        lite.execute("CREATE TABLE x (i)")
    monkeypatch.setattr(duckdb, "connect", lambda *_, **__: pytest.fail("DuckDB must not see the file"))
    status, _, err = run(f"{command} --db {name}")
    assert status == 1
    assert f"{name!r} is not a DuckDB database" in err


@pytest.mark.parametrize(
    "command",
    ["nope.csv x --db new.duckdb", "shop.csv x --db new.duckdb --append", "shop.csv x --db :memory:"],
)
def test_a_failed_sample_leaves_no_database(run, command):
    before = contents()
    assert (run(f"sample {command}")[0], contents()) == (1, before)


@pytest.mark.parametrize("name", ["kept.duckdb", "kept.csv"])
def test_a_failed_sample_keeps_an_earlier_database(run, name):
    assert run(f"sample shop.csv x --db {name} --size 20000")[0] == 0
    assert run(f"sample nope.csv y --db {name}")[0] == 1
    assert "{b}" in run(f"topk x -k 1 --db {name}")[1]


@pytest.mark.parametrize("ending", ["csv", "json", "parquet", "csv.gz"])
@pytest.mark.parametrize("question", ["itemsets shop.csv --min-support 1", "topk shop.csv -k 1"])
def test_an_empty_result_gives_no_candidates(run, question, ending):
    run(f"{question} --min-len 9 -o none.{ending.removesuffix('.gz')}")
    if ending == "csv.gz":
        Path("none.csv.gz").write_bytes(gzip.compress(Path("none.csv").read_bytes()))
    for command in ("support shop.csv", "topk shop.csv -k 2"):
        status, out, err = run(f"{command} --candidates none.{ending} --format json")
        assert (status, json.loads(out)) == (0, [])
        assert "there are no candidates" in err


@pytest.mark.parametrize("ending", ["csv", "json", "parquet"])
def test_rules_are_not_candidates(run, ending):
    run(f"rules shop.csv --min-support 0.5 -o rules.{ending}")
    assert "rules are not itemsets" in run(f"support shop.csv --candidates rules.{ending}")[2]
    assert "rules are not itemsets" in run(f"support shop.csv --candidates rul*.{ending}")[2]
    with pytest.raises(duckfi.OptionError, match="rules are not itemsets"):
        duckfi.support("shop.csv", duckfi.rules("shop.csv", 0.5))


def test_candidates_with_spaces_in_their_items(run):
    Path("food.csv").write_text("whole milk,brown bread\nwhole milk,tea\n")
    for name in ("wanted.csv", "wanted.txt"):
        Path(name).write_text("whole milk\nbrown bread\n")
    found = json.loads(run("support food.csv --candidates wanted.csv --format json")[1])
    assert [(row["itemset"], row["support"]) for row in found] == [
        (["whole milk"], 1),
        (["brown bread"], 0.5),
    ]
    assert "end the file's name in .csv" in run("support food.csv --candidates wanted.txt")[2]


def test_unclear_candidates_get_no_advice_that_is_for_the_source(run):
    Path("unclear.csv").write_text("1,0,1\n0,1,1\n1,1,0\n")
    status, _, err = run("support shop.csv --candidates unclear.csv")
    assert (status, "--" in err) == (1, False)
    assert "'unclear.csv'" in err
    assert "as JSON" in err
