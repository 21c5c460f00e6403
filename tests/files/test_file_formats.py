"""JSON, Excel, ARFF and Parquet."""

import json
import sys

import duckdb
import openpyxl
import pytest

from duckfi._base.errors import OptionError, SourceError

LISTS = [["milk", "2024-01-05"], ["tea"], ["00123", "tea"]]
BASKETS = [set(items) for items in LISTS]
OBJECTS = [{"id": place, "items": items} for place, items in enumerate(LISTS)]
LONG = [{"order_id": place, "product": item} for place, items in enumerate(LISTS) for item in items]


def json_lines(records):
    return "".join(json.dumps(record) + "\n" for record in records)


JSON = {
    "arrays": json.dumps(LISTS, indent=1),
    "array lines": json_lines(LISTS),
    "objects": json.dumps(OBJECTS),
    "object lines": json_lines(OBJECTS),
    "long": json.dumps(LONG),
    "wrapped": json.dumps({"version": 1, "orders": OBJECTS}),
    "by id": json.dumps({f"T{place}": items for place, items in enumerate(LISTS)}),
    "nested items": json.dumps([{"lines": [{"sku": item} for item in items]} for items in LISTS]),
    "one-hot": json_lines(dict.fromkeys(items, True) for items in LISTS),
    "delimited": json.dumps([{"items": ";".join(items)} for items in LISTS]),
    "untidy": json.dumps([[f" {item} " for item in items] + [None, ""] for items in LISTS]),
    "utf-16": json.dumps(LISTS).encode("utf-16"),
}


@pytest.mark.parametrize("form", JSON)
def test_json(read, form):
    assert read(JSON[form], "data").baskets == BASKETS


def test_json_numbers_and_empty_baskets(read):
    assert read("[[1, 2], [], null, [2]]").baskets == [{1, 2}, set(), set(), {2}]
    assert read('[]\n[1, "a"]\n').baskets == [set(), {"1", "a"}]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('[["a"], ["b"', "Malformed JSON"),
        ('[["a"], {"b": 1}]', "neither all arrays"),
        ('[["a"], [["b"]]]', "Record 2"),
        ("[]", "no baskets"),
        ("[[0, 1, 1], [1, 0, 0]]", "rows of marks"),
        ('{"a": {"0": 1, "1": 0}, "b": {"0": 1, "1": 1}}', "array of records"),
        ("oops", "does not start as JSON"),
        (
            '{"order_id": 1, "item": "a"}\n{"order_id": 1, "item": "b"}\n{"item": "b"}',
            "Record 3 has no basket key",
        ),
    ],
)
def test_bad_json(read, text, message):
    with pytest.raises(SourceError, match=message) as raised:
        read(text, "a.json")
    assert "decoded" not in str(raised.value)


def workbook(path, **sheets):
    book = openpyxl.Workbook()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


def test_excel(load, tmp_path):
    rows = [["Sales of May"], [], ["Order ID", "Product"], [1, "00123"], [1.0, 123], [2, " tea "]]
    loaded = load(workbook(tmp_path / "a.bin", cover=[["Read me"]], sales=rows))
    assert loaded.baskets == [{"00123", "123"}, {"tea"}]
    assert "sheet 'sales'" in loaded.description
    marks = [["a", "b"], [True, False], [True, True]]
    assert load(workbook(tmp_path / "b.xlsx", marks=marks)).baskets == [{"a"}, {"a", "b"}]
    with pytest.raises(SourceError, match="Line 8 has no basket key"):
        load(workbook(tmp_path / "c.xlsx", sales=[[], *rows, [None, "jam"]]))


def test_excel_sheets(load, tmp_path, monkeypatch):
    path = workbook(tmp_path / "a.xlsx", may=[["a", "b"]], june=LISTS)
    with pytest.raises(SourceError, match=r"'may', 'june'.*`sheet`"):
        load(path)
    with pytest.raises(SourceError, match="no sheet 'july'"):
        load(path, sheet="july")
    assert load(path, sheet="June").baskets == BASKETS
    monkeypatch.setitem(sys.modules, "fastexcel", None)
    with pytest.raises(SourceError, match="pip install fastexcel"):
        load(path)


ARFF = """% A comment
@RELATION shop
@attribute 'whole milk' { t}
@attribute tea {0, 1}
@attribute eggs numeric
@attribute total {low, 'very, very high'}
@data
"""


def test_arff(read):
    expected = [{"whole milk", "eggs", "total=low"}, {"tea", "total=very, very high"}, set(), {"total=low"}]
    dense = "t,0,6,low\n% between\n?, 1, 0, 'very, very high'\n?,?,?,?\n?,0,0,low\n"
    sparse = "{0 t, 2 6}\n{0 ?, 1 1, 3 'very, very high'}, {1}\n{0 ?, 3 ?}\n{0 ?}\n"
    assert read(ARFF + dense).baskets == read(ARFF + sparse).baskets == expected
    for line in ("t,0\n", "{4 t}\n"):
        with pytest.raises(SourceError, match="Line 8 does not fit the 4 attributes"):
            read(ARFF + line)


def test_parquet_under_another_name_keeps_its_types(load, con, tmp_path):
    path = tmp_path / "export"
    con.sql("FROM (VALUES (2, 7), (1, 8), (2, 9)) AS t(order_id, product_id)").to_parquet(str(path))
    loaded = load(path)
    assert (loaded.baskets, loaded.type) == ([{7, 9}, {8}], "INTEGER[]")
    with pytest.raises(OptionError, match="`delimiter`"):
        load(path, delimiter=",")
    con.sql("FROM (VALUES (1, 2.5, true), (2, 0, false)) AS t(id, a, b)").to_parquet(str(path))
    assert load(path).baskets == [{"a", "b"}, set()]
    con.sql("FROM (VALUES (1, 2.5::DOUBLE), (2, NULL)) AS t(item1, item2)").to_parquet(str(path))
    assert load(path).baskets == [{1, 2.5}, {2}]
    path.write_bytes(path.read_bytes()[:-20])
    with pytest.raises(SourceError, match="Cannot read"):
        load(path)


def test_a_database_is_no_file_of_baskets(load, tmp_path):
    duckdb.connect(tmp_path / "shop").close()
    with pytest.raises(SourceError, match=r"DuckDB database.*`con`"):
        load(tmp_path / "shop")
