"""`label`, `within` and `across`."""

import json
import math
import re
from decimal import Decimal

import duckdb
import pyarrow as pa
import pytest

import duckfi
from priced_lines import LINES, NAMES, create_lines, items_of
from truth import rows

ALL = {"significant": False, **LINES}


@pytest.fixture
def shop():
    with duckfi.connect() as con:
        yield create_lines(con)


def name_of(sku):
    return NAMES[int(sku[1:])]


def test_each_question_adds_the_names_of_its_items(shop):
    asked = {"label": "name", "con": shop, **LINES}
    answers = [
        (duckfi.topk("lines", 20, **asked), ["itemset"]),
        (duckfi.rules("lines", group_by="store", **asked), ["antecedent", "consequent"]),
        (duckfi.diff("lines", "qty > 1", 0.01, **asked), ["itemset"]),
    ]
    for result, sides in answers:
        assert result.to_arrow().column_names[-len(sides) :] == [f"{side}_labels" for side in sides]
        assert len(result)
        assert all(
            row[f"{side}_labels"] == list(map(name_of, row[side])) for row in rows(result) for side in sides
        )
    found = rows(duckfi.partners("lines", **asked))
    assert [[row["item_label"], row["partner_label"]] for row in found] == [
        list(map(name_of, items_of(row))) for row in found
    ]


def test_an_item_takes_its_commonest_name_whatever_the_collation(con):
    con.execute("""
        CREATE TABLE lines (order_id INTEGER, sku INTEGER, name VARCHAR COLLATE NOCASE, times INTEGER);
        INSERT INTO lines VALUES
            (1, 1, 'tea', 1), (2, 1, 'Tea', 1), (3, 1, 'TEA', 1), (4, 1, 'tee', 1), (5, 1, 'tee', 1),
            (6, 1, 'chai', 3), (1, 2, 'b', 1), (2, 2, 'B', 1), (1, 3, NULL, 1), (2, 3, '', 1), (3, 3, '', 1),
            (4, 3, 'jam', 1), (1, 4, NULL, 1)
    """)

    def names(**options):
        result = duckfi.support("lines", [[1, 2, 3, 4, 5]], label="name", con=con, **LINES, **options)
        return rows(result)[0]["itemset_labels"]

    assert names() == ["tee", "B", "jam", None, None]
    assert names(weight="times")[0] == "chai"
    assert names(filter="order_id < 2")[:3] == ["tea", "b", None]


def test_nan_is_no_name_and_no_category():
    lines = pa.table(
        {"order_id": [1, 1, 2, 2, 3, 4], "sku": list("ababcd"), "kind": [math.nan] * 4 + [1.0, 2.0]}
    )
    assert rows(duckfi.pairs(lines, label="kind", **ALL))[0]["item_label"] is None
    assert not len(duckfi.pairs(lines, within="kind", **ALL))


def test_a_name_is_not_mistaken_for_the_code_of_an_item_without_one():
    lines = pa.table({"order_id": [1, 1], "sku": ["A", "B"], "name": ["B", None]})
    assert "{B (A), B}" in str(duckfi.topk(lines, 3, label="name", **LINES))


@pytest.fixture
def named():
    """Two items share a name, one has none, and one name looks like HTML and a formula."""
    orders = [[11, 12], [13, 14], [11], [12], [13], [14]] * 30
    names = {11: "=<b>tea</b>", 12: "mug", 13: "mug", 14: None}
    lines = [
        {"order_id": order, "sku": sku, "name": names[sku], "price": Decimal("1000.25")}
        for order, skus in enumerate(orders)
        for sku in skus
    ]
    return duckfi.pairs(pa.Table.from_pylist(lines), label="name", value="price", **ALL)


def test_printing_shows_names_and_the_rows_keep_codes(named):
    assert re.search(r"=<b>tea</b> +mug \(12\) .* 60,015.00 +2,000.50\nmug \(13\) +14 ", str(named))
    assert "=<b>tea</b> and mug (12) share 30 baskets" in str(named)
    assert "Together they take in 60,015.00, in baskets whose mean total is 2,000.50." in str(named)
    assert "&lt;b&gt;tea" in named._repr_html_()
    assert named.to_relation().select("item, partner, partner_label").fetchall() == [
        (11, 12, "mug"),
        (13, 14, None),
    ]


def test_pictures_and_the_report_show_names(named, tmp_path):
    ticks = [tick.get_text() for tick in named.plot().axes[0].get_yticklabels()]
    assert [tick.rstrip(" ◇") for tick in ticks] == ["=<b>tea</b> + mug (12)", "mug (13) + 14"]
    named.to_html(path := tmp_path / "report.html")
    data = json.loads(re.search(r'application/json"[^>]*>(.*?)</script>', path.read_text("utf-8"), re.S)[1])
    partners = next(column for column in data["columns"] if column["name"] == "partner")
    assert (partners["labels"], partners["names"]) == (["12", "14"], ["mug (12)", "14"])


@pytest.mark.parametrize("direction", ["together", "apart"])
@pytest.mark.parametrize(("option", "sign"), [("within", "="), ("across", "<>")])
def test_categories_keep_the_pairs_of_a_join_with_their_figures(shop, option, sign, direction):
    allowed = shop.sql(
        f"SELECT DISTINCT a.sku, b.sku FROM lines a JOIN lines b ON a.category {sign} b.category"
    )
    allowed, asked = set(allowed.fetchall()), {"direction": direction, "con": shop, **ALL}

    def without_ranks(found):
        return [row | {"rank": None} for row in found]

    every = [row for row in rows(duckfi.pairs("lines", 100, **asked)) if tuple(items_of(row)) in allowed]
    result = duckfi.pairs("lines", 2, **asked, **{option: "category"})
    assert without_ranks(rows(result)) == without_ranks(every[:2]) != []
    assert f"1 item has no category for `{option}`, and is in no pair." in " ".join(result.notes)


def test_fill_keeps_to_the_categories(shop):
    found = rows(duckfi.partners("lines", 9, fill=True, within="category", con=shop, **LINES))
    together = shop.sql(
        "SELECT DISTINCT a.sku, b.sku FROM lines a JOIN lines b USING (category) WHERE a.sku <> b.sku"
    )
    assert sorted(tuple(items_of(row)) for row in found) == sorted(together.fetchall())


def test_both_at_once_and_from_sql(shop):
    call = "duckfi_pairs('lines', basket := 'order_id', items := 'sku', significant := false, label := 'name'"
    both = "within := 'len(name) > 4', across := 'category'"
    found = shop.sql(f"SELECT list_sort([item_label, partner_label]) FROM {call}, {both}) WHERE significant")
    # Of the other tied items, tea and lemon differ in the first, and towel and candle are alike in the second.
    assert sorted(found.fetchall()) == [(["jam", "soap"],), (["milk", "rye"],)]


def test_refusals(shop):
    shop.execute(
        "CREATE TABLE orders AS SELECT list(sku) AS skus, min(store) AS store FROM lines GROUP BY order_id"
    )
    for option in ("label", "within", "across"):
        with pytest.raises(duckfi.OptionError, match=r"needs a table with one row for each item.*Unnest"):
            duckfi.pairs("orders", con=shop, **{option: "store"})
        with pytest.raises(duckdb.Error, match="needs a table with one row for each item"):
            shop.sql(f"FROM duckfi_pairs('orders', {option} := 'store')").fetchall()
    with pytest.raises(duckfi.OptionError, match="no pair could meet both"):
        duckfi.pairs("lines", within="category", across="category", con=shop, **LINES)
    with pytest.raises(duckfi.OptionError, match="rules has no option 'across'"):
        duckfi.rules("lines", across="category", con=shop, **LINES)
    assert "No pair allowed by `across` is significant" in str(
        duckfi.pairs("lines", across="1", con=shop, **LINES)
    )
