"""What the calls that test against chance refuse, and the columns and types of their answers."""

import datetime
import re
import uuid

import duckdb
import pyarrow as pa
import pytest

import chance_truth
import duckfi
from chance_data import planted, unrelated_baskets
from chance_truth import OF_THE_TEST, Table, assert_same
from parts_data import in_sql
from small_limits import OF_READING, OF_STREAMING, lower
from truth import rows

BASKETS = planted(unrelated_baskets(600, 8), 0.15, ["gin", "tonic"])
PAIR_COLUMNS = ["item", "partner", "rank", "count", *OF_THE_TEST]
PAIR_COLUMNS += ["confidence", "lift", "support", "item_count", "partner_count", "method"]
TESTED_CALLS = [
    ("pairs", {}),
    ("partners", {}),
    ("rules", {"significant": True}),
    ("rules", {"min_support": 0.05, "significant": False}),
    ("rules", {"order_by": "excess"}),
]
TESTED_DIFF = ("diff", {"split": "is_late", "significant": False})
ONLY_SAMPLING = "vc empirical_vc rademacher union union_progressive hoeffding hoeffding_progressive"


@pytest.fixture(scope="module")
def shop():
    with duckfi.connect() as con:
        con.register(
            "given", pa.table({"items": BASKETS, "is_late": ["gin" in one or not one for one in BASKETS]})
        )
        con.execute("CREATE TABLE baskets AS FROM given")
        duckfi.create_sample("baskets", "stored", con=con, size=2000)
        yield con


def from_python(con, function, source, **options):
    return getattr(duckfi, function)(source, con=con, **options).to_arrow()


def from_sql(con, function, source, **options):
    return con.sql(f"FROM duckfi_{function}('{source}'{in_sql(options)})").to_arrow_table()


@pytest.fixture(params=[from_python, from_sql])
def ask(request):
    return request.param


def refused(words):
    return pytest.raises((duckfi.DuckfiError, duckdb.Error), match=words)


@pytest.mark.parametrize(("function", "options"), TESTED_CALLS)
def test_a_stored_sample_is_refused_for_the_original_data(shop, ask, function, options):
    with refused("(?s)chance.*original"):
        ask(shop, function, "stored", **options)
    assert len(ask(shop, function, "baskets", **options))


@pytest.mark.parametrize(("function", "options"), [*TESTED_CALLS, TESTED_DIFF])
def test_a_sampling_method_is_refused_for_those_that_count_every_basket(shop, function, options):
    for method in ONLY_SAMPLING.split():
        with pytest.raises(duckfi.OptionError, match=f"{method}.*chance needs every basket") as refusal:
            from_python(shop, function, "baskets", method=method, **options)
    with refused("chance needs every basket.*exact"):
        from_sql(shop, function, "baskets", method="hoeffding", **options)
    many = shop.sql("SELECT *, 10000000 AS times FROM baskets")
    for method in ["auto", *re.search("can answer: (.*)[.]", str(refusal.value))[1].split(", ")]:
        found = from_python(shop, function, many, weight="times", method=method, **options)
        assert set(found["method"].to_pylist()) == {"exact"}


@pytest.mark.parametrize(
    ("function", "options", "words"),
    [
        ("partners", {"fill": True, "direction": "apart"}, "fill.*best sellers.*leave out direction"),
        ("partners", {"of": ["gin"], "excluding": ["gin"]}, "gin"),
        ("partners", {"n": 0}, "n.* 0"),
        ("pairs", {"containing": ["gin", "tonic", "item 00"]}, "containing.*at most 2"),
        ("pairs", {"direction": "away"}, "together.*apart"),
        ("pairs", {"order_by": "leverage"}, "evidence.*excess"),
    ],
)
def test_options_that_make_no_sense_are_refused(shop, ask, function, options, words):
    with refused(words):
        ask(shop, function, "baskets", **options)


@pytest.mark.parametrize("weight", [{}, {"weight": "times"}], ids=["unweighted", "weighted"])
@pytest.mark.parametrize("order", ["id", pytest.param("hash(id, item)", marks=pytest.mark.slow)])
@pytest.mark.parametrize("limits", [{}, OF_STREAMING | OF_READING], ids=["small", "streamed"])
def test_one_basket_with_lines_on_both_sides_stops_the_test(ask, limits, order, weight, monkeypatch):
    lower(monkeypatch, limits)
    with duckfi.connect() as con:
        con.execute(f"""
            CREATE TABLE lines AS
            SELECT *, id < 40 AND (id, item) <> (7, 'tea') AS by_line, id < 40 AS by_basket, id % 3 + 1 AS times
            FROM (SELECT id, unnest(['tea', if(id < 40, 'ice', 'soup')]) AS item FROM range(80) AS n(id))
            ORDER BY {order}
        """)

        def differences(**options):
            return ask(con, "diff", "lines", basket="id", items="item", **weight, **options).to_pylist()

        with refused("lines on both sides.*split.*same for all the lines"):
            differences(split="by_line", significant=True)
        untested = differences(split="by_line")
        assert len(untested) == 2
        assert differences(split="by_line", significant=False) == [
            row | {"p_value": None, "significant": None} for row in untested
        ]
        for cure in ({"split": "by_basket"}, {"split": "by_line", "filter": "id <> 7"}):
            assert [row["significant"] for row in differences(significant=True, **cure)] == [True, True]


@pytest.mark.parametrize(
    ("function", "options"),
    [
        ("partners", {}),
        ("partners", {"fill": True, "significant": True}),
        ("partners", {"direction": "apart"}),
        ("rules", {"min_support": 0.01, "significant": False}),
    ],
)
def test_max_results_is_the_most_rows(shop, ask, function, options):
    whole = ask(shop, function, "baskets", **options)
    assert ask(shop, function, "baskets", max_results=len(whole), **options) == whole
    with refused("max_results"):
        ask(shop, function, "baskets", max_results=len(whole) - 1, **options)


def test_max_results_counts_only_the_significant_rules(shop):
    assert len(duckfi.rules("baskets", 0.01, significant=True, max_results=2, con=shop)) == 2
    with pytest.raises(duckfi.OptionError, match="max_results"):
        duckfi.pairs("baskets", 20, max_results=19, con=shop)


@pytest.mark.slow
def test_a_chain_of_200000_baskets(con):
    """A table of all its pairs would have 40 billion cells, and nearly all its neighbours tie."""
    size = 200_000
    con.execute(f"CREATE TABLE chain AS SELECT [i, i + 1] AS items FROM range({size}) AS n(i)")
    found = duckfi.partners("chain", con=con).to_arrow()
    neighbours = [(item, one) for item in range(size + 1) for one in (item - 1, item + 1) if 0 <= one <= size]
    assert sorted(zip(found["item"].to_pylist(), found["partner"].to_pylist(), strict=True)) == neighbours
    best, table = (
        rows(duckfi.pairs("chain", 4, significant=False, con=con)),
        Table([[i, i + 1] for i in range(size)]),
    )
    assert [(row["item"], row["partner"]) for row in best] == [(0, 1), (size, size - 1), (1, 2), (2, 3)]
    assert_same(best[:1], [table.pair(0, 1)])
    assert len(duckfi.pairs("chain", con=con)) == len(duckfi.pairs("chain", direction="apart", con=con)) == 0
    assert len(duckfi.partners("chain", direction="apart", con=con)) == 0


@pytest.mark.parametrize("times", [2**16 - 1, 2**16, 2**31 - 1, 2**31])
def test_a_count_at_the_limit_of_its_cell(times):
    baskets, weights = [[1, 2], [3], [3, 4], [4]], [times, times, 1, 2]
    found = duckfi.partners(pa.table({"items": baskets, "times": weights}), weight="times")
    assert_same(rows(found), chance_truth.partners(Table(baskets, weights)))
    assert rows(found)[0]["count"] == times


@pytest.mark.slow
@pytest.mark.parametrize("of", [None, range(0, 70_000, 999)], ids=["all", "some"])
def test_items_whose_ranks_need_more_than_two_bytes(con, of):
    con.execute("CREATE TABLE twins AS SELECT [i, i + 35000] AS items FROM range(35000) AS n(i)")
    con.execute("INSERT INTO twins SELECT [i] FROM range(0, 70000, 3) AS n(i)")
    found = rows(duckfi.partners("twins", of=of and list(of), con=con))
    assert [(row["item"], row["partner"], row["count"]) for row in found] == [
        (item, (item + 35_000) % 70_000, 1) for item in of or range(70_000)
    ]


# The values of each type, in its order.
TYPES = {
    "TINYINT": [-10, -2, 9, 10],
    "UBIGINT": [9, 10, 2**63, 2**64 - 1],
    "DATE": [datetime.date(year, 1, 2) for year in (999, 1969, 2000, 2024)],
    "UUID": [uuid.UUID(int=number) for number in (1, 2**64, 2**127, 2**128 - 1)],
    "ENUM('small', 'medium', 'large', 'huge')": ["small", "medium", "large", "huge"],
}


@pytest.mark.parametrize("kind", TYPES)
@pytest.mark.parametrize(
    ("function", "options"), [("pairs", {"significant": False}), ("partners", {"fill": True})]
)
def test_items_keep_their_type_and_its_order(kind, function, options):
    values, baskets = TYPES[kind], [[0, 1], [2, 3], [0, 3], [1, 2], [0], [1], [2], [3]]
    answer = getattr(chance_truth, function)(Table(baskets), **options)
    expected = [(values[row["item"]], values[row["partner"]]) for row in answer]
    assert len(expected) >= 4
    with duckfi.connect() as con:
        texts = [[str(values[item]) for item in basket] for basket in baskets]
        con.execute(f"CREATE TABLE typed AS SELECT unnest(?)::{kind}[] AS items", [texts])
        item = con.sql("SELECT items[1] FROM typed")
        for more, wanted in (({}, expected), ({"filter": "len(items) > 9"}, [])):
            result = getattr(duckfi, function)("typed", con=con, **options, **more)
            in_a_query = con.sql(f"FROM duckfi_{function}('typed'{in_sql(options | more)})")
            for relation in (result.to_relation(), in_a_query):
                assert relation.types[:2] == item.types * 2
                assert relation.select("item, partner").fetchall() == wanted
            in_arrow = result.to_arrow().select(["item", "partner"])
            assert [tuple(map(str, row.values())) for row in in_arrow.to_pylist()] == [
                tuple(map(str, row)) for row in wanted
            ]
            if kind in ("TINYINT", "UBIGINT", "DATE"):
                assert in_arrow.schema.types == item.to_arrow_table().schema.types * 2


@pytest.mark.parametrize(
    ("function", "options", "emptying"),
    [
        ("pairs", {}, {"min_count": 9999}),
        ("pairs", {}, {"filter": "len(items) = 1"}),
        ("pairs", {}, {"filter": "len(items) = 0"}),
        ("pairs", {"group_by": "is_late", "significant": False}, {"min_count": 9999}),
        ("pairs", {"group_by": "is_late", "significant": False}, {"filter": "len(items) > 99"}),
        ("partners", {"fill": True}, {"of": ["caviar"]}),
        ("partners", {"direction": "apart"}, {"filter": "len(items) > 99"}),
        ("rules", {"significant": True}, {"excluding": ["gin"]}),
        ("rules", {"significant": True}, {"filter": "len(items) > 99"}),
        ("rules", {"significant": True, "min_support": 0.05}, {"excluding": ["gin"]}),
        ("rules", {"significant": False, "min_support": 0.05}, {"filter": "len(items) = 0"}),
        ("diff", {"significant": True, "split": "is_late"}, {"containing": ["caviar"]}),
    ],
)
def test_an_empty_answer_has_the_columns_and_types_of_a_full_one(shop, ask, function, options, emptying):
    full, empty = (
        ask(shop, function, "baskets", items="items", **options, **more) for more in ({}, emptying)
    )
    assert len(full) and not len(empty)
    assert empty.schema == full.schema


def test_the_columns_of_pairs_and_partners(shop, ask):
    assert (
        ask(shop, "pairs", "baskets").column_names
        == ask(shop, "partners", "baskets").column_names
        == PAIR_COLUMNS
    )
    assert ask(shop, "partners", "baskets", fill=True).column_names == [*PAIR_COLUMNS, "is_fill"]


@pytest.mark.parametrize(
    ("function", "options", "added"),
    [
        ("rules", {}, OF_THE_TEST),
        ("rules", {"min_support": 0.05}, OF_THE_TEST),
        ("diff", {"split": "is_late"}, ("p_value", "significant")),
    ],
)
def test_the_test_adds_its_columns_only_when_asked_and_changes_no_others(shop, ask, function, options, added):
    plain, tested = (
        ask(shop, function, "baskets", **options, **more) for more in ({}, {"significant": False})
    )
    assert tested.column_names == [*plain.column_names, *added] and not {*added} & {*plain.column_names}
    assert len(plain) and tested.select(plain.column_names) == plain
