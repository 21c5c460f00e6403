"""What programs add to a table when they write it: printed lists, footers and totals."""

import csv
import io
import json

import pandas as pd
import pytest

import duckfi
from duckfi._base.errors import SourceError

BASKETS = [{"tea", "milk"}, {"milk"}]
LONG = "order_id,product\n1,tea\n1,milk\n2,milk\n"


def table(*cells):
    text = io.StringIO()
    csv.writer(text).writerows([("order_id", "product"), *enumerate(cells, 1)])
    return text.getvalue()


@pytest.mark.parametrize(
    "cells",
    [
        ("['a, b' \"it's\"\n 'c (d)']", "['a, b']", "[]"),
        ("('a, b', \"it's\", 'c (d)')", "('a, b',)", "()"),
        ("frozenset({'a, b', \"it's\", 'c (d)'})", "frozenset({'a, b'})", "frozenset()"),
        ("{'a, b', \"it's\", 'c (d)'}", "{'a, b'}", "set()"),
        ('c("a, b", "it\'s", "c (d)", NA)', "a, b", "character(0)"),
        ("[np.str_('a, b'), np.str_('it\\'s'), np.str_('c (d)')]", "[np.str_('a, b')]", "[]"),
        ("array(['a, b', \"it's\", 'c (d)'], dtype='<U5')", "array(['a, b'])", "array([], dtype=float64)"),
        (
            "<StringArray>\n['a, b', \"it's\", 'c (d)']\nLength: 3, dtype: str",
            "<StringArray>\n['a, b', <NA>]\nLength: 2, dtype: str",
            "<StringArray>\n[]\nLength: 0, dtype: str",
        ),
    ],
)
def test_printed_lists_of_text(read, cells):
    assert read(table(*cells)).baskets == [{"a, b", "it's", "c (d)"}, {"a, b"}, set()]


@pytest.mark.parametrize(
    "cells",
    [
        ("[ 1 10]", "[2 3 4]", "[2]"),
        ("(1, 10)", "(2, 3, 4)", "(2,)"),
        ("c(1, 10)", "2:4", "2"),
        ("[np.int64(1), np.int64(10)]", "[np.int64(2), np.int64(3), np.int64(4)]", "[np.int64(2)]"),
    ],
)
def test_printed_lists_of_numbers(read, cells):
    assert read(table(*cells)).baskets == [{1, 10}, {2, 3, 4}, {2}]


@pytest.mark.parametrize("header", ["", "items\n"])
@pytest.mark.parametrize("lines", ["['tea' 'milk']\n['milk']\n", "('tea', 'milk')\n('milk',)\n"])
def test_a_printed_list_a_line(read, header, lines):
    assert read(header + lines).baskets == BASKETS


def test_a_list_that_numpy_cut_short_is_refused(read):
    with pytest.raises(SourceError, match="cut short"):
        read(table("[1 2 3 ... 7 8 9]", "[1]"))


def test_labels_with_brackets_stay(read):
    labels = ["(blank)", "(1)", "c(x)", "tea (green)", "[new] jam", "set(2)"]
    assert read(table(*labels), basket=("order_id",)).baskets == [{label} for label in labels]
    assert read(table(",".join(labels)), separator=",").baskets == [set(labels)]
    assert read(table("[whole milk]", "[tea, jam]")).baskets == [{"whole milk"}, {"tea", "jam"}]


@pytest.mark.parametrize("copies", [1, 600])
@pytest.mark.parametrize(
    ("top", "rows", "bottom", "note"),
    [
        ("order_id,product\n", LONG[17:], "\nExported 2024-01-01 by admin\n", "a footer ('Exported"),
        ("order_id,product\n", LONG[17:], "Total,3\n,\nPage 1 of 1,\n", "a row of totals"),
        ("order_id,product\n--------,-------\n", LONG[17:], "\n(3 rows affected)\n", "a footer ('(3"),
        (" order_id | product\n-----+-----\n", " 1 | tea\n 1 | milk\n 2 | milk\n", "(3 rows)\n\n", "a ruler"),
        (
            "order_id,product,qty\n",
            "1,tea,1\n1,milk,1\n1 Total,,2\n2,milk,1\nSubtotal 2,,1\n",
            "Grand Total,,3\n",
            "rows of subtotals",
        ),
    ],
)
def test_what_a_report_adds_is_skipped_with_a_note(read, top, rows, bottom, note, copies):
    loaded = read(top + rows * copies + bottom)
    assert loaded.baskets == BASKETS
    assert note in loaded.description


def test_keys_without_an_item_are_noted(read):
    loaded = read(LONG + "3,\n4,NULL\n2,\n")
    assert loaded.baskets == [*BASKETS, set(), set()]
    assert "2 keys have no item, and count as empty baskets" in loaded.description
    assert "no item" not in read(LONG).description


def test_a_last_basket_of_one_item_is_no_footer(read):
    assert read("Item 1,Item 2\ntea,milk\n\nfresh whole milk,\n").baskets[-1] == {"fresh whole milk"}


@pytest.mark.parametrize("margin", ["Grand Total", "Total", "All"])
@pytest.mark.parametrize("label", ["order_id", "Row Labels"])
def test_the_margins_of_a_pivot_table_are_skipped(read, margin, label):
    loaded = read(f"{label},jam,milk,tea,{margin}\n7,0,1,2,3\n9,0,1,0,1\n{margin},0,2,2,4\n")
    assert loaded.baskets == BASKETS
    assert f"skipped a column of totals ({margin!r})" in loaded.description


def test_an_item_may_be_called_total(read):
    assert read("milk,tea,Total\n1,1,0\n0,0,1\n").baskets == [{"milk", "tea"}, {"Total"}]


def test_a_frame_with_margins_is_refused():
    frame = pd.DataFrame({"milk": [1, 1, 2], "tea": [1, 0, 1], "All": [2, 1, 3]})
    with pytest.raises(SourceError, match=r"'All' .* holds totals"):
        duckfi.itemsets(frame, 0.5, shape="onehot")


@pytest.mark.parametrize(
    "columns",
    [
        {"order_id": [1, 1, 2], "product": ["tea", "milk", "milk"]},
        {"tea": [True, False], "milk": [True, True]},
        {"id": [1, 2], "items": [["tea", "milk"], ["milk"]]},
        {0: ["tea", "milk"], 1: ["milk", None]},
    ],
)
def test_json_with_its_column_names_apart(read, columns):
    assert read(pd.DataFrame(columns).to_json(orient="split"), "a.json").baskets == BASKETS


def test_json_rows_must_fit_the_column_names(read):
    with pytest.raises(SourceError, match="Record 2 does not have one value for each"):
        read(json.dumps({"columns": ["order_id", "product"], "data": [[1, "tea"], [2]]}), "a.json")
