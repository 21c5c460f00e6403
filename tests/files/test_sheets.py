"""Several sheets of a workbook, or arrays of a JSON object, are read as the files of a glob are."""

import json
import subprocess
import sys

import openpyxl
import pytest

import duckfi
from duckfi._base.errors import OptionError, SourceError

SHEETS = {
    "jan": [["order_id", "product"], [1, "tea"], [1, "jam"], [2, "tea"]],
    "feb": [["Sales"], [], ["Product", "Order ID"], ["rye", 3], ["tea", 3], ["jam", 2]],
    "lists": [["tea", "jam"], ["tea"], ["jam", "rye", "tea"]],
}
BOTH = [{"tea", "jam"}, {"tea", "jam"}, {"rye", "tea"}]


@pytest.fixture
def book(tmp_path):
    workbook = openpyxl.Workbook()
    for name, rows in SHEETS.items():
        sheet = workbook.create_sheet(name)
        for row in rows:
            sheet.append(row)
    workbook.save(tmp_path / "a.xlsx")
    return tmp_path / "a.xlsx"


def test_each_sheet_has_its_own_header_and_keys_reach_across_them(load, book):
    loaded = load(book, sheet=("jan", "FEB"))
    assert loaded.baskets == BOTH
    assert loaded.description.startswith("2 sheets: ")
    assert "('FEB'): skipped 1 title line" in loaded.description


def test_a_sheet_that_is_named_twice_is_read_once(load, book):
    assert len(load(book, sheet=("lists", " Lists")).baskets) == 3


def test_the_sheets_of_each_file_of_a_glob(load, book):
    book.with_name("b.xlsx").write_bytes(book.read_bytes())
    assert load(book.with_name("*.xlsx"), sheet=("jan", "feb")).description.startswith("4 sheets: ")


@pytest.mark.parametrize(
    ("sheet", "message"),
    [
        (("jan", "lists"), r"\('lists'\) .* does not match .*\('jan'\)"),
        (("jan", "mar"), r"xlsx' has no sheet 'mar'\. Its sheets are .*'feb'"),
        (None, "`sheet`, or give a list to read more than one"),
    ],
)
def test_refusals(load, book, sheet, message):
    with pytest.raises(SourceError, match=message):
        load(book, sheet=sheet)


@pytest.mark.parametrize(("sheet", "baskets"), [("jan", 2), (["jan"], 2), (["jan", "feb"], 3)])
@pytest.mark.parametrize("further", [{}, {"filter": "product <> 'soap'"}])
def test_from_python(book, sheet, baskets, further):
    (row,) = duckfi.topk(book, 1, sheet=sheet, **further).to_arrow().to_pylist()
    assert (row["itemset"], row["sample_count"]) == (["tea"], baskets)


def test_the_flag_repeats_and_a_pipe_is_read_once(book):
    program = [sys.executable, "-m", "duckfi", "topk", "-", "-k", "1", "--sheet", "jan", "--sheet", "feb"]
    done = subprocess.run(program, input=book.read_bytes(), capture_output=True, check=True)
    assert b"It has 3 baskets and 3 different items" in done.stderr


def test_the_arrays_of_a_json_object(read):
    text = json.dumps({"jan": [["tea", "jam"]], "feb": [["rye"]], "mar": [["oats"]]})
    assert read(text, "a.json", sheet=("jan", "mar")).baskets == [{"tea", "jam"}, {"oats"}]
    with pytest.raises(SourceError, match=r"'jan', 'feb', 'mar'.*more than one"):
        read(text, "a.json")


def test_no_records_are_counted_twice_for_a_name_that_is_not_there(read):
    with pytest.raises(SourceError, match="no array 'feb'"):
        read(json.dumps({"jan": [["tea", "jam"]]}), "a.json", sheet=("jan", "feb"))
    with pytest.raises(OptionError, match="`sheet` does not apply"):
        read(json.dumps({"T1": ["tea"], "T2": ["jam"]}), "a.json", sheet=("T1", "T2"))
