"""Baskets and groups are told apart by their values, as DuckDB's GROUP BY does, and not by their text."""

import duckdb
import pytest

import duckfi
from any_table import counts_in, rows_in
from duckfi._duckdb.columns import Column
from duckfi._sampling.tickets import ticket
from duckfi.sql import literal

_UNION = "UNION(a INT, b VARCHAR, c INT)"
_ZEROS = ["0.0::DOUBLE", "-(0.0::DOUBLE)", "'nan'::DOUBLE", "-('nan'::DOUBLE)", "1::DOUBLE"]
_INTERVALS = [
    f"INTERVAL '{text}'"
    for text in (
        "1 month",
        "30 days",
        "720 hours",
        "1 month 2 days",
        "2 months 1 day",
        "1 day -1 hour",
        "23 hours",
    )
]
_VARIANTS = [f"{value}::VARIANT" for value in ("1", "'1'", "1", "1::BIGINT", "{a: 1, b: 2}", "{b: 2, a: 1}")]
_UNIONS = [f"union_value({value})::{_UNION}" for value in ("a := 1", "b := '1'", "c := 1", "a := 1")]
KEYS = {
    "zeros": _ZEROS,
    "intervals": _INTERVALS,
    "variants": _VARIANTS,
    "unions": _UNIONS,
    "structs of floats": [f"{{a: ({one})::FLOAT}}" for one in _ZEROS],
    "lists of zeros": [f"[{one}]" for one in _ZEROS],
    "structs of unions": [f"{{a: {one}}}" for one in _UNIONS],
    "lists of texts": [
        "['a, b']",
        "['a', 'b']",
        "['NULL']",
        "[NULL]",
        "['']",
        "[]",
        "['''a''']",
        "['a']",
        "[' a']",
    ],
    "structs of texts": ["{a: 'x, ''b'': y', b: 'z'}", "{a: 'x', b: 'y, ''b'': z'}", "{a: 'x', b: 'y'}"],
}
NESTED_KEYS = {
    "lists of variants": [f"[{one}]" for one in _VARIANTS[:4]],
    "arrays of lists": [f"[[{one}], NULL]::INTERVAL[][2]" for one in _INTERVALS],
    "structs": [f"""{{"a, ""b": {one}, c: {{d: [{one}], e: 1.5}}}}""" for one in _INTERVALS],
    "null structs": ["[{a: NULL::INTERVAL}]", "[NULL]", "[{a: INTERVAL 1 DAY}]"],
    "maps": [f"MAP {{1: {one}}}" for one in _INTERVALS],
    "unions of intervals": [
        f"union_value({tag} := {one})::UNION(a INTERVAL, b INTERVAL)"
        for tag in "ab"
        for one in _INTERVALS[:2]
    ],
}


@pytest.fixture(scope="module")
def con():
    with duckfi.connect(config={"autoinstall_known_extensions": False}) as con:
        yield con


def create(con, keys):
    """A row for each key, with an item of its own. Returns the items that DuckDB groups together."""
    rows = " UNION ALL ".join(f"SELECT {key} AS k, {item} AS x" for item, key in enumerate(keys))
    con.execute(f"CREATE OR REPLACE TABLE t AS {rows}; CREATE OR REPLACE VIEW v AS FROM t ORDER BY x DESC")
    return sorted(
        tuple(items) for (items,) in con.sql("SELECT list(x ORDER BY x) FROM t GROUP BY k").fetchall()
    )


def skip_unless_sortable(keys):
    if "VARIANT" in keys[0] and duckdb.__version__.startswith("1."):
        pytest.skip("Groups are listed in order, and DuckDB 1.5 cannot sort a VARIANT of several types")


def largest(counts):
    return sorted(one for one in counts if not any(set(one) < set(other) for other in counts))


@pytest.mark.parametrize("keys", (KEYS | NESTED_KEYS).values(), ids=list(KEYS | NESTED_KEYS))
def test_the_keys_of_a_table_or_a_view(con, keys):
    baskets = create(con, keys)
    for source, engine in (("t", "native"), ("v", "sql")):
        found = duckfi.itemsets(source, 1e-9, basket="k", items="x", engine=engine, con=con)
        assert largest(counts_in(found)) == baskets
    found = con.sql("FROM duckfi_itemsets('t', 1e-9, basket := 'k', items := 'x', method := 'exact')")
    assert largest(counts_in(found)) == baskets
    con.execute("DROP TABLE IF EXISTS drawn")
    duckfi.create_sample("t", "drawn", size=300, basket="k", items="x", con=con)
    assert (
        sorted({tuple(sorted(items)) for (items,) in con.sql("SELECT items FROM drawn").fetchall()})
        == baskets
    )


@pytest.mark.parametrize("keys", KEYS.values(), ids=list(KEYS))
def test_the_keys_and_groups_of_a_cte(con, keys):
    baskets = create(con, keys)
    query = "WITH c AS (SELECT *, [x] AS items FROM t) FROM duckfi_itemsets('c', 1e-9, method := 'exact', {})"
    assert largest(counts_in(con.sql(query.format("basket := 'k', items := 'x'")))) == baskets
    skip_unless_sortable(keys)
    sizes = con.sql(query.format("group_by := 'k'")).select("itemset[1], sample_size").fetchall()
    assert dict(sizes) == {item: len(items) for items in baskets for item in items}


@pytest.mark.parametrize("keys", (KEYS | NESTED_KEYS).values(), ids=list(KEYS | NESTED_KEYS))
def test_the_groups_of_a_table(con, keys):
    skip_unless_sortable(keys)
    sizes = {item: len(items) for items in create(con, keys) for item in items}
    con.execute("CREATE OR REPLACE VIEW lists AS SELECT k, [x] AS items FROM t")
    found = con.sql("SELECT itemset, sample_size FROM duckfi_itemsets('lists', 1e-9, group_by := 'k')")
    assert {row["itemset"][0]: row["sample_size"] for row in rows_in(found)} == sizes
    found = (
        duckfi.itemsets("lists", 1e-9, group_by="k", con=con).to_arrow().select(["itemset", "sample_size"])
    )
    assert {row["itemset"][0]: row["sample_size"] for row in found.to_pylist()} == sizes


def test_a_cte_whose_keys_cannot_be_compared_is_refused(con):
    create(con, NESTED_KEYS["structs"])
    with pytest.raises(duckdb.Error, match="Put it in a view"):
        con.sql("WITH c AS (FROM t) FROM duckfi_topk('c', 1, basket := 'k', items := 'x')").fetchall()


@pytest.mark.parametrize(
    "sql_type", ["VARCHAR", "UUID", "HUGEINT", "INTEGER[]", "STRUCT(a VARCHAR)", "UNKNOWN"]
)
def test_the_tickets_of_ordinary_keys_come_from_their_text(con, sql_type):
    """Seeds must repeat their draws in every release."""
    values = {
        "VARCHAR": ["'é'", "'123456789012'", "'123456789012é'"],
        "UUID": ["'0190a8b2-7c3d-7e4f-8a5b-6c7d8e9f0a1b'::UUID"],
        "HUGEINT": ["5::HUGEINT", "(10 ** 20)::HUGEINT"],
        "INTEGER[]": ["[1, 2, 3, 4, 5, 6]"],
        "STRUCT(a VARCHAR)": ["{a: 'x, y'}"],
    }
    values["UNKNOWN"] = [one for some in values.values() for one in some] + [
        "7",
        "-0.5::DOUBLE",
        "DATE '2024-01-05'",
    ]
    shifted = "CASE WHEN strlen(k::VARCHAR) > 12 THEN encode('----' || k::VARCHAR) END"
    released = f"hash(hash(3::BIGINT, encode(k::VARCHAR), {shifted}))"
    for value in values[sql_type]:
        query = (
            f"SELECT {ticket(literal(3), [Column('k', sql_type)])} = {released} FROM (SELECT {value} AS k)"
        )
        assert con.sql(query).fetchall() == [(True,)]
