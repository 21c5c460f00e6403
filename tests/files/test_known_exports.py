"""The order exports that need no options. The columns are the systems' own, and the values are invented."""

import csv
import io
import re
from collections import Counter
from itertools import combinations

import duckdb
import pandas as pd
import pytest

import duckfi
from duckfi._base.errors import OptionError, SourceError
from duckfi._shapes.known_exports import EXPORTS, recognised

ORDERS = [["tea", "rye, sliced"], ["jam"], ["tea", "jam", "figs"], ["figs"], ["jam", "tea"]]
# In a cell, ^ marks what only an order's first row has.
LINE_EXPORTS = {
    "Shopify": {
        "Name": "#10{order}",
        "Financial Status": "^{status}",
        "Lineitem quantity": "{count}",
        "Lineitem name": "{name}",
        "Lineitem price": "4.50",
        "Lineitem sku": "{sku}",
        "Cancelled at": "",
        "Tags": "^web, gift",
        "Receipt Number": "",
    },
    "Square": {
        "Category": "Food",
        "Item": "{name}",
        "Qty": "{count}",
        "Price Point Name": "Regular",
        "SKU": "{sku}",
        "Net Sales": "${amount}",
        "Transaction ID": "x{order}Q",
        "Event Type": "Payment",
    },
    "Toast": {
        "Order Id": "90000{order}",
        "Order #": "1",
        "Item Id": "4{sku}",
        "Menu Item": "{name}",
        "Net Price": "{amount}",
        "Void?": "false",
    },
    "WooCommerce": {
        "Order Number": "{order}",
        "SKU": "{sku}",
        "Item #": "{count}",
        "Item Name": "{name}",
        "Quantity (- Refund)": "{count}",
        "Item Cost": "4,50",
    },
    "Etsy": {
        "Item Name": "{name}",
        "Item Total": "{amount}",
        "Transaction ID": "7{order}{count}",
        "Listing ID": "55",
        "Order ID": "30{order}",
    },
    "Amazon, all orders": {
        "amazon-order-id": "111-{order}",
        "product-name": "{name}",
        "sku": "{sku}",
        "item-price": "{amount}",
    },
    "Amazon, orders": {
        "order-id": "111-{order}",
        "order-item-id": "7{order}{count}",
        "sku": "{sku}",
        "product-name": "{name}",
        "quantity-purchased": "{count}",
        "item-price": "{amount}",
    },
    "Amazon, payments": {
        "settlement id": "88",
        "type": "Order",
        "order id": "111-{order}",
        "sku": "{name}",
        "description": "Goods",
        "product sales": "{amount}",
    },
    "Odoo, labels": {
        "Order Reference": "^S000{order}",
        "Customer": "^Ann",
        "Order Lines/Product": "{name}",
        "Order Lines/Quantity": "{count}",
        "Order Lines/Unit Price": "4.50",
    },
    "Odoo, fields": {
        "name": "^S000{order}",
        "order_line/product_id": "{name}",
        "order_line/product_uom_qty": "{count}",
        "order_line/price_unit": "4.50",
    },
    "Odoo, lines": {
        "order_id/id": "sale_{order}",
        "product_id/name": "{name}",
        "qty": "{count}",
        "price_unit": "4.50",
    },
}
ORDER_EXPORTS = {
    "Square": 'Total Collected,Transaction ID,Description\n$9.00,a,"2 x tea, rye (big, sliced)"\n$3.00,b,tea\n',
    "Toast": 'Item Description,Tender,Check Id\n"tea, rye (big, sliced)",Cash,1\ntea,Credit,2\n',
    "WooCommerce, report": 'Order #,Product(s),Items sold\n1,"2\xd7 tea, 1\xd7 rye (big, sliced)",3\n2,1\xd7 tea,1\n',
    "WooCommerce, packed": "order_id,shipping_items,line_item_1,line_item_2\n"
    '1,item:Post|total:4,name:tea|quantity:2,"name:rye (big, sliced)|quantity:1"\n'
    "2,item:Post|total:4,name:tea|quantity:1,\n",
}


def export_text(columns, orders=ORDERS):
    writer = csv.writer(text := io.StringIO())
    writer.writerow(columns)
    for order, names in enumerate(orders, 1):
        for count, name in enumerate(names, 1):
            values = {"order": order, "name": name, "count": count, "amount": f"{4.5 * count:.2f}"}
            values |= {
                "sku": "" if name == "tea" else len(name),
                "status": "paid" if order > 1 else "refunded",
            }
            cells = ("" if count > 1 and one.startswith("^") else one.lstrip("^") for one in columns.values())
            writer.writerow(cell.format(**values) for cell in cells)
    return text.getvalue()


@pytest.fixture(params=["file", "table", "frame"])
def mine(request, con, tmp_path):
    """Mines the text of an export as each kind of source. Returns the supports and the notes."""

    def mined(text, **options):
        (path := tmp_path / "orders.csv").write_text(text, encoding="utf-8")
        source = pd.read_csv(path) if request.param == "frame" else path
        if request.param == "table":
            con.execute("CREATE OR REPLACE TABLE orders AS FROM read_csv(?, header = true)", [str(path)])
            source = "orders"
        found = duckfi.itemsets(source, 0.001, con=con, method="exact", **options)
        return {
            frozenset(row["itemset"]): row["support"] for row in found.to_arrow().to_pylist()
        }, found.notes

    return mined


def supports(baskets):
    sets = (frozenset(one) for items in baskets for size in (1, 2, 3) for one in combinations(items, size))
    return pytest.approx({one: count / len(baskets) for one, count in Counter(sets).items()})


@pytest.mark.parametrize("report", LINE_EXPORTS)
def test_an_export_of_order_lines_needs_no_options(mine, report):
    found, notes = mine(export_text(LINE_EXPORTS[report]))
    assert found == supports(ORDERS)
    assert f"an export of {report.partition(',')[0]}," in " ".join(notes)


@pytest.mark.parametrize("report", ORDER_EXPORTS)
def test_an_export_of_whole_orders_needs_no_options(mine, report):
    found, notes = mine(ORDER_EXPORTS[report])
    assert found == supports([["tea", "rye (big, sliced)"], ["tea"]])
    assert f"an export of {report.partition(',')[0]}," in notes[0]


def test_every_entry_is_tested():
    headers = [
        *map(list, LINE_EXPORTS.values()),
        *(text.split("\n")[0].split(",") for text in ORDER_EXPORTS.values()),
    ]
    assert len({(one.system, one.basket, one.items) for one in map(recognised, headers)}) == len(EXPORTS)


@pytest.mark.parametrize("report", LINE_EXPORTS)
def test_the_value_that_is_offered_is_a_lines_amount(tmp_path, report):
    (path := tmp_path / "orders.csv").write_text(export_text(LINE_EXPORTS[report]))
    (offer,) = re.findall("add value='(.*)'", "\n".join(duckfi.topk(path, 1).notes))
    (figs,) = duckfi.support(path, [["figs"]], value=offer).to_arrow().to_pylist()
    assert figs["value"] == sum(4.5 * (names.index("figs") + 1) for names in ORDERS if "figs" in names)


def test_options_win_and_codes_are_offered_their_names(mine):
    text = export_text(LINE_EXPORTS["Shopify"] | {"Lineitem sku": "k{count}", "Email": "a{count}"})
    found, notes = mine(text, items="Lineitem sku")
    assert found == supports([[f"k{count + 1}" for count in range(len(names))] for names in ORDERS])
    assert "add label='Lineitem name'" in " ".join(notes)
    by_line = [{"tea", "jam", "figs"}, {"rye, sliced", "jam", "tea"}, {"figs"}]
    assert mine(text, basket="Email")[0] == supports(by_line)


def test_lines_without_an_item_are_counted(mine):
    _, notes = mine(export_text(LINE_EXPORTS["Shopify"]), items="Lineitem sku")
    assert "'Lineitem sku' is empty in 3 rows" in " ".join(notes)


def test_a_filter_on_what_only_first_rows_have_keeps_whole_orders(mine):
    found, notes = mine(export_text(LINE_EXPORTS["Shopify"]), filter="\"Financial Status\" = 'paid'")
    assert found == supports(ORDERS[1:])
    assert "'Financial Status' holds for its other rows" in " ".join(notes)


def test_a_total_that_is_carried_down_is_no_amount(mine):
    text = export_text(LINE_EXPORTS["Shopify"] | {"Total": "^20.00"})
    with pytest.raises(OptionError, match="`value` reads 'Total', which only a basket's first row has"):
        mine(text, value="Total", filter="Total > 0")
    assert mine(text, value="Lineitem price", filter="Total > 0")[0] == supports(ORDERS)


def test_nor_is_it_one_from_sql(con):
    rows = "('#1', 'tea', 4, 9), ('#1', 'jam', 5, NULL), ('#2', 'tea', 4, 4)"
    con.execute(
        f"CREATE TABLE orders AS FROM (VALUES {rows}) AS t(name, lineitem_name, lineitem_price, total)"
    )
    duckfi.register(con)
    query = "SELECT max(value) FROM duckfi_itemsets('orders', 0.9, filter := 'total > 5', value := ?)"
    assert con.execute(query, ["lineitem_price"]).fetchall() == [(9,)]
    with pytest.raises(duckdb.Error, match="`value` reads 'total'"):
        con.execute(query, ["total"]).fetchall()


@pytest.mark.parametrize("report", ["Shopify", "Odoo, labels"])
def test_a_large_export(mine, report):
    assert mine(export_text(LINE_EXPORTS[report], ORDERS * 1500))[0] == supports(ORDERS)


def test_names_in_snake_case_from_sql(con):
    rows = "('#1', 'tea'), ('#1', 'jam'), ('#2', 'tea')"
    con.execute(f"CREATE TABLE orders AS FROM (VALUES {rows}) AS t(name, lineitem_name)")
    duckfi.register(con)
    assert con.sql("SELECT itemset FROM duckfi_itemsets('orders', 0.9)").fetchall() == [(["tea"],)]


def test_the_note_on_refunds_names_the_files_own_column(tmp_path):
    text = (
        export_text(LINE_EXPORTS["Square"])
        .replace("Event Type", "event_type")
        .replace("Payment", "Refund", 1)
    )
    (path := tmp_path / "orders.csv").write_text(text)
    assert "'event_type' is 'Refund' in 1 of" in " ".join(duckfi.topk(path, 1).notes)


def test_common_names_alone_are_no_export(read):
    assert "export" not in read("Transaction ID,Item,Qty\n1,tea,1\n1,jam,2\n2,tea,1\n").description
    with pytest.raises(SourceError):
        read("Name,Item Name,Qty\nAnn,tea,1\nAnn,jam,2\nBo,tea,1\n")
