"""A reading is judged by the data, whatever the language, the size and the order of the columns."""

import csv
import io
import random
from datetime import date, timedelta

import pytest

from duckfi._base.errors import SourceError

GOODS = [
    f"{kind} {good}" for kind in ("red", "plain", "big") for good in ("tea", "jam", "soap", "rice", "oil")
]
ROLES = ("row", "receipt", "line", "day", "buyer", "good", "count", "price")
NAMES = {
    "Polish": ("lp", "paragon", "pozycja", "data", "klient", "towar", "ilość", "cena"),
    "Turkish": ("kod", "fiş", "kalem", "tarih", "müşteri", "ürün", "adet", "fiyat"),
    "Chinese": ("序号", "单号", "行", "日期", "会员", "商品", "数量", "单价"),
    "misleading": ("transaction_id", "ref", "n", "when", "who", "item", "units", "cost"),
    "unknown": ("qa", "qb", "qc", "qd", "qe", "qf", "qg", "qh"),
    "no header": (),
}


def as_csv(rows, delimiter=","):
    csv.writer(text := io.StringIO(), delimiter=delimiter).writerows(rows)
    return text.getvalue()


def some_baskets(rng, count, goods=GOODS):
    return [rng.sample(goods, 2 + number % 3 if number % 5 else 1) for number in range(1, count + 1)]


def order_lines(rng, baskets):
    lines = []
    for number, goods in enumerate(baskets):
        day, buyer = date(2024, 1, 1) + timedelta(number // 3), f"C{rng.randrange(3 + number // 4)}"
        for line, good in enumerate(goods, 1):
            cells = (len(lines) + 1, 5001 + number, line, day, buyer, good, rng.choice([1, 1, 2, 3]))
            lines.append(dict(zip(ROLES, (*cells, f"{GOODS.index(good)}.95"), strict=True)))
    return lines


def first_advice(read, text, name="a.csv"):
    with pytest.raises(SourceError) as raised:
        read(text, name)
    return raised.value.suggestions[0]


def read_or_follow_advice(read, text, name="a.csv"):
    try:
        return read(text, name)
    except SourceError as error:
        options = error.suggestions[0]
        basket = options.pop("basket", ())
        return read(text, name, basket=(basket,) if isinstance(basket, str) else tuple(basket), **options)


@pytest.mark.parametrize("language", NAMES)
@pytest.mark.parametrize("count", [8, 40, 600])
def test_the_key_and_the_item_are_found_in_any_table_of_order_lines(read, language, count):
    rng = random.Random(f"{language} {count} 0")
    roles = [
        "receipt",
        "good",
        *rng.sample(["row", "line", "day", "buyer", "count", "price"], rng.randrange(1, 6)),
    ]
    rng.shuffle(roles)
    baskets = some_baskets(rng, count)
    header = [[NAMES[language][ROLES.index(role)] for role in roles]] if NAMES[language] else []
    rows = [[line[role] for role in roles] for line in order_lines(rng, baskets)]
    assert read_or_follow_advice(read, as_csv(header + rows)).baskets == list(map(set, baskets)), roles


@pytest.mark.parametrize("header", [[["paragon", "towar", "cena"]], []])
def test_a_clearly_best_reading_is_taken(read, header):
    baskets = some_baskets(rng := random.Random(0), 30)
    rows = [[line["receipt"], line["good"], line["price"]] for line in order_lines(rng, baskets)]
    assert read(as_csv(header + rows)).baskets == list(map(set, baskets))


@pytest.mark.parametrize("header", [["InvoiceNo", "StockCode", "Description"], ["qa", "qb", "qc"]])
def test_of_a_code_and_its_name_the_name_is_taken(read, header):
    lines = order_lines(rng := random.Random(0), baskets := some_baskets(rng, 30))
    rows = [[line["receipt"], f"A{GOODS.index(line['good'])}", line["good"]] for line in lines]
    assert read(as_csv([header, *rows])).baskets == list(map(set, baskets))


def test_two_item_columns_are_both_offered(read):
    lines = order_lines(rng := random.Random(0), some_baskets(rng, 30))
    rows = [[line["receipt"], rng.choice(GOODS).upper(), line["good"]] for line in lines]
    with pytest.raises(SourceError) as raised:
        read(as_csv([["qa", "qb", "qc"], *rows]))
    assert {one["items"] for one in raised.value.suggestions[:2]} == {"qb", "qc"}


def test_shuffled_order_lines_get_the_right_advice(read):
    lines = order_lines(rng := random.Random(0), some_baskets(rng, 100))
    rng.shuffle(lines)
    rows = [[line["good"], line["count"], line["receipt"]] for line in lines]
    assert first_advice(read, as_csv([["towar", "ile", "paragon"], *rows])) == {
        "basket": "paragon",
        "items": "towar",
    }


def test_receipts_that_start_again_each_day(read):
    baskets = some_baskets(rng := random.Random(0), 60)
    rows = [[line["day"], (line["receipt"] - 5001) % 3, line["good"]] for line in order_lines(rng, baskets)]
    text = as_csv([["Tag", "Bon", "Ware"], *rows])
    assert read_or_follow_advice(read, text).baskets == list(map(set, baskets))
    assert "Keys come back" in read(text, basket=("Bon",), items="Ware").notes


SURVEYS = {
    "answers": lambda rng: [rng.choice(["left", "right"]), *rng.choices(["y", "n", "?"], [5, 5, 1], k=4)],
    "answers in German": lambda rng: rng.choices(["ja", "nein", "oft"], k=5),
    "letters": lambda rng: [rng.choice(letters) for letters in ("pe", "xbs", "sfy", "nsp", "psn")],
    "scores": lambda rng: rng.choices(range(1, 6), k=5),
    "measurements": lambda rng: [
        *(round(rng.uniform(1, 8), 1) for _ in range(4)),
        rng.choice(["oak", "elm"]),
    ],
}


@pytest.mark.parametrize("kind", SURVEYS)
@pytest.mark.parametrize("header", [[], [["farbe", "form", "art", "ort", "klasse"]]])
@pytest.mark.parametrize("count", [12, 300])
def test_an_ordinary_table_is_no_file_of_baskets(read, kind, header, count):
    rng = random.Random(count)
    text = as_csv(header + [SURVEYS[kind](rng) for _ in range(count)])
    assert first_advice(read, text)["shape"] == "attributes"


def test_a_log_that_is_sorted_by_its_time_is_no_long_table(read):
    rng = random.Random(0)
    minutes = sorted(rng.choices(range(500, 900), k=400))
    rows = [
        [minute, f"B{rng.randrange(250)}", *rng.sample(GOODS, 2), *rng.sample(range(900), 7)]
        for minute in minutes
    ]
    names = ["abfahrt", "bus", "von", "nach", *(f"wert {letter}" for letter in "abcdefg")]
    assert first_advice(read, as_csv([names, *rows])) == {"shape": "attributes"}


def test_a_sorted_table_of_categories_is_no_long_table(read):
    rows = [
        [land, year, rng.choice(["low", "high"]), 5.5]
        for rng in [random.Random(0)]
        for land in GOODS
        for year in range(2001, 2011)
    ]
    with pytest.raises(SourceError):
        read(as_csv([["land", "jahr", "stufe", "wert"], *rows]))


FIRST_CELLS = {
    "line numbers": lambda number, items: [number],
    "receipt numbers with gaps": lambda number, items: [7000 + 3 * number + number % 2],
    "ids in no order": lambda number, items: [f"{number * 2654435761 % 2**32:x}"],
    "item counts": lambda number, items: [len(items)],
    "two ids and a count": lambda number, items: [number, number, len(items)],
}


@pytest.mark.parametrize("kind", FIRST_CELLS)
@pytest.mark.parametrize(("goods", "delimiter"), [(range(20), " "), (range(20), ","), (GOODS, ";")])
def test_first_cells_that_number_the_lines_or_count_the_items(read, kind, goods, delimiter):
    baskets = some_baskets(random.Random(1), 25, goods)
    rows = [FIRST_CELLS[kind](number, items) + items for number, items in enumerate(baskets, 1)]
    loaded = read(as_csv(rows, delimiter), "a.txt")
    assert loaded.baskets == list(map(set, baskets))
    assert "the first" in loaded.description


@pytest.mark.parametrize("first", [lambda number: [f"C{number % 11}"], lambda number: [number, "2024-01-05"]])
def test_customers_or_dates_before_the_items(read, first):
    baskets = some_baskets(random.Random(1), 30)
    text = as_csv(first(number) + items for number, items in enumerate(baskets))
    assert first_advice(read, text)["shape"] == "lines"
    assert read_or_follow_advice(read, text).baskets == list(map(set, baskets))


@pytest.mark.parametrize(
    "make",
    [
        lambda rng: sorted(sorted(rng.sample(GOODS, 3)) for _ in range(60)),
        lambda rng: [rng.choices(GOODS, k=4) for _ in range(60)],
        lambda rng: [[f"{250 + code}.1" for code in rng.sample(range(30), 3)] for _ in range(60)],
        lambda rng: [[rng.choice(["Mon", "Tue"]), *items] for items in some_baskets(rng, 60)],
    ],
    ids=["sorted", "with repeats", "decimal codes", "a category first"],
)
def test_baskets_that_only_look_like_a_table_stay(read, make):
    rows = make(random.Random(0))
    assert read(as_csv(rows)).baskets == list(map(set, rows))


@pytest.mark.parametrize("text", ["6\n" + "1 2\n3\n" * 3, "oil,rice,soap\n" + "oil,,soap\n,rice,\n" * 3])
def test_a_first_line_that_may_be_no_basket_is_pointed_out(read, text):
    assert "line 1" in read(text, "a.txt").description
    assert len(read(text, "a.txt", header=True, shape="lines").baskets) == 6


@pytest.mark.parametrize(
    "text",
    [
        "1 2 3\n2 3\n3 4 5\n4 5\n5 6\n",
        "".join(f"{i} {i + 1} {i + 2}\n" for i in range(50)),
        "".join(f"{i}\n" for i in range(50)),
        "1 3\n2 3 5\n1 2\n",
    ],
    ids=["sorted", "sliding", "lone", "few"],
)
def test_item_numbers_that_only_look_like_ids_stay(read, text):
    assert read(text, "a.dat").baskets == [set(map(int, line.split())) for line in text.splitlines()]


@pytest.mark.parametrize(
    "names", [["Anzahl", "Ware 1", "Ware 2", "Ware 3", "Ware 4"], ["Order", *(f"Item{i}" for i in range(4))]]
)
def test_numbered_columns_after_a_count(read, names):
    baskets = some_baskets(random.Random(2), 12)
    rows = [[len(items), *items, "", "", ""][:5] for items in baskets]
    assert read(as_csv([names, *rows])).baskets == list(map(set, baskets))


def marks(count):
    baskets = some_baskets(random.Random(3), count, ["tee", "brot", "käse", "obst", "reis"])
    names = sorted(set().union(*baskets))
    return list(map(set, baskets)), names, [[int(name in items) for name in names] for items in baskets]


@pytest.mark.parametrize("count", [3, 30, 1500])
@pytest.mark.parametrize("label", ["Summe", "合计", ""])
def test_totals_under_any_label(read, count, label):
    baskets, names, rows = marks(count)
    rows = [[*row, sum(row)] for row in rows]
    body = [[101 + number, *row] for number, row in enumerate(rows)]
    loaded = read(as_csv([["Bon", *names, "Zusammen"], *body, [label, *map(sum, zip(*rows, strict=True))]]))
    assert loaded.baskets == baskets
    assert "a row of totals" in loaded.description


def test_totals_under_a_long_table(read):
    text = "order_id,product,Preis\n1,tea,1.5\n1,jam,2\n2,tea,1.5\n"
    assert read(text + "Gesamt,,5\n").baskets == [{"tea", "jam"}, {"tea"}]


def test_a_last_basket_that_is_the_sum_by_chance_stays(read):
    assert len(read("id,tea,jam\n1,1,0\n2,0,1\n3,1,1\n").baskets) == 3


@pytest.mark.parametrize("count", [4, 200])
@pytest.mark.parametrize("odd", ["#REF!", "l"])
@pytest.mark.parametrize("amount", [1, 3])
def test_a_stray_cell_among_marks_is_named(read, count, odd, amount):
    _, names, rows = marks(count)
    rows = [[amount * mark for mark in row] for row in rows]
    rows[2][1] = odd
    with pytest.raises(SourceError, match=f"{names[1]!r} .* holds {odd!r}"):
        read(as_csv([names, *rows]))


@pytest.mark.parametrize("count", [4, 200])
@pytest.mark.parametrize(
    "remark", [lambda _: "ok", lambda number: f"Kunde Nr {number}", lambda _: "2024-05-01"]
)
def test_marks_beside_other_columns(read, count, remark):
    baskets, names, rows = marks(count)
    body = [[remark(number), 9000 + number, *row] for number, row in enumerate(rows)]
    assert read_or_follow_advice(read, as_csv([["Notiz", "Bon", *names], *body])).baskets == baskets


def test_a_header_whose_names_occur_in_the_rows(read):
    text = "X1,X2,oil,rice,soap\nrice,oil,1,1,0\nsoap,,0,0,1\noil,soap,1,0,1\n"
    assert first_advice(read, text) == {"shape": "onehot", "basket": ["X1", "X2"], "header": True}


def test_a_header_alone_is_no_basket(read):
    with pytest.raises(SourceError, match="a header and no rows"):
        read("TransactionID,oil,rice\n")
    assert "All the items are in one basket" in read("Bon,oil,rice\n").notes


@pytest.mark.parametrize(
    "top", ["d\td\n\t\n", "discrete\tcontinuous\n\tclass\n", "no yes\tno yes\nclass\t\n"]
)
def test_the_rows_of_types_in_a_file_from_orange(read, top):
    assert read(f"oil\trice\n{top}1\t0\n1\t1\n0\t1\n", "a.tab").baskets == [
        {"oil"},
        {"oil", "rice"},
        {"rice"},
    ]


def test_items_in_one_cell_under_unknown_names(read):
    baskets = some_baskets(random.Random(4), 20)
    rows = [[f"R{number}", "2024-01-05", ", ".join(items)] for number, items in enumerate(baskets)]
    assert read(as_csv([["Beleg", "Datum", "Waren"], *rows])).baskets == list(map(set, baskets))


@pytest.mark.parametrize(
    ("text", "what"),
    [
        ("oil -1 oil rice -1 -2\nrice -1 -2\n", "sequences"),
        ("<1> 5 -1 <4> 5 6 -1 -2\n", "sequences"),
        ("@ITEM=1=oil\n1 -1 2 -1\n2 -1 1 2 -1\n", "sequences"),
        ("5[2] 6[1] -1 7[3] -1 -2 SUtility:6\n", "sequences"),
        ("5 6:9:4 5\n6:5:5\n", "utilities"),
        ("5 6:0.5 0.9\n6 7:0.1 1\n", "probabilities"),
        ("5(0.5) 6(0.9)\n6(0.25)\n", "probabilities"),
        ("+1 5:0.5 6:2\n-1 6:1\n", "probabilities or quantities"),
        ("5 6|100\n6|104\n", "time stamps"),
        ("5 6 #SUP: 3\n6 #SUP: 4\n", "already mined"),
    ],
)
def test_a_format_that_is_not_supported_is_named(read, text, what):
    with pytest.raises(SourceError, match=f"holds .*{what}"):
        read(text, "a.txt")


@pytest.mark.parametrize("text", ["5 6:9:4 5\n6:5:5\n", "5 6|100\n6|104\n"])
def test_the_items_of_such_a_format_can_be_read_alone(read, text):
    assert read_or_follow_advice(read, text, "a.txt").baskets == [{5, 6}, {6}]
