"""A file's numbers as items, as bins and as weights, however they are written."""

import csv

import pytest

import duckfi

AMOUNTS = [100 * at + 0.5 for at in range(20)]


@pytest.fixture
def file(tmp_path):
    def write(cells, name="t.csv"):
        with (tmp_path / name).open("w", newline="", encoding="utf-8") as stream:
            csv.writer(stream).writerows([["x", "shop"], *([cell, "north"] for cell in cells)])
        return tmp_path / name

    return write


def counts(result):
    rows = result.to_arrow().to_pylist()
    return {row["itemset"][0]: row["sample_count"] for row in rows if row["itemset"][0].startswith("x=")}


def mined(path, **options):
    return duckfi.itemsets(path, min_count=1, max_len=1, shape="attributes", **options)


@pytest.mark.parametrize(
    "cells",
    [
        ["3.1", "3.10", "3.9"],
        ["1e3", "1000"],
        ["007", "7"],
        ["+1", "1", "1."],
        ["1,5", "1,50"],
        ["0", "-0", "0.0"],
        ["0.12345678901234567891", "0.12345678901234567892"],
        ["9007199254740993", "9007199254740992", "0.5"],
        ["$3.20", "$3.2", "#DIV/0!"],
    ],
)
def test_two_different_cells_are_two_items(file, cells):
    assert counts(mined(file(cells))) == {f"x={cell}": 1 for cell in cells}


def test_cells_stay_apart_wherever_there_are_no_bins(file):
    path = file([f"3.{minor}" for minor in range(1, 21)])
    assert len(counts(mined(path))) == 4
    assert counts(mined(path, bins={"x": []})) == {f"x=3.{minor}": 1 for minor in range(1, 21)}
    assert counts(mined(path, filter="x < 3.12")) == {"x=3.1": 1, "x=3.10": 1, "x=3.11": 1}


@pytest.mark.parametrize("form", ["${:,.2f}", "{:,.1f} kr", "{}"])
def test_numbers_get_the_same_bins_however_they_are_written(file, form):
    plain = mined(file(AMOUNTS, "plain.csv"))
    found = mined(file(["#DIV/0!", *map(form.format, AMOUNTS)]))
    assert counts(found) == counts(found.verify()) == counts(plain)
    assert list(counts(found).values()) == [5] * 4
    assert "errors such as #DIV/0!" in " ".join(found.notes)


def test_a_few_numbers_are_cut_where_the_options_or_the_items_say(file):
    path = file(["$3.20", "$12.75", "$1,234.50"])
    assert counts(mined(path, bins={"x": [100]})) == {"x=[-inf, 100)": 2, "x=[100, inf)": 1}
    found = duckfi.support(path, candidates=[["x=[10, inf)"]], shape="attributes")
    assert counts(found) == {"x=[10, inf)": 2}


def test_a_filter_sees_the_text_of_a_column_that_is_cut(file):
    path = file([f"${amount:,.2f}" for amount in AMOUNTS])
    found = mined(path, bins={"x": [1500]}, filter="x LIKE '$1,%' AND x < '$1,700' OR x = '$0.50'")
    assert counts(found) == {"x=[-inf, 1500)": 6, "x=[1500, inf)": 2}


def test_a_cell_that_keeps_numbers_from_their_bins_is_quoted(file):
    path = file([*AMOUNTS, "TBD"])
    assert "has 'TBD' among cells such as" in " ".join(mined(path).notes)
    with pytest.raises(duckfi.SourceError, match="has 'TBD' among"):
        mined(path, bins={"x": [100]})


@pytest.mark.parametrize(
    "cells", [["1,200,000", "1,000"], ["1 200 000", "1 000"], ["1.200.000,00", "1.000,00"]]
)
@pytest.mark.parametrize("reading", [{"shape": "attributes"}, {"items": "shop", "separator": ";"}])
def test_weights_may_have_marks_between_their_thousands(file, cells, reading):
    assert duckfi.itemsets(file(cells), 0.5, weight="x", **reading).guarantee.sample_size == 1_201_000


def test_a_weight_in_doubt_is_refused(file):
    with pytest.raises(duckfi.SourceError, match="'1,000', and no cell shows"):
        mined(file(["1,000", "250"]), weight="x")
