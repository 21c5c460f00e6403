"""A table is read right, or the first advice reads it right and raises no doubt."""

import csv
import io
import json
import random

import pandas as pd
import pytest

import duckfi
from duckfi._base.errors import SourceError

GOODS = ["green tea", "plum jam", "rye", "figs", "soap", "oats", "cola 500 ml"]
RNG = random.Random(5)
BASKETS = [RNG.sample(GOODS, 1 + number % 3) for number in range(40)]
COUNTS = {good: sum(good in basket for basket in BASKETS) for good in GOODS}


def as_csv(header, rows):
    csv.writer(text := io.StringIO()).writerows([header.split(","), *rows] if header else rows)
    return text.getvalue()


def lines(row):
    """A row for each item, from the number of its order, its place in that, and its name."""
    return [row(order, line, good) for order, goods in enumerate(BASKETS) for line, good in enumerate(goods)]


def orders(row):
    return [row(order, goods) for order, goods in enumerate(BASKETS)]


def day(order):
    return f"2031-01-{order // 2 + 1:02}"


def first(line, cell):
    return "" if line else cell


def marks(goods, present, absent):
    return [present if good in goods else absent for good in GOODS]


def packed(part, join):
    def row(order, goods):
        return [order, day(order), join([part(good, 1 + (order + at) % 3) for at, good in enumerate(goods)])]

    return as_csv("order_id,date,items", orders(row))


TABLES = {
    "an empty column of receipts": as_csv(
        "Ref,Thing,Receipt Number", lines(lambda o, n, g: [f"#{o}", g, ""])
    ),
    "details on first rows": as_csv(
        "Pedido,Fecha,Comprador,Nombre del producto",
        lines(lambda o, n, g: [900 - o, first(n, day(o)), first(n, f"Cliente {o}"), g]),
    ),
    "a key on first rows": as_csv(
        "Nr,Wann,Was", lines(lambda o, n, g: [first(n, f"S{o}"), first(n, day(o)), g])
    ),
    "sorted by product": as_csv(
        "Sub-Category,Order ID,Amount", sorted(lines(lambda o, n, g: [g, f"K-{o}", 10 + o * 7 % 31]))
    ),
    "sorted by product, under unknown names": as_csv(
        "qa,qb,qc", sorted(lines(lambda o, n, g: [g, f"K-{o}", day(o)]))
    ),
    "an item that numbers the lines": as_csv("Order,Item,Short text", lines(lambda o, n, g: [o, n + 1, g])),
    "codes that are often blank": as_csv(
        "order_id,sku,title", lines(lambda o, n, g: [o, first(n, f"A{GOODS.index(g)}"), g])
    ),
    "tags beside the products": as_csv(
        "receipt_id,plain_item,tags", lines(lambda o, n, g: [o, g, ["food", "drink"][len(g) % 2]])
    ),
    "an item's id that numbers the rows": as_csv(
        "receipt_id,item_id,barcode", lines(lambda o, n, g: [o * 7 % 41, 3 * o + n, g])
    ),
    "a row for each unit": as_csv("qa,qb", [row for row in lines(lambda o, n, g: [o, g]) for _ in range(3)]),
    "a name beside a long description": as_csv(
        "Pedido,Descripcion,Nombre",
        lines(lambda o, n, g: [o, f"Our own {g} made fresh every day", g]),
    ),
    "a header behind a comment mark": as_csv("# order_id,product,price", lines(lambda o, n, g: [o, g, 2.5])),
    "a row without its key": as_csv(
        "Pedido,Producto,Valor", [*lines(lambda o, n, g: [o, g, 2.5]), ["", "rye", 2]]
    ),
    "flags after the customer's columns": as_csv(
        f"spent,paid_by,owns_home,{','.join(GOODS)}",
        orders(
            lambda o, goods: [
                o + 0.5,
                ["CARD", "CASH"][o % 2],
                ["YES", "NO"][o % 5 > 1],
                *marks(goods, "T", "F"),
            ]
        ),
    ),
    "marks with a subtotal": as_csv(
        f"Gender,Spend,{','.join(GOODS)},Any food",
        orders(
            lambda o, goods: [o % 2, 20 + o * 7 % 31, *marks(goods, 2, 0), len({"rye", "figs"} & set(goods))]
        ),
    ),
    "a column of items called basket": as_csv(
        "when,basket", orders(lambda o, goods: [f"2031-01-01 10:{o:02}", ",".join(goods)])
    ),
    "numbered columns beside addresses": as_csv(
        "Address 1,Address 2,Address 3,Address 4,Product 1 Name,Product 2 Name,Product 3 Name",
        orders(lambda o, goods: ["High St", f"Flat {o}", "High St", "", *[*goods, "", ""][:3]]),
    ),
    "a list beside an address": as_csv(
        "Shipping address,Bought", orders(lambda o, goods: [f"{o} High St, Leeds, UK", "; ".join(goods)])
    ),
    "size, name and price": packed(lambda good, count: f"{'Big' * (count > 1)},{good},{count}.20", ",".join),
    "fields": packed(lambda good, count: {"id": 3, "name": good, "qty": count}, json.dumps),
    "a mapping": packed(lambda good, count: (good, count), lambda parts: json.dumps(dict(parts))),
    "pairs": packed(lambda good, count: (good, count), repr),
    "a written list with quantities": packed("{} x{}".format, repr),
    "quantities only above 1": packed(
        lambda good, count: f"{count} x {good}".removeprefix("1 x "), ", ".join
    ),
    **{
        notation: packed(notation.format, "; ".join)
        for notation in (
            "{1} x {0}",
            "{0} (x{1})",
            "{0} ({1})",
            "{0}:{1}",
            "{0} - {1} pcs",
            "{0} (Qty: {1}, $2.50)",
        )
    },
}


def follow_advice(source):
    try:
        return duckfi.itemsets(source, 0.01, max_len=1, method="exact")
    except SourceError as error:
        return duckfi.itemsets(source, 0.01, max_len=1, method="exact", **error.suggestions[0])


@pytest.fixture(params=["file", "frame"])
def source_of(request, tmp_path):
    def written(text):
        (path := tmp_path / "a.csv").write_text(text)
        return path if request.param == "file" else pd.read_csv(path)

    return written


@pytest.mark.parametrize("kind", TABLES)
def test_it_is_read_right_or_the_first_advice_is(source_of, kind):
    found = follow_advice(source_of(TABLES[kind]))
    supports = {row["itemset"][0]: row["support"] for row in found.to_arrow().to_pylist()}
    assert supports == pytest.approx({good: count / len(BASKETS) for good, count in COUNTS.items()})
    assert [note for note in found.notes if not note.startswith(("Reading", "In the source"))] == []


@pytest.mark.parametrize("count", [30, 1200])
def test_a_reading_that_fails_is_explained_and_not_advised(tmp_path, count):
    rows = [[f"{order * 7919 % 10007}-A", GOODS[order % 7], 2.5] for order in range(count)]
    (path := tmp_path / "a.csv").write_text(as_csv("Pedido,Producto,Valor", rows))
    with pytest.raises(
        SourceError, match="by 'Pedido', and that fails: No basket has more than one"
    ) as raised:
        duckfi.topk(path, 1)
    assert not any("items" in options for options in raised.value.suggestions)


def test_a_baskets_other_rows_may_be_far_down(source_of):
    rows = [[order, good, 2.5] for good in GOODS[:3] for order in range(1500)]
    assert (
        follow_advice(source_of(as_csv("Pedido,Producto,Valor", rows))).to_arrow()["support"].to_pylist()
        == [1] * 3
    )


def test_orders_without_items_get_no_key_and_item(source_of):
    rows = [
        [order, f"c{order % 9}@example.com", ["paid", "sent"][order % 2], order % 13 + 0.5]
        for order in range(60)
    ]
    with pytest.raises(SourceError, match=r"Each row has its own 'order_id'.* another table") as raised:
        duckfi.topk(source_of(as_csv("order_id,email,status,total", rows)), 1)
    assert raised.value.suggestions == []


def sale(row):
    """The cells of a sale of one product, by the names of their columns."""
    rng = random.Random(row)
    good = rng.choice(GOODS)
    return {
        "Bon": 5000 + row,
        "reused_order_id": 5000 + row - (row == 20),
        "date": f"2031-01-{row // 5 + 1:02}",
        "hour": rng.randint(8, 20),
        "product": good,
        "sku": f"3A{'BCDEFGH'[GOODS.index(good)]} 20-{row}",
        "variant_sku": f"D{row // 5}-{row % 5}",
        "design": f"D{row // 5}",
        "supplier_id": row % 7,
        "taille": rng.choice(["S", "M", "L", "XL", "XXL", "XS"]),
        "sede": ["Lima", "Cusco", "Ica"][row // 20],
        "clicks": rng.randint(100, 130),
        "transaction_mode": rng.choice(["cash", "card", "app", "voucher", "cheque"]),
        "customer_id": row % 9,
        "worth": f"{rng.randint(100, 130)},{rng.choice([25, 50, 75])} kr.",
        "number_of_items": rng.randint(2, 20),
        "status": ["paid", "sent", "open"][row % 3],
        "promoted": rng.random() < 0.5,
        "weekend": rng.random() < 0.3,
        "quantity": rng.randint(1, 4),
        "price": rng.randint(100, 900) / 100,
        "total": rng.randint(100, 900) / 100,
    }


@pytest.mark.parametrize(
    ("columns", "lack"),
    [
        ("Bon,date,hour,product,status,quantity,price", "Each row has its own 'Bon'"),
        ("reused_order_id,supplier_id,status,total", "Nearly every row has its own 'reused_order_id'"),
        ("product,promoted,weekend,quantity,price", "which rows of 'product' were bought together"),
        ("variant_sku,design,price", "which rows of 'variant_sku' were bought together"),
        ("sku,quantity,price", "which rows of 'sku' were bought together"),
        ("Bon,product,taille,sede,price", "Each row has its own 'Bon'"),
        ("product,clicks,transaction_mode,price", "which rows of 'product' were bought together"),
        ("Bon,customer_id,number_of_items", "Each row has its own 'Bon'"),
        ("Bon,date,promoted,weekend,price,total", "Each row has its own 'Bon'"),
        ("Bon,status,worth", "Each row has its own 'Bon'"),
        ("date,quantity,price,total", "its shape is not clear"),
    ],
)
def test_a_table_of_sales_without_baskets_gets_no_advice(source_of, columns, lack):
    rows = [[sale(row)[name] for name in columns.split(",")] for row in range(60)]
    with pytest.raises(SourceError, match=lack) as raised:
        duckfi.topk(source_of(as_csv(columns, rows)), 1)
    assert raised.value.suggestions == []


def test_days_are_offered_as_baskets_only_with_what_the_table_lacks(source_of):
    columns = "date,product,status,quantity,price"
    rows = [[sale(row)[name] for name in columns.split(",")] for row in range(60)]
    with pytest.raises(SourceError, match=r"(?s)number of an order.*If all the rows of one 'date'") as raised:
        duckfi.topk(source_of(as_csv(columns, rows)), 1)
    assert raised.value.suggestions[0] == {"basket": "date", "items": "product"}


@pytest.mark.parametrize(
    "header", ["ticket,sex,smokes,class,port", "product,sex,smokes,class,port", "a,b,c,d,e"]
)
def test_a_table_with_several_traits_is_still_offered_as_attributes(source_of, header):
    rng = random.Random(3)
    traits = [["f", "m"], ["often", "never"], ["upper", "lower"], ["Cork", "Brest", "Hull"]]
    rows = [[f"K{row}", *map(rng.choice, traits)] for row in range(60)]
    with pytest.raises(SourceError) as raised:
        duckfi.topk(source_of(as_csv(header.replace("class", "deck"), rows)), 1)
    assert raised.value.suggestions[0] == {"shape": "attributes"}


def test_a_time_of_day_is_advised_with_its_date_though_the_first_rows_are_of_one_day(source_of):
    rows = lines(lambda o, n, g: ["2031-01-05", f"9:{o:02}:10", g, 2.5])
    with pytest.raises(SourceError) as raised:
        duckfi.topk(source_of(as_csv("date,time,product,price", rows)), 1)
    assert raised.value.suggestions[0] == {"basket": ["date", "time"], "items": "product"}


def test_an_id_with_decimals_is_a_likelier_key_than_names_beside_it(read):
    rows = lines(lambda o, n, g: [f"{o},00", f"{'ABCDEFG'[o % 7]}ra {'KLMNOP'[o // 7]}is", g])
    with pytest.raises(SourceError) as raised:
        read(as_csv("qa_id,qb,qc", rows))
    assert raised.value.suggestions[0] == {"basket": "qa_id", "items": "qc"}


def test_the_words_of_products_names_are_not_advised_as_items(read):
    names = [
        f"{good}{roast}{size}"
        for good in GOODS[2:6]
        for roast in ("", " dark")
        for size in ("", " Lg", " Sm")
    ]
    with pytest.raises(SourceError) as raised:
        read(as_csv("Bon,Tag,Artikel Detail", [[row, day(row), name] for row, name in enumerate(names)]))
    assert not any("separator" in options for options in raised.value.suggestions)


def test_of_several_lists_the_names_are_advised_first(read):
    records = orders(lambda o, goods: {"lines": [{"qty": 1, "id": 7, "name": good} for good in goods]})
    with pytest.raises(SourceError) as raised:
        read(json.dumps(records), "a.json")
    assert raised.value.suggestions == [{"items": "lines.name"}, {"items": "lines.id"}]


def test_a_header_may_leave_the_ids_unnamed(read):
    text = as_csv(",x,y,z", orders(lambda o, goods: [o + 1, *goods, *GOODS[:2]]))
    assert read(text, shape="lines").baskets == [{*goods, *GOODS[:2]} for goods in BASKETS]


def test_numbered_models_are_not_taken_for_quantities(read):
    rows = lines(lambda o, n, g: [o, f"{g.split()[0]} model {1 + o % 3}"])
    assert "quantities" not in read(as_csv("order_id,product", rows)).notes


def test_customers_are_the_key_unasked_only_if_each_came_once(read):
    header = "client_id,date,product"
    assert read(as_csv(header, lines(lambda o, n, g: [o, day(o), g]))).baskets == list(map(set, BASKETS))
    with pytest.raises(SourceError) as raised:
        read(
            as_csv(
                header, sorted(lines(lambda o, n, g: [o // 4, day(2 * (o % 4)), g]), key=lambda row: row[::2])
            )
        )
    assert raised.value.suggestions[0] == {"basket": ["client_id", "date"], "items": "product"}


def test_the_totals_of_a_day_by_category_are_not_taken_for_baskets(read):
    rows = lines(lambda o, n, g: [day(o), ["food", "drink"][o % 2], g, 3 + n])
    with pytest.raises(SourceError, match="number of an order"):
        read(as_csv("date,category,sku,units", rows))


def test_an_export_whose_key_was_rounded_is_read_by_its_other_key(read):
    rows = lines(lambda o, n, g: ["5E+17", o + 1, "5E+17", g])
    loaded = read(as_csv("Order Id,Order #,Item Id,Menu Item,Void?", [[*row, "false"] for row in rows]))
    assert loaded.baskets == list(map(set, BASKETS))
    assert "Toast" in loaded.description
    assert "Item Id" not in loaded.notes


def test_the_columns_under_a_commented_header_may_be_named_by_position(read):
    text = TABLES["a header behind a comment mark"]
    assert read(text, basket=("column1",), items="column2").baskets == list(map(set, BASKETS))


def test_a_file_for_each_receipt_is_a_key(read):
    rows = lines(lambda o, n, g: [f"scan_{o}.pdf", g, 2.5])
    assert read(as_csv("source_file,description,amount", rows)).baskets == list(map(set, BASKETS))


def test_a_lost_key_is_not_filled_from_above(read):
    text = "order_id,customer,product\n1,Ann,tea\n,Bo,jam\n2,Cy,tea\n,Di,rye\n"
    with pytest.raises(SourceError, match="Line 3 has no basket key") as raised:
        read(text)
    assert raised.value.suggestions == [{"filter": '"order_id" IS NOT NULL'}]


def test_a_filter_that_keeps_rows_without_a_key_is_refused(tmp_path):
    (path := tmp_path / "a.csv").write_text("order_id,product\n1,tea\n1,jam\n,rye\n2,tea\n")
    with pytest.raises(SourceError, match="key"):
        duckfi.topk(path, 1, filter="product <> 'jam'")


@pytest.mark.parametrize(
    "cells",
    [
        ["2 x 4 plank; nails", "nails; glue"],
        ["tea (250); tea (500)", "jam (250)"],
        ["7 up; tea", "tea; 1 pot"],
        ["a=1; b=2", "a=2; b=1"],
        ["box1; box2", "box1"],
        ["2x21; 3x1", "4x2"],
    ],
)
def test_a_number_in_a_name_stays(read, cells):
    assert read(as_csv("id,items", enumerate(cells))).baskets == [set(cell.split("; ")) for cell in cells]


def test_a_mark_that_ends_every_cell_separates_names_with_commas(read):
    cells = ["tea, green; ", "jam, plum; rye, cut; ", "figs, dried; "]
    assert read(as_csv("order_id,items", enumerate(cells))).baskets[1] == {"jam, plum", "rye, cut"}


def test_numbers_between_commas_are_items_and_no_amount(read):
    baskets = [[10 + 7 * GOODS.index(good) for good in goods] for goods in BASKETS]
    rows = [[900 - row, ",".join(map(str, items))] for row, items in enumerate(baskets)]
    assert read(as_csv("customer_id,basket", rows)).baskets == list(map(set, baskets))


def test_a_separator_that_few_cells_have(read):
    cells = [*GOODS * 3, "rye + figs"]
    assert read(as_csv("order_id,items", enumerate(cells))).baskets[-1] == {"rye", "figs"}


def test_words_in_a_cell_are_advised_as_items(read):
    rows = orders(lambda o, goods: [o, day(o), "north", " ".join(good.split()[0] for good in goods)])
    with pytest.raises(SourceError) as raised:
        read(as_csv("Bon,Tag,Filiale,Gekaufte Artikel", rows))
    assert raised.value.suggestions[0] == {"items": "Gekaufte Artikel", "separator": " "}


def test_rows_that_are_quoted_whole_are_refused(read):
    with pytest.raises(SourceError, match="is in one cell"):
        read('"venta,producto,cantidad"\n"1,1001,2"\n"1,1002,4"\n"2,1001,3"\n')


def test_a_later_cell_with_other_parts_is_an_error(read):
    text = as_csv("id,items", enumerate(["tea,2.50,jam,3.10", "rye,1.90"] * 600 + ["tea,jam,3.10"]))
    with pytest.raises(SourceError, match="does not hold 2 parts for each item"):
        read(text)


@pytest.mark.parametrize(
    ("text", "doubt"),
    [
        ("order_id,product\n1.3E+18,tea\n1.3E+18,jam\n1.4E+18,tea\n", "has rounded the keys"),
        ("order_id,product\n1,tea\n1,Sub total\n2,jam\n2,Sub total\n", "the sum of other rows"),
        ("Gender,tea,jam\n1,1,0\n0,1,1\n", "may describe the buyer or sum up others: 'Gender'"),
        (
            as_csv("order_id,who", lines(lambda o, n, g: [o, f"{g[:3]}@example.com"])),
            "look like email addresses",
        ),
        (
            as_csv("order_id,product", lines(lambda o, n, g: [o, f"L{o}-{n}"])),
            "No item is in more than one basket",
        ),
        (
            as_csv("", orders(lambda o, goods: [f"{one} ~{1 + o % 2}" for one in goods])),
            "with their quantities",
        ),
    ],
    ids=range(6),
)
def test_a_doubtful_reading_gets_a_note(read, text, doubt):
    assert doubt in read(text).notes
