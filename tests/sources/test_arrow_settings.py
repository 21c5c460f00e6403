"""A connection's settings for Arrow output must not change an answer."""

import pytest

import duckfi

VIEWS = "SET arrow_output_version = '1.4'; SET produce_arrow_string_view = true; SET arrow_output_list_view = true"
SETTINGS = {
    "views": VIEWS,
    "large": "SET arrow_large_buffer_size = true",
    "lossless": "SET arrow_lossless_conversion = true",
    "all": f"{VIEWS}; SET arrow_output_version = '1.5'; SET arrow_large_buffer_size = true; "
    "SET arrow_lossless_conversion = true",
}
TABLES = """
    CREATE TYPE size AS ENUM ('small', 'medium', 'large');
    CREATE TABLE lines AS SELECT
        i // 4 AS id, 'the order with the number ' || id AS code, md5(id::VARCHAR)::UUID AS uuid,
        (i * i + i // 7) % 6 AS n, nullif('a product with a long name ' || n, 'a product with a long name 5') AS item,
        'the shop in the high street ' || id % 2 AS shop, id % 3 = 0 AS is_online, 1 + id % 3 AS times,
        enum_range(NULL::size)[1 + id % 3]::size AS size, (id % 4 / 4)::DECIMAL(4, 2) AS price
    FROM range(600) AS numbers(i);
    CREATE TABLE lists AS SELECT
        CASE WHEN id % 11 > 0 THEN list(item ORDER BY n) END AS items, list(md5(n::VARCHAR)::UUID) AS uuids,
        list(n::HUGEINT) AS huge, list(n % 2 = 0) AS flags, list(item::BLOB) AS blobs, list(size) AS sizes,
        list((n / 4)::DECIMAL(4, 2)) AS prices, list(to_json(n)) AS documents, string_agg(item, ';' ORDER BY n) AS text,
        any_value(shop) AS shop, any_value(is_online) AS is_online, any_value(times) AS times
    FROM lines GROUP BY id ORDER BY id;
    CREATE TABLE many AS SELECT items, shop FROM lists, range(200) AS copies(i) ORDER BY i, lists.rowid;
    CREATE TABLE ticks AS SELECT n = 1 AS tea, n < 3 AS milk, nullif(n > 1, true) AS honey FROM lines;
    CREATE TABLE wanted AS FROM (VALUES (['a product with a long name 1']),
        (['a product with a long name 1', 'a product with a long name 4'])) AS t(itemset);
    CREATE TABLE found AS FROM duckfi_rules('lists', 0.05, 0.1, items := 'items');
"""
LONG = {"basket": "code", "items": "item"}
LISTS = {"items": "items"}
TOP = {"k": 4}
DRAW = {"k": 4, "method": "hoeffding", "epsilon": 0.2, "max_len": 2}
ATTRIBUTES = {"items": ["item", "is_online", "size", "price", "id"], "shape": "attributes"}
CALLS = {
    "lists": ("topk", "lists", TOP | LISTS),
    "long": ("topk", "lines", TOP | LONG),
    "long by UUID": ("topk", "lines", TOP | LONG | {"basket": "uuid"}),
    "long by two columns": ("topk", "lines", TOP | LONG | {"basket": ["shop", "price"]}),
    "delimited": ("topk", "lists", TOP | {"items": "text", "separator": ";"}),
    "one-hot": ("topk", "ticks", TOP),
    "attributes": ("topk", "lines", TOP | ATTRIBUTES),
    "drawn lists": ("topk", "lists", DRAW | LISTS),
    "drawn long": ("topk", "lines", DRAW | LONG),
    "drawn attributes": ("topk", "lines", DRAW | ATTRIBUTES),
    "weights": ("topk", "lists", TOP | LISTS | {"weight": "times"}),
    "drawn by weight": ("topk", "lists", DRAW | LISTS | {"weight": "times"}),
    "counted in SQL": ("topk", "lines", TOP | LONG | {"engine": "sql"}),
    "groups of lists": ("topk", "lists", TOP | LISTS | {"group_by": ["shop", "is_online"]}),
    "groups of lines": ("topk", "lines", TOP | LONG | {"group_by": ["size", "price"]}),
    "drawn groups": (
        "topk",
        "many",
        LISTS | {"k": 1, "group_by": "shop", "method": "certified", "epsilon": 0.2},
    ),
    "sides": ("diff", "lines", LONG | {"split": "is_online", "min_difference": 0.01}),
    "candidates": ("support", "lines", LONG | {"candidates": "wanted"}),
    "drawn for candidates": (
        "support",
        "lists",
        LISTS | {"candidates": "wanted", "method": "hoeffding", "epsilon": 0.2},
    ),
    "profile": ("profile", "lines", LONG),
    **{
        column: ("topk", "lists", TOP | {"items": column})
        for column in ("uuids", "huge", "flags", "blobs", "sizes", "prices", "documents")
    },
}


def from_python(con, task, source, options):
    return getattr(duckfi, task)(source, con=con, **options).to_arrow().to_pylist()


def from_sql(con, task, source, options):
    named = ", ".join(f"{name} := {value!r}" for name, value in options.items())
    return con.sql(f"FROM duckfi_{task}('{source}', {named})").fetchall()


def filled(setting=None):
    con = duckfi.connect(config={"autoinstall_known_extensions": False}).execute(TABLES)
    return con.execute(SETTINGS[setting]) if setting else con


@pytest.fixture(scope="module")
def usual():
    with filled() as con:
        yield con


@pytest.fixture(
    scope="module",
    params=["all", *(pytest.param(name, marks=pytest.mark.slow) for name in list(SETTINGS)[:-1])],
)
def unusual(request):
    with filled(request.param) as con:
        yield con


@pytest.mark.parametrize("ask", [from_python, pytest.param(from_sql, marks=pytest.mark.slow)])
@pytest.mark.parametrize("call", CALLS.values(), ids=CALLS)
def test_the_answer_is_the_same(usual, unusual, ask, call):
    expected = ask(usual, *call)
    assert expected
    assert ask(unusual, *call) == expected


def test_recommendations_samples_and_relations_are_the_same(usual, unusual):
    def answers(con):
        duckfi.create_sample("lines", "few", size=3000, con=con, **LONG)
        duckfi.append_sample("few", "lists", con=con, **LISTS)
        results = [
            duckfi.topk("few", 3, epsilon=0.2, con=con),
            duckfi.recommend("found", "lines", 1, con=con, **LONG),
            duckfi.recommend(con.table("found"), con.table("lists"), 1, **LISTS),
            duckfi.support(con.table("lists"), con.table("wanted"), **LISTS),
            duckfi.topk("lines", con=con, **DRAW, **LONG).verify(),
        ]
        return [result.to_relation().fetchall() for result in results]

    expected = answers(usual)
    assert all(expected)
    assert answers(unusual) == expected
