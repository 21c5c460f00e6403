"""An answer is true of one reading of all the rows, or it is refused."""

import random
from collections import Counter

import duckdb
import pyarrow as pa
import pytest

import duckfi
import small_limits
from any_table import ask, both_ways, counts_in, rows_in
from duckfi._duckdb.handle import ConnectionHandle
from duckfi._duckdb.session import Session
from duckfi.sql import Sql

# Every basket holds the same items, so in any one reading each support is 1.
SHAPES = {
    "lists": ("SELECT i, ['a', 'b', 'c'] AS items", {"items": "items"}),
    "weights": ("SELECT i, ['a', 'b', 'c'] AS items, 1 + i % 7 AS n", {"items": "items", "weight": "n"}),
    "groups": ("SELECT i, ['a', 'b', 'c'] AS items, i % 3 AS g", {"items": "items", "group_by": "g"}),
    "long": ("SELECT i, unnest(['a', 'b', 'c']) AS item", {"basket": "i", "items": "item"}),
    "attributes": ("SELECT i, 1 AS a, 1 AS b, 1 AS c", {"items": ["a", "b", "c"]}),
}
RANDOM_ROWS = {
    "sample": "t USING SAMPLE 50% (bernoulli)",
    "random": "t WHERE random() < 0.5",
    "udf": "t WHERE i IN (SELECT i FROM t WHERE flip(i))",
    "parquet sample": "'{parquet}' USING SAMPLE 50% (bernoulli)",
    "parquet udf": "'{parquet}' WHERE flip(i)",
}


@pytest.fixture
def con(tmp_path):
    chance = random.Random(0)
    with duckfi.connect(config={"autoinstall_known_extensions": False}) as con:
        con.execute(f"CREATE TABLE t AS FROM range(1500) AS r(i); COPY t TO '{tmp_path / 't.parquet'}'")
        for name, is_declared in (("flip", True), ("sly_flip", False)):
            con.create_function(
                name, lambda i: chance.random() < 0.5, ["BIGINT"], "BOOLEAN", side_effects=is_declared
            )
        yield con


def supports(found):
    return Counter(row["support"] for row in rows_in(found))


def tables(con):
    return con.sql("SELECT table_name FROM duckdb_tables()").fetchall()


@pytest.mark.parametrize(
    ("shape", "rows"),
    [*((one, "sample") for one in SHAPES), *(("weights", one) for one in [*RANDOM_ROWS][1:])],
)
def test_a_random_view_is_counted_from_one_reading(con, tmp_path, shape, rows):
    select, options = SHAPES[shape]
    rows = RANDOM_ROWS[rows].format(parquet=tmp_path / "t.parquet")
    con.execute(f"CREATE VIEW v AS {select} FROM (FROM {rows})")
    for source, sql, engine in (("v", False, "sql"), (con.view("v"), False, "native"), ("v", True, "native")):
        found = ask(con, "itemsets", source, 0.5, sql, method="exact", engine=engine, **options)
        assert supports(found) == {1: 21 if shape == "groups" else 7}
    assert tables(con) == [("t",)]


def test_the_copy_is_noted_and_goes_after_a_failure_too(con):
    con.execute("CREATE VIEW v AS SELECT [i % 2] AS items, i - 9000 AS n FROM t WHERE random() < 0.5; BEGIN")
    assert "depend on random(), so they were read once" in duckfi.topk("v", 1, con=con).notes[0]
    with pytest.raises(duckfi.SourceError, match="a weight must be"):
        duckfi.topk("v", 1, weight="n", con=con)
    assert tables(con) == [("t",)]


def test_a_sampled_answer_is_verified_only_on_the_rows_that_it_came_from(con):
    con.execute("""
        CREATE VIEW labelled AS SELECT uuid() AS label, [i % 2] AS items FROM range(20000) AS r(i);
        CREATE VIEW dealt AS SELECT [(random() * 1e9)::INT, 0] AS items FROM range(20000);
    """)
    steady, changing = (
        duckfi.itemsets(name, 0.4, method="certified", epsilon=0.2, con=con) for name in ("labelled", "dealt")
    )
    assert (steady.guarantee.kind, changing.guarantee.kind) == ("proved", "proved")
    assert counts_in(steady.verify()) == {(0,): 10000, (1,): 10000}
    with pytest.raises(duckfi.SourceError, match="changed between two readings"):
        changing.verify()


@both_ways
@pytest.mark.parametrize("shape", SHAPES)
def test_a_change_that_no_plan_shows_is_refused(con, shape, sql):
    select, options = SHAPES[shape]
    con.execute(f"CREATE VIEW v AS {select} FROM t WHERE sly_flip(i)")
    try:
        found = supports(ask(con, "itemsets", "v", 0.5, sql, method="exact", engine="sql", **options))
    except (duckfi.SourceError, duckdb.Error) as error:
        found = str(error)
    assert "changed between two readings" in found or found == {1: 21 if shape == "groups" else 7}


@pytest.mark.parametrize("rows", ["t", "'{folder}/t.parquet'", "'{folder}/t.csv'", "frame"])
@pytest.mark.parametrize("value", ["(SELECT random())", "(FROM drawn)", "(SELECT dice())"])
def test_a_random_column_is_found_behind_its_alias(con, tmp_path, rows, value):
    """The values of `c` are read first, and counted later. In any one reading there is one rule."""
    con.register("frame", con.table("t").df())
    con.execute(f"""
        COPY t TO '{tmp_path}/t.csv';
        CREATE MACRO dice() AS random();
        CREATE VIEW drawn AS SELECT dice() AS thrown;
        CREATE TEMP VIEW v AS SELECT 1 AS k, 'v' || {value} AS c FROM {rows.format(folder=tmp_path)};
    """)
    for source, sql in (("v", False), (con.sql("FROM v"), False), ("v", True)):
        assert supports(ask(con, "rules", source, 0.5, sql, shape="attributes", consequent=["c"])) == {1: 1}


def test_a_random_generated_column_is_counted_from_one_reading(con):
    con.execute("""
        CREATE TABLE g(i BIGINT, items INT[] AS (CASE WHEN random() < 0.5 THEN [1, 2, 3] END));
        INSERT INTO g FROM t;
    """)
    assert list(supports(duckfi.itemsets("g", 0.1, method="exact", engine="sql", con=con)).values()) == [7]


def test_only_the_columns_that_are_mined_are_copied(con):
    con.execute("CREATE VIEW v AS SELECT uuid() AS label, ('x' || i)::INT AS bad, [i % 2] AS items FROM t")
    assert counts_in(duckfi.itemsets("v", 0.1, con=con)) == {(0,): 750, (1,): 750}


@both_ways
@pytest.mark.parametrize("source", ["b", "{folder}/b.parquet"])
@pytest.mark.parametrize(
    "few",
    [
        "t USING SAMPLE 1 ROWS",
        "'{folder}/t.parquet' USING SAMPLE 1 ROWS",
        "(SELECT random() AS r, i FROM '{folder}/t.parquet') ORDER BY r LIMIT 1",
    ],
)
def test_a_subquery_on_a_random_view_is_run_once(con, tmp_path, source, few, sql):
    con.execute(f"""
        CREATE TABLE b AS SELECT i, 1 AS k, 'v' || i % 40 AS c FROM t; COPY b TO '{tmp_path}/b.parquet';
        CREATE VIEW few AS FROM {few.format(folder=tmp_path)};
    """)
    source, chosen = source.format(folder=tmp_path), "i IN (SELECT i FROM few)"
    found = ask(con, "rules", source, 0.5, sql, items=["k", "c"], consequent=["c"], filter=chosen)
    assert [(row["support"], row["sample_size"]) for row in rows_in(found)] == [(1, 1)]
    found = ask(con, "itemsets", source, 0.5, sql, items=["k", "c"], group_by=f"{chosen} AS chosen")
    assert Counter(row["sample_size"] for row in rows_in(found)) == {1: 3, 1499: 1}


def test_a_relation_that_changes_unseen_is_read_again_into_a_copy(con):
    relation = con.sql("SELECT ['a', 'b', 'c'] AS items FROM t WHERE sly_flip(i)")
    assert supports(duckfi.itemsets(relation, 0.5, method="exact")) == {1: 7}
    assert tables(con) == [("t",)]


def test_a_relation_of_a_file_that_runs_dry_gives_no_empty_answer(con, tmp_path, monkeypatch):
    def after_emptying(*arguments):
        path.write_text("id,item\n")
        stream(*arguments)

    (path := tmp_path / "lines.csv").write_text("id,item\n1,tea\n2,jam\n")
    stream = Session.stream
    monkeypatch.setattr(Session, "stream", after_emptying)
    try:
        found = counts_in(duckfi.itemsets(con.sql(f"FROM '{path}'"), 0.1, method="exact", **LONG))
    except duckfi.SourceError as error:
        found = str(error)
    assert "changed between two readings" in found or found == {("tea",): 1, ("jam",): 1}


def test_a_sample_of_a_frame_in_a_relation_is_taken_once(con):
    con.register("frame", con.sql("SELECT 1 AS k, 'v' || i % 40 AS c FROM t").df())
    for _ in range(3):
        found = duckfi.rules(con.sql("FROM frame USING SAMPLE 1"), 0.5, items=["k", "c"], consequent=["c"])
        assert supports(found) == {1: 1}


@pytest.mark.parametrize("condition", ["i IN (FROM kept)", "is_odd(i)"])
def test_a_sql_function_on_a_text_file_sees_the_session(con, tmp_path, condition):
    (tmp_path / "s.csv").write_text("i,item,day\n1,tea,13/01/20\n2,jam,14/01/20\n3,oil,15/02/20\n")
    con.execute(f"""
        SET file_search_path = '{tmp_path}';
        CREATE TEMP TABLE kept AS VALUES (1), (3); CREATE TEMP MACRO is_odd(x) AS x % 2 = 1;
    """)
    for sql in (True, False):
        options = {"basket": "i", "items": "item", "filter": f"{condition} AND day < '2020-02-01'"}
        assert counts_in(ask(con, "itemsets", "s.csv", 0.1, sql, **options)) == {("tea",): 1}


class Exporter:
    """A stream that DuckDB cannot tell from a table."""

    def __init__(self, table):
        self.reader = table.to_reader(100)

    def __arrow_c_stream__(self, requested_schema=None):
        return self.reader.__arrow_c_stream__(requested_schema)


LINES = pa.table({"id": [at // 2 for at in range(3000)], "item": ["milk", "tea"] * 1500})
LONG = {"basket": "id", "items": "item"}
every_stream = pytest.mark.parametrize(
    "stream", [lambda table: table.to_reader(100), Exporter], ids=["reader", "exporter"]
)


@every_stream
@pytest.mark.parametrize("view", ["FROM s", None])
def test_a_stream_on_a_connection_is_refused(con, stream, view):
    con.register("s", stream(LINES))
    source = con.view("s") if view is None else con.execute(f"CREATE TEMP VIEW v AS {view}") and "v"
    with pytest.raises(duckfi.SourceError, match="pass the stream itself as the source"):
        duckfi.itemsets(source, 0.1, con=con, **LONG)
    assert supports(duckfi.itemsets(stream(LINES), 0.1, **LONG)) == {1: 3}


@both_ways
@every_stream
@pytest.mark.parametrize(
    ("view", "condition", "counts"),
    [
        ("SELECT i AS id, coalesce(item, '?') AS item FROM t LEFT JOIN s ON i = id", "true", (1500, 1500)),
        ("FROM s LIMIT 11", "true", (6, 5)),
        ("FROM lines", "id - 1000 NOT IN (SELECT id FROM s)", (1000, 1000)),
    ],
)
def test_a_stream_in_a_join_or_a_subquery_is_read_once(con, stream, view, condition, counts, sql):
    con.from_arrow(LINES).create("lines")
    con.register("s", stream(LINES))
    con.execute(f"CREATE TEMP VIEW v AS {view}")
    found = counts_in(ask(con, "itemsets", "v", 0.1, sql, filter=condition, max_len=1, **LONG))
    assert found == {("milk",): counts[0], ("tea",): counts[1]}


@every_stream
def test_a_sql_function_reads_a_stream_once(con, stream):
    def call(function, table):
        con.register("s", stream(table))
        return con.sql(f"FROM duckfi_{function}")

    lists, long = pa.table({"items": [["milk"], ["tea"]] * 1500}), "basket := 'id', items := 'item'"
    assert counts_in(call("itemsets('s', 0.1)", lists)) == {("milk",): 1500, ("tea",): 1500}
    assert set(counts_in(call(f"itemsets('s', 0.1, {long})", LINES)).values()) == {1500}
    assert rows_in(call(f"profile('s', {long})", LINES))[0]["baskets"] == 1500


@both_ways
def test_an_arrow_table_on_a_connection_is_no_stream(con, sql):
    con.register("s", LINES)
    assert supports(ask(con, "itemsets", "s", 0.1, sql, **LONG)) == {1: 3}


def test_no_statement_can_run_while_a_reading_is_open(con):
    session = Session(ConnectionHandle(con))
    with pytest.raises(RuntimeError, match="reading"):
        session.stream(Sql("FROM t"), lambda batch: session.rows(Sql("SELECT 1")), 100)
    assert session.rows(Sql("SELECT 1")) == [(1,)]


@pytest.mark.parametrize(
    ("task", "options"),
    [("rules", {"consequent": ["odd"]}), ("topk", {"excluding": ["odd"]}), ("topk", {"containing": ["a"]})],
)
def test_a_constraint_that_names_a_column_does_not_end_the_reading(con, monkeypatch, task, options):
    for limits in (small_limits.OF_STREAMING, small_limits.OF_READING):
        small_limits.lower(monkeypatch, limits)
    con.execute("CREATE TABLE wide AS SELECT i % 3 AS a, i % 2 AS odd, i % 5 AS b FROM t")
    found = getattr(duckfi, task)("wide", k=1, shape="attributes", method="exact", con=con, **options)
    assert found.guarantee.sample_size == 1500


@pytest.mark.parametrize("shape", SHAPES)
def test_a_reading_that_ends_early_gives_no_answer(con, monkeypatch, shape):
    def without_the_last_row(session, statement, sink, batch_rows):
        rows = session.table(statement)
        sink(rows.slice(0, len(rows) - 1))

    select, options = SHAPES[shape]
    con.execute(f"CREATE TABLE shaped AS {select} FROM t")
    monkeypatch.setattr(Session, "stream", without_the_last_row)
    with pytest.raises(duckfi.SourceError, match="cut short"):
        duckfi.itemsets("shaped", 0.5, method="exact", con=con, **options)
