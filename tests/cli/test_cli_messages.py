"""What the command line says, and how it fits a terminal."""

import re
import shlex
import sys
from pathlib import Path

import duckdb
import pytest
from rich.cells import cell_len

from duckfi._base.messages import Message, Name, Setting
from duckfi._cli import main
from duckfi._cli.flags import as_flags
from test_cli import run  # noqa: F401

# ruff: noqa: F811 (the fixture is imported)


@pytest.mark.parametrize(
    ("parts", "shown"),
    [
        (
            ("Column 'min_len' of a/max_len.csv: set ", Name("max_len"), "."),
            "Column 'min_len' of a/max_len.csv: set --max-len.",
        ),
        (("Try ", Setting(basket=["x", "y"], items="a b"), "."), "Try --basket x --basket y --items 'a b'"),
        (
            ("Pass ", Setting(header=False), ". Or set ", Name("items"), "."),
            "Pass --no-header\nOr set --items.",
        ),
        ((Setting(delimiter=" "), " or ", Setting(delimiter="\t")), "--delimiter ' ' or --delimiter tab"),
        (("No basket holds the item 'size=10'.",), "No basket holds the item 'size=10'."),
    ],
)
def test_messages_spell_options_as_flags(parts, shown):
    assert as_flags(Message(*parts)) == shown


@pytest.mark.parametrize("name", ["day", "it's", "a, b", 'a "b"', "$HOME", "a\\b", "[x]"])
def test_suggested_flags_can_be_pasted(run, name):
    with duckdb.connect("shop.duckdb") as con:
        quoted = name.replace('"', '""')
        con.execute(f'CREATE TABLE t AS SELECT 1 AS "{quoted}", 2 AS till, 3 AS "the item", 4 AS other')
    flags = as_flags(Message(Setting(basket=[name, "till"], items="the item"), "."))
    with pytest.raises(SystemExit, match="0"):
        main(["topk", "t", "-k", "1", "--db", "shop.duckdb", *shlex.split(flags)])


@pytest.mark.parametrize("flag", ["containing", "excluding", "antecedent", "consequent"])
def test_a_mistyped_item_is_named(run, flag):
    assert "No basket holds the item 'B'." in run(f"rules shop.csv --min-support 0.5 --{flag} B")[1]
    assert "No basket holds the item" not in run(f"rules shop.csv --min-support 0.5 --{flag} n")[1]


def test_a_large_table_is_searched_for_an_item_only_if_nothing_was_found(run, monkeypatch):
    duckdb.sql("SELECT [i % 3] AS items FROM range(150000) AS n(i)").write_parquet("large.parquet")
    assert "No basket holds the item '7'." in run("topk large.parquet -k 1 --containing 7")[1]
    monkeypatch.setattr("duckfi._tasks.explaining._follow_up", lambda *_: pytest.fail("a further scan"))
    assert run("topk large.parquet -k 1 --excluding 7")[0] == 0


def test_a_sampling_method_says_why_it_counted_everything(run):
    assert "no smaller than the data" in run("topk shop.csv -k 1 --method rademacher")[1]
    closed = run("itemsets shop.csv --min-support 0.5 --method vc --kind closed")[1]
    assert "in spite of --method vc because closed itemsets cannot be found from a sample" in closed
    assert "because" not in run("topk shop.csv -k 1")[1] + run("topk shop.csv -k 1 --method exact")[1]


@pytest.mark.parametrize("width", [40, 60, 80, 100])
@pytest.mark.parametrize(
    "command", ["plan many.csv -k 2", "rules many.csv --min-support 0.3 --method certified --epsilon 0.2"]
)
def test_a_narrow_terminal_cuts_no_word_or_number(run, monkeypatch, command, width):
    Path("many.csv").write_text("whole milk,brown bread,牛乳\nwhole milk,tea\n" * 10_000)
    whole = run(command)[1]
    monkeypatch.setenv("COLUMNS", str(width))
    monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
    narrow = run(command)[1]
    assert max(map(cell_len, narrow.splitlines())) <= width
    assert set(re.findall(r"\w[\w.,]*\w", narrow)) == set(re.findall(r"\w[\w.,]*\w", whole))


def test_the_measure_that_was_asked_for_is_shown(run):
    lines = run("rules shop.csv --min-support 0.3 --measure leverage --min-measure 0.1")[1].splitlines()
    assert (lines[0].split()[-2], lines[2].split()[-2]) == ("leverage", "0.1111")


def test_one_of_a_thing_is_singular(run):
    Path("one.csv").write_text("a,b\n")
    err = run("topk one.csv -k 1 -o out.csv")[2]
    assert err.endswith("Wrote 1 row to out.csv.\nExact: the only basket was counted.\n")
    assert "and 1 more row\n" in run("topk one.csv -k 2 --rows 1")[1]


def test_a_picture_warns_of_labels_that_no_font_can_draw(run, monkeypatch):
    from matplotlib import font_manager, get_data_path

    bundled = [font for font in font_manager.fontManager.ttflist if font.fname.startswith(get_data_path())]
    monkeypatch.setattr(font_manager.fontManager, "ttflist", bundled)
    Path("kanji.csv").write_text("牛乳,tea\n牛乳,é\n")
    status, _, err = run("topk kanji.csv -k 3 --plot out.png")
    assert (status, err.count("Warning")) == (0, 1)
    assert "No installed font has '乳牛'" in err
    # The usual font lacks this letter, but another that comes with matplotlib has it.
    Path("script.csv").write_text("\N{SCRIPT SMALL G},tea\n")
    assert "Warning" not in run("topk script.csv -k 3 --plot out.png")[2]
