"""Pairs, partners and the test against chance, in every format that they can leave in."""

import csv
import io
import json
from pathlib import Path

import duckdb
import pyarrow.parquet as pq
import pytest

import duckfi
from duckfi._cli import main
from tied_baskets import on_both_sides, shop, two_weeks
from truth import rows

BASKETS = shop(60, lemon="=lemon", tea="@tea")


@pytest.fixture
def run(tmp_path, monkeypatch, capfd):
    monkeypatch.chdir(tmp_path)
    Path("shop.json").write_text(json.dumps(BASKETS))
    Path("alone.json").write_text(json.dumps([["a"], ["b"], ["b"]]))
    pq.write_table(two_weeks(), "weeks.parquet")

    def run(command):
        with pytest.raises(SystemExit) as stop:
            main(command.split())
        out, err = capfd.readouterr()
        assert stop.value.code == 0, err
        return out

    return run


def from_json(text):
    return json.loads(text, parse_constant=lambda word: pytest.fail(f"JSON has no {word}"))


def from_csv(text):
    return list(csv.DictReader(io.StringIO(text)))


def test_a_table_then_a_sentence_then_the_promise(run):
    lines = run("pairs shop.json -k 1").splitlines()
    assert [lines[0].split(), lines[2].split()] == [
        ["item", "partner", "count", "expected", "evidence"],
        ["=lemon", "@tea", "120", "45", "43"],
    ]
    assert lines[3:5] == ["", "For example, =lemon and @tea share 120 baskets. Chance would give 45."]
    assert lines[5].startswith("Exact: all 360 baskets")
    assert run("pairs shop.json -k 1 --verify").splitlines() == lines


def test_no_pairs_and_how_to_see_some(run):
    Path("few.json").write_text(json.dumps(shop(1)))
    out = run("pairs few.json")
    assert ("--no-significant" in out, "For example" in out) == (True, False)
    assert "could be chance" in run("pairs few.json --no-significant")
    assert from_json(run("pairs few.json --format json")) == []


@pytest.mark.parametrize(
    ("command", "ask"),
    [
        ("pairs shop.json", lambda: duckfi.pairs(BASKETS)),
        (
            "pairs shop.json --no-significant --direction apart",
            lambda: duckfi.pairs(BASKETS, significant=False, direction="apart"),
        ),
        ("partners shop.json -n 1", lambda: duckfi.partners(BASKETS, 1)),
        (
            "partners shop.json --significant --of jam --of @tea",
            lambda: duckfi.partners(BASKETS, significant=True, of=["jam", "@tea"]),
        ),
        ("partners alone.json --fill", lambda: duckfi.partners("alone.json", fill=True)),
        ("partners weeks.parquet --group-by week", lambda: duckfi.partners(two_weeks(), group_by="week")),
        ("rules shop.json", lambda: duckfi.rules(BASKETS)),
        ("rules shop.json --significant --verify", lambda: duckfi.rules(BASKETS, significant=True)),
        ("rules shop.json --no-significant", lambda: duckfi.rules(BASKETS, significant=False)),
        (
            "diff weeks.parquet --split week=2 --no-significant",
            lambda: duckfi.diff(two_weeks(), "week=2", significant=False),
        ),
    ],
)
def test_every_format_has_the_rows_of_the_call(run, command, ask):
    result = ask()
    found = rows(result)
    assert found
    run(f"{command} -o out.parquet --plot out.svg")
    assert pq.read_table("out.parquet").to_pylist() == found
    assert "<svg" in Path("out.svg").read_text("utf-8")
    finite = [
        {name: None if value == float("inf") else value for name, value in row.items()} for row in found
    ]
    assert from_json(run(f"{command} --format json")) == finite
    assert [line["method"] for line in from_csv(run(f"{command} --format csv"))] == ["exact"] * len(found)
    assert result.to_polars().to_dicts() == found
    assert result.to_relation().fetchall() == [tuple(row.values()) for row in found]
    assert result.to_pandas().shape == (len(found), len(found[0]))


@pytest.mark.parametrize("kind", ["VARCHAR", "ENUM('=lemon', '@tea', 'egg', 'jam', 'rye')"])
@pytest.mark.parametrize("grouping", ["", "--group-by store"])
def test_no_item_is_a_formula_in_csv(run, kind, grouping):
    with duckdb.connect("shop.duckdb") as con:
        con.execute(f"CREATE TABLE sales AS SELECT 1 AS store, unnest(?)::{kind}[] AS items", [BASKETS])
    (line,) = from_csv(run(f"pairs sales --db shop.duckdb -k 1 --format csv {grouping}"))
    assert (line["item"], line["partner"], line["count"]) == ("'=lemon", "'@tea", "120")


def test_what_the_test_cannot_say_is_null(run):
    assert [line["adjusted_lift"] for line in from_csv(run("partners alone.json --fill --format csv"))] == [
        "",
        "",
    ]
    pq.write_table(on_both_sides(), "lines.parquet")
    command = "diff lines.parquet --split aisle=1 --basket key --items sku --no-significant --format"
    for lines, null in (from_json(run(f"{command} json")), None), (from_csv(run(f"{command} csv")), ""):
        assert {(line["p_value"], line["significant"]) for line in lines} == {(null, null)}


def test_tested_rules_go_to_mlxtend_and_pairs_do_not():
    tested, plain = (duckfi.rules(BASKETS, 0.1, significant=flag).to_mlxtend() for flag in (False, None))
    assert (len(plain) > 0, tested.equals(plain)) == (True, True)
    with pytest.raises(duckfi.OptionError, match="to_pandas"):
        duckfi.pairs(BASKETS).to_mlxtend()
