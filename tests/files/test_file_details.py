"""`value` and `label` on files and known exports, and the notes that go with reading one."""

import pandas as pd
import pytest

import duckfi
from truth import rows

SHOPIFY = """Name,Financial Status,Total,Lineitem quantity,Lineitem name,Lineitem price,Lineitem sku
#1,paid,10.40,2,tea,3.20,T1
#1,,,1,jam,4.00,J1
#2,refunded,7.20,1,tea,3.20,T1
#2,,,1,jam,4.00,J1
#3,paid,3.20,1,green tea,3.20,T1
"""


@pytest.fixture
def shopify(tmp_path):
    (path := tmp_path / "orders.csv").write_text(SHOPIFY)
    return path


def test_what_an_export_offers_can_be_pasted(shopify):
    notes = " ".join(duckfi.topk(shopify, 3).notes)
    assert "add items='Lineitem sku', label='Lineitem name'" in notes
    assert """add value='"Lineitem quantity" * "Lineitem price"'""" in notes
    assert """filter='("Financial Status" NOT IN (\\'refunded\\') OR "Financial Status" IS NULL)'""" in notes
    value = '"Lineitem quantity" * "Lineitem price"'
    found = rows(duckfi.topk(shopify, 1, items="Lineitem sku", label="Lineitem name", value=value))
    assert [(row["itemset"], row["itemset_labels"], row["value"]) for row in found] == [
        (["T1"], ["tea"], 12.8)
    ]


def test_an_orders_total_on_its_first_row_is_counted_once(shopify):
    (row,) = rows(duckfi.support(shopify, [["tea", "jam"]], value="Total"))
    assert (row["value"], row["basket_value"]) == (17.6, 8.8)


def test_a_status_holds_for_the_whole_order_from_every_kind_of_source(shopify):
    paid = """"Financial Status" = 'paid'"""
    with duckfi.connect() as con:
        con.execute(f"CREATE TABLE orders AS FROM '{shopify}'; CREATE VIEW viewed AS FROM orders")
        for source in (str(shopify), "orders", "viewed"):
            in_sql = con.sql(f"FROM duckfi_support('{source}', [['jam']], filter := $${paid}$$)")
            for found in (
                rows(duckfi.support(source, [["jam"]], filter=paid, con=con)),
                in_sql.to_arrow_table().to_pylist(),
            ):
                assert (found[0]["sample_count"], found[0]["sample_size"]) == (1, 2)


def test_money_in_any_notation_and_codes_that_look_like_numbers(tmp_path):
    lines = [
        "order;sku;Item name;Line total",
        "1;007;Tee;1.234,50 €",
        "1;008;1.10;2,00 €",
        "2;007;Tee;-3,25 €",
    ]
    (path := tmp_path / "lines.csv").write_text("\n".join([*lines, "2;008;1.10;"]), "utf-8")
    (row,) = rows(duckfi.support(path, [["007", "008"]], label="Item name", value="line total"))
    assert (row["itemset_labels"], row["value"], row["basket_value"]) == (["Tee", "1.10"], 1233.25, 616.625)
    assert (
        rows(duckfi.support(path, [["007"]], basket="order", items="sku", value="1"))[0]["basket_value"] == 2
    )


def test_the_only_column_of_items_may_be_its_own_label(tmp_path):
    (path := tmp_path / "lines.csv").write_text("order_id,product,qty\n1,tea,2\n1,jam,1\n2,tea,1\n")
    assert rows(duckfi.topk(path, 1, label="product"))[0]["itemset"] == ["tea"]


@pytest.mark.parametrize("carts", [[["tea"], ["jam"], ["tea"]], [["tea", "rye"]]])
def test_carts_need_not_look_like_baskets_to_mine(carts, tmp_path):
    rules = duckfi.rules([["tea", "milk"], ["tea", "milk"], ["milk"]], 0.5, 0.9)
    (path := tmp_path / "carts.csv").write_text("".join(",".join(cart) + "\n" for cart in carts))
    for source in (carts, path):
        assert len(duckfi.recommend(rules, source).notes) == 1
    assert any("basket" in note for note in duckfi.topk(path, 1).notes[1:])


def test_pairs_of_two_kinds_keep_their_answer_and_get_a_note(tmp_path):
    pairs = ["tea,lemon", "coffee,sugar", "cocoa,cream", "tea,sugar"] * 4
    (path := tmp_path / "pairs.csv").write_text("\n".join(pairs))
    result = duckfi.topk(path, 1)
    assert rows(result)[0]["sample_size"] == 16
    assert "header=False, basket='column1', items='column2'" in " ".join(result.notes)


def test_numbers_that_are_answers_stay_in_their_items():
    answers = [f"q1:{n % 2 + 1};q2:{n % 3 + 1}" for n in range(12)]
    assert rows(duckfi.topk(answers, 1, separator=";"))[0]["itemset"] == ["q1:1"]


def test_a_filter_that_drops_rows_without_a_key_is_obeyed(tmp_path):
    frame = pd.DataFrame(
        {"member": ["m1", None, None, "m2", None], "product": ["tea", "jam", "rye", "tea", "jam"]}
    )
    frame.to_csv(path := tmp_path / "members.csv", index=False)
    for source in (frame, path):
        found = duckfi.itemsets(source, 0.1, basket="member", items="product", filter="member IS NOT NULL")
        assert [row["itemset"] for row in rows(found)] == [["tea"]]
