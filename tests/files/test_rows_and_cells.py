"""Lines are read as baskets only if nothing speaks against it, remarks are skipped, and all advice works."""

import csv
import io
import pickle
import random

import openpyxl
import pytest

from duckfi._base.errors import SourceError
from duckfi._files.quick.planning import EXCERPT_BYTES

GOODS = ["tea", "jam", "rye bread", "soap", "figs", "oats"]


def some_baskets(count):
    rng = random.Random(count)
    return [rng.sample(GOODS, 1 + (number + 1) % 3) for number in range(count)]


def as_csv(rows, delimiter=","):
    csv.writer(text := io.StringIO(), delimiter=delimiter, lineterminator="\n").writerows(rows)
    return text.getvalue()


def as_workbook(rows):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append([None if cell == "" else cell for cell in row])
    book.save(content := io.BytesIO())
    return content.getvalue()


def refusal(read, content, name="a.csv"):
    with pytest.raises(SourceError) as raised:
        read(content, name)
    return raised.value


def pasted(read, content, advice, name="a.csv"):
    basket = advice.get("basket", ())
    return read(content, name, **advice | {"basket": (basket,) if isinstance(basket, str) else tuple(basket)})


def read_or_advised(read, content):
    try:
        return read(content, "a.csv")
    except SourceError as error:
        return pasted(read, content, error.suggestions[0])


def day(number):
    return f"{1 + number // 4 % 28:02}/05/2031"


def card(number):
    return ["CARD", 40_000_000 + 7919 * number] if number % 3 else ["CASH", ""]


TILLS = {
    "a time, a guest, a list and a card": lambda n, goods: [
        [f"04/05/2031 {n // 60 % 24:02}:{n % 60:02}", "Quay", f"Guest {n}", ", ".join(goods), 2.5, *card(n)]
    ],
    "a day that repeats and a list": lambda n, goods: [[day(n), "; ".join(goods), 1.5 * len(goods)]],
    "only words and a list": lambda n, goods: [[["Ann", "Bo", "Cy"][n % 3], "|".join(goods), card(n)[0]]],
    "order lines with a sparse last column": lambda n, goods: [
        [7000 + n, good, f"{len(good)}.50", "gift" * (n % 2)] for good in goods
    ],
    "an id and a day before the items": lambda n, goods: [[f"T{n}", day(n), *goods]],
    "the same, padded": lambda n, goods: [[f"T{n}", day(n), *goods, "", ""][:5]],
    "a number and a name before the items": lambda n, goods: [[n + 1, f"Guest {n}", *goods]],
}


@pytest.mark.parametrize("kind", TILLS)
@pytest.mark.parametrize("count", [12, 60])
@pytest.mark.parametrize("save", [as_csv, as_workbook])
def test_a_till_without_a_header(read, kind, count, save):
    baskets = some_baskets(count)
    content = save([row for number, goods in enumerate(baskets) for row in TILLS[kind](number, goods)])
    assert read_or_advised(read, content).baskets == list(map(set, baskets))


def test_a_large_till_is_no_file_of_baskets_either_alone_or_after_one(read, load, tmp_path):
    baskets = some_baskets(6000)
    text = as_csv([*goods, day(number)] for number, goods in enumerate(baskets))
    assert len(text) > EXCERPT_BYTES
    assert "a date or a time" in str(refusal(read, text, "2.csv"))
    (tmp_path / "1.csv").write_text(as_csv(baskets[:50]))
    with pytest.raises(SourceError, match=r"2\.csv.* a date or a time"):
        load(tmp_path / "*.csv")


def test_dates_in_most_lines_are_enough(read):
    assert "a date" in str(refusal(read, "tea,jam,rye\n" + "".join(f"{day(4 * n)},tea\n" for n in range(4))))


def test_a_title_above_a_till_is_no_header(read):
    baskets = some_baskets(12)
    rows = [[7000 + number, good, 1.5] for number, goods in enumerate(baskets) for good in goods]
    loaded = read_or_advised(read, as_csv([["Sales of the week"], *rows]))
    assert (loaded.baskets, "1 title line" in loaded.description) == (list(map(set, baskets)), True)


def test_cells_that_carry_their_own_labels_are_neither_a_header_nor_items(read):
    rows = [[f"Guest: {chr(65 + n // 2)}", f"Good: {GOODS[n % 5]}", f"Count: {n}"] for n in range(6)]
    assert "has no header" in str(refusal(read, as_csv(rows)))


def test_pairs_of_a_customer_and_a_product_in_no_order(read):
    rows = [
        [name, good] for good in GOODS[:3] for name in ("Ann", "Bo", "Cy", "Di") if name + good != "Botea"
    ]
    random.Random(0).shuffle(rows)
    assert "header=False, basket='column1', items='column2'" in read(as_csv(rows)).notes
    assert read(as_csv(rows)).baskets == [set(row) for row in rows]
    as_advised = read(as_csv(rows), header=False, basket=("column1",), items="column2")
    assert sorted(map(len, as_advised.baskets)) == [2, 3, 3, 3]


@pytest.mark.parametrize(
    ("lines", "sign"),
    [
        (lambda n, goods: [",".join([*goods, f"{n}.50"])], "numbers in one place"),
        (lambda n, goods: [",".join(f"{good},{1 + n % 2}" for good in goods)], "numbers in one place"),
        (lambda n, goods: [",".join([*goods, day(n)])], "a date or a time"),
        (lambda n, goods: [f"Date: {day(n)}", *goods, f"Total: EUR {n}.50", "------"], "printed receipts"),
    ],
    ids=["a total last", "quantities", "a day last", "receipts"],
)
def test_lines_whose_items_no_option_picks_out_say_so(read, lines, sign):
    text = "\n".join(line for number, goods in enumerate(some_baskets(12)) for line in lines(number, goods))
    error = refusal(read, text, "a.txt")
    assert sign in str(error)
    assert "Export the data" in str(error)
    assert error.suggestions == [{"header": False, "shape": "lines"}]


@pytest.mark.parametrize(
    "goods",
    [
        ["300", "1917", "Up", "Heat", "Alien: Part 3", "Matrix, The", "Birds, The", "Jaws"],
        ["7up", "milk 1.5l", "tea, black", "tea, green", "2% milk", "rye"],
        ["85123A", "22423", "71053", "POST", "84029G", "21730"],
        ["size: 10", "size: 12", "red", "blue", "age: 20-30"],
    ],
    ids=["films", "sizes", "codes", "labels"],
)
@pytest.mark.parametrize("padding", [0, 4])
def test_items_with_numbers_and_marks_in_them_stay(read, goods, padding):
    rng = random.Random(0)
    baskets = [rng.sample(goods, rng.randint(1, 4)) for _ in range(40)]
    text = as_csv(basket + [""] * (padding - len(basket)) for basket in baskets)
    assert read(text).baskets == list(map(set, baskets))


@pytest.mark.parametrize("label", ["T{}: ", "T{}00 ", "{}:", "{}. ", "Order {}: ", "Guest number {}: "])
@pytest.mark.parametrize("header", ["", "TID Items\n"])
def test_a_label_that_no_delimiter_follows_is_no_item(read, label, header):
    baskets = some_baskets(9)
    text = "".join(f"{label.format(n)}{', '.join(goods)}\n" for n, goods in enumerate(baskets, 1))
    loaded = read(header + text, "a.txt")
    assert (loaded.baskets, "the label" in loaded.description) == (list(map(set, baskets)), True)


def test_labels_are_cut_from_every_line_of_every_large_file(load, tmp_path):
    baskets = some_baskets(8000)
    for name in "12":
        (tmp_path / name).write_text("".join(f"T{n}: {','.join(one)}\n" for n, one in enumerate(baskets)))
    assert load(tmp_path / "*").baskets == 2 * list(map(set, baskets))


@pytest.mark.parametrize("header", [[], [("Receipt no", "Good sold", "Price")]])
def test_columns_that_are_aligned_with_spaces(read, header):
    baskets = some_baskets(30)
    rows = [(7000 + number, good, 1.5) for number, goods in enumerate(baskets) for good in goods]
    text = "".join(f"{key:>12}   {good:12}{price:<8}\n" for key, good, price in header + rows)
    assert read_or_advised(read, text).baskets == list(map(set, baskets))


@pytest.mark.parametrize(
    "text", ["T1  a b\nT2  b c d\nT3  a d\n", "T1,  a b,  c\nT2,  c,  d\nT3,  a b,  d\n"]
)
def test_wide_gaps_alone_make_no_columns(read, text):
    assert "two or more spaces" not in read(text, "a.txt").description


def test_aligned_columns_with_an_empty_cell_far_down_are_not_guessed_at(read):
    lines = [f"{7000 + n}   {good:12}1.50\n" for n, goods in enumerate(some_baskets(600)) for good in goods]
    refusal(read, "".join(lines) + f"7600   {'':12}1.50\n", "a.txt")


def test_a_number_that_is_part_of_the_first_item_stays(read):
    baskets = [["1 kg flour", "jam"], ["2 eggs", "tea", "jam"], ["6 rolls"]]
    assert read(as_csv(baskets)).baskets == list(map(set, baskets))


@pytest.mark.parametrize("first", ["T{}", "{}"])
def test_ids_before_items_that_never_recur(read, first):
    baskets = [[100 * n + place for place in range(2 + n % 2)] for n in (7, 2, 9, 4, 3, 8)]
    text = as_csv([first.format(n), *goods] for n, goods in enumerate(baskets, 1))
    assert read(text).baskets == list(map(set, baskets))


TABLES = {
    "lists": lambda baskets: [["Tag", "Waren"], *([day(n), ", ".join(one)] for n, one in enumerate(baskets))],
    "long": lambda baskets: [
        ["order", "item"],
        *([n, good] for n, one in enumerate(baskets) for good in one),
    ],
    "lines": lambda baskets: [[*one, "", ""][:3] for one in baskets],
}


@pytest.mark.parametrize("kind", TABLES)
@pytest.mark.parametrize("save", [as_csv, as_workbook])
@pytest.mark.parametrize("start", [0, 3, 30], ids=["at the top", "further down", "below the last row"])
def test_remarks_beside_the_data_are_skipped(read, kind, save, start):
    baskets = some_baskets(12)
    rows = TABLES[kind](baskets)
    rows += [[""] * len(rows[0])] * (start + 3 - len(rows))
    remarks = dict(enumerate(["NOTES:", "1. fill in the day", "ask Ann"], start))
    loaded = read_or_advised(read, save([[*row, "", remarks.get(n, "")] for n, row in enumerate(rows)]))
    assert (loaded.baskets, "remarks beside" in loaded.description) == (list(map(set, baskets)), True)


def test_a_column_beyond_an_empty_one_stays_if_it_is_named_or_filled_later(read):
    text = "order,item,,extra\n1,tea,,a free gift\n1,jam,,\n2,tea,,\n"
    assert read(text, basket=("order",), items="extra").baskets == [{"a free gift"}, set()]
    later = "tea,,,a free gift\n" + "jam,tea,,\ntea,,,\n" * 600 + "jam,tea,rye,\n"
    assert read(later).baskets[0] == {"tea", "a free gift"}


@pytest.mark.parametrize(
    "top",
    [
        [["Shop: Quay", "Till: 4"]],
        [["From", "01/06/2031", "to", "30/06/2031"]],
        [["Sales"], ["Till", 3, "", "tea"]],
    ],
)
def test_details_above_the_header_are_skipped_even_if_they_are_as_wide(read, top):
    baskets = some_baskets(12)
    rows = [["Beleg", "Ware"], *([n, good] for n, one in enumerate(baskets) for good in one)]
    assert read_or_advised(read, as_csv(top + rows)).baskets == list(map(set, baskets))


def test_a_header_above_dates_with_placeholders_among_them(read):
    rows = [[day(4 * n), "tea, jam"] for n in range(4)] + [["etc", "rye"]] * 3 + [[day(40), "jam, rye"]]
    loaded = read_or_advised(read, as_csv([["Tag", "Waren"], *rows]))
    assert loaded.baskets == [{"tea", "jam"}] * 4 + [{"rye"}] * 3 + [{"jam", "rye"}]


def test_words_above_names_and_lists_may_be_a_header(read):
    baskets = some_baskets(8)
    rows = [[f"Guest {chr(65 + n)}", ", ".join(one)] for n, one in enumerate(baskets)]
    text = as_csv([["Kunde", "Waren"], *rows])
    assert pasted(read, text, refusal(read, text).suggestions[0]).baskets == list(map(set, baskets))


def test_the_note_on_an_odd_first_line_gives_options_that_keep_the_baskets(read):
    baskets = [["tea", "jam"], ["jam", "rye"], ["tea", "rye", "jam"]] * 2
    for text in ("Waren\n" + as_csv([",".join(one)] for one in baskets), "9\n" + as_csv(baskets)):
        (advice,) = read(text).description.suggestions
        assert read(text, **advice).baskets == list(map(set, baskets))


@pytest.mark.parametrize(
    "text",
    [
        "Ann Lee\n1112 3\n1115 2\n1113\nCASH 45\n1134 2\n1124 5\n1112 3\n1112 3\n1115 4\n",
        "who,what\nAnn,tea\nAnn,jam\nBo,tea\nBo,rye\nCy,jam\n",
        "Kunde,Ware,Ort\n" + "Ann,tea,Quay\nAnn,jam,Quay\nBo,tea,Mill\n" * 9 + "Bo,salt,coarse,Mill\n",
        "1001 whole milk\n1001 rye\n1002 whole milk\n",
        "order item\n1 tea\n1 jam\n2 tea\n",
        "Item 1,Item 2\ntea,jam\ntea\nrye,jam,tea\n",
        "1\ta b c\n2\ta c\n3\tb c d\n4\ta d\n",
    ],
    ids=lambda text: repr(text[:12]),
)
def test_every_advice_can_be_pasted(read, text):
    name = "a.txt" if "CASH" in text else "a.csv"
    error = refusal(read, text, name)
    assert error.suggestions
    assert pickle.loads(pickle.dumps(error)).suggestions == error.suggestions
    for advice in error.suggestions:
        assert advice.get("shape") == "attributes" or pasted(read, text, advice, name).baskets


@pytest.mark.parametrize("form", ["{}:{}", "{} - {}", "{} X{}"])
@pytest.mark.parametrize("is_one_cell", [True, False])
def test_numbers_that_tell_variants_apart_stay(read, form, is_one_cell):
    names = [form.format(*pair) for pair in [("Lamp", 1), ("Lamp", 2), ("Desk", 1), ("Desk", 3), ("Rug", 2)]]
    baskets = [random.Random(seed).sample(names, 1 + seed % 3) for seed in range(18)]
    if is_one_cell:
        table = [["id", "items"], *([number, ", ".join(one)] for number, one in enumerate(baskets))]
    else:
        table = [["Item 1", "Item 2", "Item 3"], *([*one, "", ""][:3] for one in baskets)]
    assert read(as_csv(table)).baskets == list(map(set, baskets))


def test_quantities_go_though_every_order_has_the_same_products(read):
    table = [["id", "items"], *([number, f"tea x{1 + number % 3}, jam x2"] for number in range(12))]
    assert read(as_csv(table)).baskets == [{"tea", "jam"}] * 12


@pytest.mark.parametrize("count", [12, EXCERPT_BYTES // 4])
def test_a_closing_sentence_is_no_basket(read, count):
    baskets = some_baskets(count)
    found = read(as_csv(baskets) + "\nThis list was printed by the till.\n")
    assert found.baskets == list(map(set, baskets))
    assert "skipped a footer" in found.description + found.notes


def test_one_name_on_each_line_gets_a_note(read):
    names = ["oat milk", "rye bread", "green tea", "oat milk", "jam", "wild fig jelly"] * 3
    found = read("\n".join(names), "a.txt")
    assert "if each is one name, pass delimiter=','" in found.description + found.notes
    assert read("\n".join(names), "a.txt", delimiter=",").baskets == [{name} for name in names]


def test_a_few_sorted_baskets_have_no_key(read):
    baskets = [["ham", "rye", "tea"], ["ham", "rye", "jam"], ["egg", "rye", "figs"], ["cod", "oats", "gin"]]
    baskets.append(["cod", "oats", "ale"])
    assert read(as_csv(baskets)).baskets == list(map(set, baskets))


def test_order_lines_without_an_id_are_not_first_taken_for_a_survey(read):
    lines = [
        [
            f"{good}{len(good)}",
            2 + GOODS.index(good),
            1 + number % 2,
            f"Table{number % 4 // 3}",
            f"2031-01-05 12:{number:02}:00",
        ]
        for number, goods in enumerate(random.Random(seed).sample(GOODS, 2 + seed % 4) for seed in range(6))
        for good in goods
    ]
    error = refusal(read, as_csv([["Nom", "Prix", "Quantite", "Table", "Date"], *lines]))
    assert error.suggestions[0] == {"basket": "Date", "items": "Nom"}


def test_an_hour_is_not_the_likeliest_basket_of_orders_with_one_product(read):
    lines = [
        [f"R{n}", f"2031-01-0{1 + n // 6}", (11, 13, 17, 19, 19, 22)[n % 6], GOODS[n % 5]] for n in range(18)
    ]
    found = read(as_csv([["order_id", "order_date", "order_hour", "item"], *lines]))
    assert found.baskets == [{line[-1]} for line in lines]
    assert "No basket has more than one item" in found.notes


def test_a_type_is_not_advised_in_place_of_the_products(read):
    error = refusal(
        read,
        "Date,Customer,Item,Event Type\n2031-01-01,Ann,tea,sale\n2031-01-01,Bo,tea,sale\n"
        "2031-01-02,Bo,tea,gift\n2031-01-02,Cy,jam,sale\n2031-01-03,Cy,jam,gift\n",
    )
    assert "Event Type" not in [one.get("items") for one in error.suggestions]
