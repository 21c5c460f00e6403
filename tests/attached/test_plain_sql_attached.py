"""The plain-SQL edition on attached tables, and in a file that passes from DuckDB 2 to 1.5."""

import os
import re
import subprocess
import sys
from pathlib import Path

import duckdb
import pytest

import postgres_server
from duckfi._plain_sql.script import install_script

LINES = "SELECT i // 3 AS id, 'item ' || hash(i) % 5 % 4 AS item FROM range({}) AS n(i)"
CALLS = [
    ("duckfi_topk('{}', 6, method := 'exact', basket := 'id')", "exact"),
    ("duckfi_itemsets('{}', 0.4, 0.1, method := 'certified', basket := 'id')", "certified"),
    ("duckfi_rules('{}', 0.3, 0.5, method := 'exact', basket := 'id')", "exact"),
]


@pytest.fixture
def con(server, database, tmp_path):
    with postgres_server.connect("postgres_scanner", "sqlite_scanner", "ducklake") as con:
        con.execute(install_script())
        con.execute(f"""
            ATTACH '{server.address(database)}' AS pg (TYPE postgres);
            ATTACH 'ducklake:{tmp_path}/lake.ducklake' AS lake (DATA_PATH '{tmp_path}/files');
            ATTACH '{tmp_path}/lite.db' AS lite (TYPE sqlite);
            CREATE TABLE own AS {LINES.format(150_000)}
        """)
        yield con


@pytest.mark.parametrize("home", ["lite", "pg", "lake"])
def test_the_answers_are_those_of_the_same_rows_in_duckdb(con, home):
    con.execute(f"CREATE TABLE {home}.lines AS FROM own; CREATE VIEW seen AS FROM {home}.lines WHERE id >= 0")
    for call, method in CALLS:
        expected = con.execute("FROM " + call.format("own")).to_arrow_table().to_pylist()
        assert {row["method"] for row in expected} == {method}
        for query in (
            "FROM " + call.format(f"{home}.lines") + " LIMIT 100",
            "FROM " + call.format("seen"),
            f"WITH mine AS (FROM {home}.lines) FROM " + call.format("mine"),
            f"WITH mine AS MATERIALIZED (FROM {home}.lines) FROM " + call.format("mine") + " LIMIT 100",
            f"USE {home}; SET search_path = '{home},memory.main'; FROM " + call.format("lines"),
        ):
            assert con.execute(query).to_arrow_table().to_pylist() == expected, query
        con.execute("USE memory")


@pytest.mark.parametrize("home", ["pg", "lake"])
def test_a_table_of_lists(con, home):
    con.execute(f"CREATE TABLE {home}.baskets AS SELECT list(item) AS items FROM own GROUP BY id")
    counted = "SELECT [item], count(DISTINCT id) AS baskets FROM own GROUP BY item ORDER BY baskets DESC"
    found = f"SELECT itemset, sample_count FROM duckfi_topk('{home}.baskets', 4, max_len := 1)"
    assert con.execute(found).fetchall() == con.execute(counted).fetchall()


def test_postgres_sends_a_table_about_once(con, server):
    """A reading that is skipped still fetches a first part, so the parts are made small."""
    con.execute("CREATE TABLE pg.lines AS FROM own; CALL postgres_execute('pg', 'ANALYZE lines')")
    con.execute("CALL pg_clear_cache(); SET pg_pages_per_task = 10; SET threads = 2")
    server.rows_sent()
    con.execute("FROM " + CALLS[0][0].format("pg.lines")).fetchall()
    assert 150_000 <= server.rows_sent() < 250_000


def test_the_manuals_file_from_duckdb_2_opens_in_1_5(tmp_path):
    def in_duckdb_2(*arguments):
        outside = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
        subprocess.run([sys.executable, *arguments], cwd=tmp_path, env=outside, check=True)

    manual = (Path(__file__).parents[2] / "docs/reference/plain-sql.md").read_text(encoding="utf-8")
    (recipe,) = re.findall('"(ATTACH .*)"', manual)
    making = "import duckdb, sys; assert duckdb.__version__ >= '2'; duckdb.connect('new.duckdb').execute(sys.argv[1])"
    in_duckdb_2("-c", making, f"CREATE TABLE lines AS {LINES.format(150_000)}; {recipe}")
    in_duckdb_2("-m", "duckfi", "install", "shared.duckdb")
    with pytest.raises(duckdb.Error, match="version"):
        duckdb.connect(tmp_path / "new.duckdb")
    with duckdb.connect(tmp_path / "shared.duckdb", read_only=True) as shared, duckdb.connect() as own:
        own.execute(install_script())
        own.execute(f"CREATE TABLE lines AS {LINES.format(150_000)}")
        for call, _ in CALLS:
            query = "FROM " + call.format("lines")
            assert shared.execute(query).fetchall() == own.execute(query).fetchall() != []
