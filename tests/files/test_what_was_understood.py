"""The notes that say how a source was read, and what may be wrong with that."""

import pandas as pd
import pyarrow as pa
import pytest

import duckfi


def notes_on(source, **options):
    return " ".join(duckfi.topk(source, 1, method="exact", **options).notes)


def test_a_file(tmp_path):
    (tmp_path / "a.csv").write_text("order_id,product\n1,tea\n2,tea\n2,jam\n")
    assert duckfi.topk(tmp_path / "a.csv", 1).notes[0] == (
        "Reading 'a.csv' as one row per item: 'product', in baskets by 'order_id', comma-separated, UTF-8. "
        "It has 2 baskets and 2 different items. One basket holds 'tea', 'jam'."
    )


def test_a_table_and_a_frame(con):
    con.execute("CREATE TABLE t AS FROM (VALUES (1, 7), (2, 7), (1, 8)) AS t(bill, sku)")
    assert "It has 2 baskets and 2 different items. One basket holds 7, 8." in notes_on(
        "t", con=con, basket="bill"
    )
    assert "It has 2 baskets. One holds 7, 8." in notes_on(pa.table({"items": [[7, 8], [7]]}))


def test_of_a_large_table_only_the_first_rows_are_described(con):
    con.execute("CREATE TABLE t AS SELECT [i // 10000, 9] AS items FROM range(50000) AS t(i)")
    assert "Its first 10,000 rows have 2 different items. There, one basket holds 0, 9." in notes_on(
        "t", con=con
    )


def test_the_numbers_are_said_to_leave_out_the_filter_and_the_weights(con):
    con.execute("CREATE TABLE t AS SELECT [i] AS items, i AS n FROM range(4) AS t(i)")
    notes = notes_on("t", con=con, filter="n > 1", weight="n")
    assert "It has 4 baskets" in notes
    assert "These numbers are from before the filter and the weights." in notes


def test_sorted_candidates_are_not_taken_for_numbered_lines(tmp_path):
    (tmp_path / "pairs.txt").write_text("".join(f"{item} 99\n" for item in range(30)))
    found = duckfi.support([[1, 99], [2]], str(tmp_path / "pairs.txt")).to_arrow()
    assert sorted(found["itemset"].to_pylist()) == [[item, 99] for item in range(30)]


def test_labels_that_differ_in_case_or_spaces(read):
    assert "'JAM' and 'jam', and 1 more" in read("tea,jam\nTea, jam\nJAM\n").notes
    assert "differ only" not in read("tea,jam\ntea , jam\n").notes
    frame = pd.DataFrame({"bill": [1, 1, 2], "product": ["tea", "jam", "tea "]})
    assert "different items: 'tea' and 'tea '" in notes_on(frame, basket="bill")


@pytest.mark.parametrize(
    ("text", "options", "doubt"),
    [
        ("tea\njam\ntea\n", {}, "No basket has more than one item"),
        ("order_id,product\n1,tea\n2,jam\n", {}, "No basket has more than one item"),
        ("sun,hot\nrain,hot\nsun,cold\nrain,cold\nfog,hot\n" * 2, {"shape": "lines"}, "one from each column"),
        ("y,n,y\nn,n\ny,y,left\n", {}, "look like answers"),
        ("0,1,1\n1,0,0\n1,1\n", {"shape": "lines"}, "look like answers or marks"),
        ("tea,1,jam,2\ntea,2,oil,1,rice,1\nsoap,2\n", {"shape": "lines"}, "look like quantities"),
        ("Ann,tea,jam\nBo,tea\nCy,jam,oil\nDi,oil\nEd,tea,oil,jam\n", {}, "If it is an id"),
        ("a -> b\nb -> c\nb c -> a\n", {"delimiter": " "}, "'->', which may be part of the file's syntax"),
        ("x ['a', 'b']\ny ['a']\n", {"delimiter": " "}, "part of the file's syntax"),
        ("order_id,paid\n1,2.50\n1,3.99\n2,2.50\n", {}, "look like prices"),
        ("order_id,when\n1,2024-01-05\n1,2024-01-06\n2,2024-01-05\n", {}, "look like dates"),
    ],
)
def test_a_doubtful_reading_gets_a_note(read, text, options, doubt):
    assert doubt in read(text, **options).notes


@pytest.mark.parametrize("text", ["tea,jam\ntea\njam,rice (long)\n", "0 1 2\n0 1\n1 3\n", "a,b\n1,0\n1,1\n"])
def test_a_sound_reading_gets_none(read, text):
    assert read(text, "a.txt").notes.count(". ") == 1
