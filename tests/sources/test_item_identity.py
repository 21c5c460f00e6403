"""An item is itself: no collation, cast or column name turns it into another."""

from decimal import Decimal

import numpy as np
import pandas as pd
import pytest

import duckfi
from truth import all_counts, counts_of, ranked, rows

CASED = [["a", "é"], ["A", "é"], ["A", "b"], ["c", "a", "A"], ["c", "B", "a"]]


@pytest.fixture(params=["COLLATE nocase", ""])
def collated(request):
    con = duckfi.connect(config={} if request.param else {"default_collation": "nocase"})
    con.execute(f"CREATE TABLE lines(id INTEGER, item VARCHAR {request.param})")
    con.executemany(
        "INSERT INTO lines VALUES (?, ?)", [(i, x) for i, items in enumerate(CASED) for x in items]
    )
    return con.execute("CREATE TABLE lists AS SELECT list(item) AS items FROM lines GROUP BY id ORDER BY id")


@pytest.mark.parametrize(("source", "reading"), [("lists", {}), ("lines", {"basket": "id"})])
def test_counting_in_sql_ignores_a_collation(collated, source, reading):
    options = {"con": collated, **reading}
    assert counts_of(duckfi.itemsets(source, 0.1, engine="sql", **options)) == ranked(all_counts(CASED))
    assert counts_of(duckfi.support(source, [["a"], ["A", "é"]], **options)) == [(("a",), 3), (("A", "é"), 1)]
    extras = {"d_index": True, "closed_bound": True}
    assert rows(duckfi.profile(source, **extras, **options))[0] | {"top_items": 0} == rows(
        duckfi.profile(CASED, **extras)
    )[0] | {"top_items": 0}


def test_the_bounds_scans_ignore_a_collation(collated):
    collated.execute("DELETE FROM lists WHERE len(items) > 2 OR items[2] = 'b'")

    def sizes(source, con=None):
        plan = rows(duckfi.plan(source, k=1, max_len=1, con=con))
        return [row["sample_size"] for row in plan if row["method"] in ("vc", "union")]

    assert sizes("lists", collated) == sizes(CASED[:2])


def test_recommend_ignores_a_collation(collated):
    found = duckfi.rules([["A", "x"]], 1, 1, consequent=["x"])
    assert [row["id"] for row in rows(duckfi.recommend(found, "lines", basket="id", con=collated))] == [
        1,
        2,
        3,
    ]
    collated.execute(
        "CREATE TABLE keyed AS SELECT id COLLATE nocase AS id, 'A' AS item FROM (VALUES ('k'), ('K')) v(id)"
    )
    assert {row["id"] for row in rows(duckfi.recommend(found, "keyed", basket="id", con=collated))} == {
        "k",
        "K",
    }


@pytest.mark.parametrize(
    ("basket", "cart", "expected"),
    [
        ([1, 4006381333931], "[1::INTEGER]", [4006381333931]),
        ([10, 2], "[10.0::DOUBLE]", [2]),
        ([1.5, 2.6], "[1.50::DECIMAL(9, 2)]", [2.6]),
        ([Decimal("1.00"), Decimal("2.50")], "[1]", [Decimal("2.50")]),
        ([1.2, 2.6], "[1]", []),
        (["007", "0042"], "[7]", []),
        (["7", "0042"], "[7]", ["0042"]),
        (["a", "b"], "['a'::ENUM('a')]", ["b"]),
    ],
)
def test_recommend_gives_the_rules_own_items_whatever_the_carts_type(basket, cart, expected):
    con = duckfi.connect()
    con.register("learned", duckfi.rules([basket], 1, 1).to_arrow())
    query = f"WITH cart AS (SELECT {cart} AS items) SELECT recommendation FROM duckfi_recommend('learned', 'cart')"
    assert [item for (item,) in con.execute(query).fetchall()] == expected


def test_recommend_keeps_a_named_index_and_tells_clashing_columns_apart():
    carts = pd.DataFrame({"rank": [7], "items": [["a"]]}, index=pd.Index([55], name="order"))
    (row,) = rows(duckfi.recommend(duckfi.rules([["a", "b"]], 1, 1), carts))
    assert (row["order"], row["basket_rank"], row["rank"], row["recommendation"]) == (55, 7, 1, "b")


def test_pandas_as_it_comes():
    lines = pd.DataFrame({"order": [1, 1, "C2", 3], "code": [22, "85A", 22, 22], "note": [1, "x", None, 2.5]})
    expected = [(("22",), 3), (("85A",), 1), (("22", "85A"), 1)]
    assert counts_of(duckfi.topk(lines, 9, basket="order", items="code")) == expected
    assert counts_of(duckfi.topk(lines.set_index("order"), 9, basket="order", items="code")) == expected
    assert counts_of(duckfi.topk(lines.astype("string").groupby("order")["code"].unique(), 9)) == expected
    assert duckfi.profile(lines.set_index("order"), basket="order", items="code").baskets == 3
    with pytest.raises(duckfi.SourceError, match="column 'code'"):
        duckfi.topk(lines.groupby("order", sort=False).agg({"code": list}), 9)


def test_one_hot_columns_that_differ_in_case_keep_their_names():
    frame = pd.DataFrame({"milk": [True, True], "Milk": [True, False]})
    assert counts_of(duckfi.topk(frame, 2, max_len=1)) == [(("milk",), 2), (("Milk",), 1)]
    lines = pd.DataFrame({"id": [1], "code": ["x"], "Code": ["y"]})
    assert counts_of(duckfi.topk(lines, 1, basket="id", items="Code")) == [(("y",), 1)]


def test_a_matrix_of_zeros_and_ones_is_one_hot():
    matrix, expected = np.array([[1, 0, 0], [1, 1, 0]]), [(("0",), 2), (("1",), 1)]
    assert counts_of(duckfi.topk(matrix, 2, max_len=1)) == expected
    assert counts_of(duckfi.topk(3 * matrix, 2, max_len=1, shape="onehot")) == expected
    assert counts_of(duckfi.topk(matrix, 2, max_len=1, shape="lists")) == [((0,), 2), ((1,), 2)]


def test_unsigned_items_that_arrow_cannot_hold_are_refused(con):
    con.execute(f"CREATE TABLE t AS SELECT ['{2**127 + 5}'::UHUGEINT] AS items")
    with pytest.raises(duckfi.SourceError, match=r"below 2\^127"):
        duckfi.itemsets("t", 0.5, con=con)
