"""Text files with named columns: long, one-hot and delimited."""

import pytest

from duckfi._base.errors import SourceError

BASKETS = [{"milk", "rye bread"}, {"tea"}, {"milk", "tea"}]
ROWS = "7,milk\n7,rye bread\n3,tea\n5,milk\n5,tea\n"
LONG = "order_id,product\n" + ROWS
ONEHOT = "milk,rye bread,tea\n1,1,0\n0,0,1\n1,0,1\n"

CLEAR = {
    "long": LONG,
    "long, other names": "Transaction ID ; ITEM\n" + ROWS.replace(",", ";"),
    "long, scattered": "order_id,product\n7,milk\n3,tea\n5,milk\n7,rye bread\n5,tea\n3,\n",
    "long, more columns": "price,product,order_id\n1.5,milk,7\n2,rye bread,7\n3,tea,3\n1.5,milk,5\n3,tea,5\n",
    "title": "Sales report\n\n" + LONG,
    "title without a gap": "Sales,\n" + LONG,
    "export details": "Exported,2024-01-05\nBy,Ann\n\n" + LONG,
    "units": "order_id,product\n-,(name)\n" + ROWS,
    "totals": LONG + "Total,5\n",
    "joined files": LONG.replace("3,tea", "order_id,product\n3,tea"),
    "trailing delimiters": LONG.replace("\n", ",\n"),
    "one-hot": ONEHOT,
    "one-hot, words": ONEHOT.replace("1", "True").replace("0", "False"),
    "one-hot, crosses": ONEHOT.replace("1", "x").replace("0", ""),
    "one-hot, quantities": "tid,milk,rye bread,tea\n1,3,1,0\n2,0,0,2.5\n3,1,0,1\n",
    "one-hot, index": ",milk,rye bread,tea\n0,1,1,0\n1,0,0,1\n2,1,0,1\n",
    "one-hot, names": "who,milk,rye bread,tea\nAnn,1,1,0\nBo,0,0,1\nCy,1,0,1\n",
    "one-hot, groups above": "Food,,\n" + ONEHOT,
    "delimited": 'order_id,items\n7,"milk, rye bread"\n3,tea\n5,"milk,tea"\n',
    "delimited, unquoted": "id,bought\n7,milk;rye bread\n3,tea\n5,milk;tea\n",
    "delimited, no header": "7,milk|rye bread\n3,tea\n5,milk|tea\n",
    "lists from pandas": ",items\n0,\"['milk', 'rye bread']\"\n1,['tea']\n2,\"['milk', 'tea']\"\n",
    "slots from R": '"","V1","V2"\n"1","milk","rye bread"\n"2","tea",NA\n"3","milk","tea"\n',
    "counted slots": "Item(s),Item 1,Item 2\n2,milk,rye bread\n1,tea,\n2,milk,tea\n",
}


@pytest.mark.parametrize("form", CLEAR)
def test_a_clear_shape_needs_no_options(read, form):
    assert read(CLEAR[form]).baskets == BASKETS


UNCLEAR = {
    "unknown names": ("Beleg,Ware\n" + ROWS, "basket='Beleg', items='Ware'", {"basket": ("beleg",)}),
    "no header": (ROWS, "basket='column1'", {"basket": ("column1",)}),
    "no header, by shape": (ROWS, "or give a `shape`", {"shape": "long"}),
    "words only": (
        "wer,was\nAnn,milk\nAnn,rye bread\nBo,tea\nCy,milk\nCy,tea\n",
        "header=True",
        {"basket": ("wer",)},
    ),
    "two-part key": (
        "customer,date,item\nA,1/2,milk\nA,1/2,rye bread\nA,1/3,tea\nB,1/2,milk\nB,1/2,tea\n",
        r"basket=\['customer', 'date'\], items='item'",
        {"basket": ("customer", "date")},
    ),
    "receipts that restart": (
        "store,receipt,item\nA,1,milk\nA,1,rye bread\nA,2,tea\nB,1,milk\nB,1,tea\n",
        "`basket`",
        {"basket": ("store", "receipt")},
    ),
    "dates first": (
        "2024-01-01,milk,rye bread\n2024-01-01,tea\n2024-01-02,milk,tea\n",
        "basket='column1'",
        {"shape": "lines", "basket": ("column1",)},
    ),
    "a column of remarks": (
        "milk,rye bread,tea,note\n1,1,0,ok\n0,0,1,ok\n1,0,1,late\n",
        "shape='onehot'",
        {"shape": "onehot", "basket": ("note",)},
    ),
}


@pytest.mark.parametrize("form", UNCLEAR)
def test_an_unclear_shape_is_refused_until_an_option_settles_it(read, form):
    text, advice, options = UNCLEAR[form]
    with pytest.raises(SourceError, match=advice):
        read(text)
    assert read(text, **options).baskets == BASKETS


def test_a_header_of_unknown_words_is_never_silently_a_basket(read):
    with pytest.raises(SourceError, match="header=True"):
        read("name,thing\nAnn,milk\nAnn,tea\nBo,milk\n")
    with pytest.raises(SourceError):
        read("Beleg,Waren\n1,a,b\n2,a,c\n3,b,c\n")
    assert read("Beleg,Waren\n1,a,b\n2,a,c\n3,c\n", shape="lines").baskets == [{"a", "b"}, {"a", "c"}, {"c"}]
    assert "line 1 ('bought') is read as a basket" in read("bought\na,b\nb,c\n").description


def test_integers_that_pandas_padded_are_one_item(read):
    assert read(",0,1\n0,5,7.0\n1,7,\n2,5,\n").baskets == [{5, 7}, {7}, {5}]
    assert read("7,7.0\n7\n").baskets == [{"7", "7.0"}, {"7"}]


def test_marks_without_a_header(read):
    with pytest.raises(SourceError, match="shape='onehot'"):
        read("1,1,0\n0,0,1\n")
    assert read("1,1,0\n0,0,1\n", shape="onehot").baskets == [{"column1", "column2"}, {"column3"}]


def test_a_one_hot_row_of_zeros_is_an_empty_basket(read):
    assert read("a,A,c\n3,0,0\n1,1,1\n0,0,0\n").baskets == [{"a"}, {"a", "A", "c"}, set()]


def test_codes_and_keys_keep_their_text(read):
    rows = "".join(f"{order},123\n" for order in range(3000))
    loaded = read(f"order_id,sku\n{rows}007,00123\n007,85123A\n")
    assert (len(loaded.baskets), loaded.baskets[7], loaded.baskets[-1]) == (
        3001,
        {"123"},
        {"00123", "85123A"},
    )


def test_commas_in_the_labels_of_a_shuffled_long_table_are_not_separators(read):
    rows = [f'{order},"{label}"\n' for label in ("milk, whole", "tea, black") for order in range(1200)]
    assert read("order_id,product\n" + "".join(rows)).baskets == [{"milk, whole", "tea, black"}] * 1200


def test_a_separator_splits_a_column(read):
    assert read("id,text\n1,a b\n2,b c\n", items="text", separator=" ").baskets == [{"a", "b"}, {"b", "c"}]
    assert read("id,items\n1,a;b\n2,c\n", basket=("id",), items="items").baskets == [{"a", "b"}, {"c"}]


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (LONG + ",jam\n", {}, "Line 7 has no basket key: 'order_id' is empty"),
        (LONG + "NULL,jam\n", {}, "Line 7 has no basket key: 'order_id' is NULL"),
        (LONG + '5,"two\nlines"\n,jam\n', {}, "Line 9 has no basket key"),
        (LONG + "5,jam, red\n", {}, "Line 7 has 3 field"),
        (LONG + "end of report\n", {}, "Line 7 has 1 field"),
        (LONG, {"basket": ("invoice",)}, "no column 'invoice'. Its columns are 'order_id', 'product'"),
        ("order_id,product\n", {}, "a header and no rows"),
        (ONEHOT + "0,0,1\n" * 1000 + "0,maybe,1\n", {}, "'maybe'"),
        (",".join(f"p{i}" for i in range(10_001)) + "\n" + "0," * 10_000 + "1\n", {}, "limit is 10,000"),
    ],
    ids=range(9),
)
def test_a_row_that_does_not_fit_is_an_error(read, text, options, message):
    with pytest.raises(SourceError, match=message):
        read(text, **options)
