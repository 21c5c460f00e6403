"""`filter`, `group_by` and `split` take one expression that follows from a row alone."""

import duckdb
import pytest

import duckfi
from duckfi._duckdb.expressions import LONGEST_EXPRESSION, VOLATILE, expression_of

REFUSED = {
    "n > 1; DROP TABLE t": "second statement",
    "n > 1) OR (true": "not a SQL expression",
    "n > 1 UNION SELECT 1": "not a SQL expression",
    "n > 1 ORDER BY n": "not a SQL expression",
    "WHERE n > 1": "not a SQL expression",
    "n = ?": "not a SQL expression",
    "n = 'open": "not a SQL expression",
    "n > 1, n < 5": "several expressions",
    "n > avg(n)": "an aggregate",
    "product(n) > 1": "aggregate",
    "total(n) > 1": "aggregate",
    "row_number() OVER () < 3": "a window function",
    "unnest(items) = 1": "UNNEST",
    "random() < 0.5": r"random\(\)",
    "n IN (SELECT n FROM t ORDER BY Random() LIMIT 1)": r"random\(\)",
    "n IN (SELECT n FROM t USING SAMPLE 1)": "a sample",
    "uuid()::VARCHAR < 'a'": r"uuid\(\)",
    "coin()": r"random\(\)",
    "COLUMNS('n') > 1": "by name",
    "m > 1": 'column "m" (was )?not found',
    "m": "no column 'm'",
    "nowhere(n)": "nowhere",
    "n > 1" + " " * LONGEST_EXPRESSION: "the limit is 100,000",
}


@pytest.fixture(scope="module")
def shop():
    with duckfi.connect() as con:
        con.execute("""
            SET autoinstall_known_extensions = false;
            CREATE TABLE t AS SELECT n, [n % 2] AS items, 'a;b' AS "odd name", {'x': n} AS s FROM range(6) AS r(n);
            CREATE MACRO coin() AS random() < 0.5;
            CREATE MACRO total(x) AS sum(x);
        """)
        yield con


@pytest.mark.parametrize("text", REFUSED, ids=lambda text: text[:30])
def test_what_is_not_one_steady_expression_is_refused(shop, text):
    with pytest.raises(duckfi.DuckfiError, match=REFUSED[text]):
        duckfi.topk("t", 1, filter=text, con=shop)
    with pytest.raises(duckdb.Error, match=f"duckfi: .*{REFUSED[text]}"):
        shop.sql(f"FROM duckfi_topk('t', 1, filter := $${text}$$)")
    assert shop.sql("SELECT count(*) FROM t").fetchall() == [(6,)]


@pytest.mark.parametrize(
    ("text", "rows"),
    [
        ("n > 3 -- the last two", 2),
        ("n > 3;", 2),
        ("n // 2 = 1 OR N = 5", 3),
        ("\"odd name\" = 'a;b' AND 'random()' <> 'é;'", 6),
        ("s.x < 1", 1),
        ("n > (SELECT avg(n) FROM t)", 3),
        ("len([x FOR x IN items IF x > 0]) = 1", 3),
        ("DATE '2000-01-01' + n::INTEGER < current_date", 6),
        ("n % 2", 3),
    ],
)
def test_an_expression_means_what_it_does_in_a_query(shop, text, rows):
    assert duckfi.topk("t", 1, filter=text, con=shop).guarantee.sample_size == rows
    assert shop.sql(f"SELECT sample_size FROM duckfi_topk('t', 1, filter := $${text}$$)").fetchall() == [
        (rows,)
    ]


def test_the_columns_of_an_expression_are_found():
    text = "a.lower() = b.c AND [x FOR x IN d][1] IN (SELECT e FROM t) AND len(list_filter(f, lambda y: y.z)) > 0"
    assert set(expression_of("filter", text).columns) == {"a", "b", "d", "f"}


def test_every_volatile_function_of_duckdb_is_known(con):
    listed = con.sql("SELECT function_name FROM duckdb_functions() WHERE stability = 'VOLATILE'").fetchall()
    # `error` gives no value at all.
    assert {name for (name,) in listed} - VOLATILE == {"error"}


@pytest.mark.parametrize("kind", ["parquet", "relation"])
def test_other_sources_get_the_same_checks(shop, tmp_path, kind):
    shop.execute(f"COPY t TO '{tmp_path / 't.parquet'}'")
    source = tmp_path / "t.parquet" if kind == "parquet" else shop.table("t")
    for text, fault in [("coin()", r"random\(\)"), ("m > 1", "does not fit")]:
        with pytest.raises(duckfi.DuckfiError, match=fault):
            duckfi.topk(source, 1, filter=text, con=shop)
    assert duckfi.topk(source, 1, filter="\"odd name\" <> 'random()'", con=shop).guarantee.sample_size == 6


def test_an_expression_that_fails_on_a_row_leaves_the_connection_usable(shop):
    for source in ("t", shop.table("t")):
        with pytest.raises(duckfi.SourceError, match="Could not convert"):
            duckfi.topk(source, 1, filter='"odd name"::INTEGER > 1', con=shop)
        assert shop.sql("SELECT count(*) FROM t").fetchall() == [(6,)]


@pytest.mark.parametrize("source", ["t", "parquet", "relation", "cte"])
@pytest.mark.parametrize("text", ["flip(n)", "heads(n)", "[flip(x) FOR x IN items][1]"])
def test_a_volatile_udf_is_refused_and_a_steady_one_is_not(con, tmp_path, source, text):
    duckfi.register(con).create_function(
        "flip", lambda n: n % 2 == 0, ["BIGINT"], "BOOLEAN", side_effects=True
    )
    con.create_function("even", lambda n: n % 2 == 0, ["BIGINT"], "BOOLEAN")
    con.execute(f"""
        CREATE TEMP TABLE t AS SELECT n, [n % 2] AS items FROM range(6) AS r(n);
        CREATE TEMP MACRO heads(x) AS flip(x);
        CREATE TEMP MACRO level(x) AS even(x);
        COPY t TO '{tmp_path / "t.parquet"}';
    """)
    name = {"parquet": str(tmp_path / "t.parquet"), "cte": "cte"}.get(source, "t")

    def ask(task, **options):
        if source == "relation":
            return getattr(duckfi, task)(con.table("t"), k=1, **options)
        named = "".join(f", {option} := $${value}$$" for option, value in options.items())
        return con.sql(f"WITH cte AS (FROM t) FROM duckfi_{task}('{name}', k := 1{named})").fetchall()

    for task, option in [("topk", "filter"), ("topk", "group_by"), ("diff", "split")]:
        with pytest.raises((duckdb.Error, duckfi.OptionError), match=r"flip\(\), which gives another value"):
            ask(task, **{option: text})
    assert len(ask("topk", filter=text.replace("flip", "even").replace("heads", "level"))) == 1


def test_a_volatile_udf_of_an_open_transaction_is_refused(con):
    duckfi.register(con).execute("BEGIN; CREATE TABLE t AS SELECT 1::BIGINT AS n, [1] AS items")
    con.create_function("flip", lambda n: n > 0, ["BIGINT"], "BOOLEAN", side_effects=True)
    with pytest.raises(duckfi.OptionError, match=r"flip\(\)"):
        duckfi.topk("t", 1, filter="flip(n)", con=con)
    with pytest.raises(duckdb.Error, match="gives another value"):
        con.sql("FROM duckfi_topk('t', 1, filter := 'flip(n)')")


def test_an_expression_may_raise_an_error_of_its_own(shop):
    text = "CASE WHEN n < 0 THEN error('below zero') ELSE n > 3 END"
    assert duckfi.topk("t", 1, filter=text, con=shop).guarantee.sample_size == 2
