"""Names that go to DuckDB: Parquet paths and globs, and those that are no source."""

import sqlite3
from contextlib import closing

import duckdb
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import duckfi
from duckfi._base.errors import SourceError
from duckfi._cli.overwriting import check_targets
from duckfi._duckdb import catalog
from duckfi._duckdb.handle import ConnectionHandle
from duckfi._duckdb.session import Session


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def con():
    with duckfi.connect() as connection:
        connection.execute("SET autoinstall_known_extensions = false; SET autoload_known_extensions = false")
        yield connection


def write(name, **columns):
    pq.write_table(pa.table(columns), name)


def in_python(con, name):
    found = duckfi.itemsets(name, 0.01, con=con, method="exact").to_arrow()
    return sorted(found.column("itemset").to_pylist())


def in_sql(con, name):
    query = "SELECT itemset FROM duckfi_itemsets('{}', 0.01, method := 'exact')"
    return sorted(itemset for (itemset,) in con.execute(query.format(name)).fetchall())


both_ways = pytest.mark.parametrize("itemsets", [in_python, in_sql])


@both_ways
@pytest.mark.parametrize(
    ("usual", "odd", "message"),
    [
        ({"a": [True], "b": [True]}, {"a": [True], "b": [True], "jam": [True]}, "has the column 'jam'"),
        ({"items": [[7]]}, {"items": [["007"]]}, r"needs VARCHAR\[\] for the column 'items'"),
        ({"items": [[7]]}, {"items": [[7.4]]}, r"needs DOUBLE\[\]"),
    ],
)
def test_parquet_files_that_differ_are_refused(con, itemsets, usual, odd, message):
    for number in range(6):
        write(f"{number}.parquet", **(odd if number == 3 else usual))
    file = r"unlike '\S*0.parquet', '\S*3.parquet'" if itemsets is in_python else "a later file"
    with pytest.raises((SourceError, duckdb.Error), match=f"{file} {message}.*union_by_name"):
        itemsets(con, "?.parquet")


@both_ways
def test_a_later_file_without_a_column_is_named(con, itemsets):
    write("1.parquet", items=[[1]])
    write("2.parquet", other=[1])
    with pytest.raises((SourceError, duckdb.Error), match="'other'"):
        itemsets(con, "*.parquet")
    write("1.parquet", items=[[1]], other=[1])
    with pytest.raises((SourceError, duckdb.Error), match=r"2\.parquet"):
        itemsets(con, "*.parquet")


@both_ways
def test_column_order_and_integer_width_may_differ(con, itemsets):
    write("1.parquet", id=[1], items=pa.array([[1]], pa.list_(pa.int32())))
    write("2.parquet", items=[[2]], id=[2])
    assert itemsets(con, "*.parquet") == [[1], [2]]
    assert (
        catalog.look_up(Session(ConnectionHandle(con)), "*.parquet").numbering is catalog.Numbering.FILE_ROW
    )


@both_ways
def test_a_path_that_exists_is_no_glob(con, itemsets):
    write("sales 1.parquet", items=[["other"]])
    assert itemsets(con, "sales [1].parquet") == [["other"]]
    write("sales [1].parquet", items=[["meant"]])
    assert itemsets(con, "sales [1].parquet") == [["meant"]]


@both_ways
@pytest.mark.parametrize("name", ["shop.db", '"shop.db"', "./shop.db", "sho?.db", "*.db"])
def test_duckdb_never_sees_an_sqlite_file(con, itemsets, name):
    with closing(sqlite3.connect("shop.db")) as database:
        database.execute("CREATE TABLE sales (item)")
    assert catalog.probes(name) == []
    with pytest.raises((SourceError, duckdb.Error), match="is an SQLite database"):
        itemsets(con, name)


@both_ways
@pytest.mark.parametrize("name", ['(select * from "a"."b" where false limit 0)', "SELECT items FROM sales"])
def test_a_query_is_no_name(con, itemsets, name):
    with pytest.raises((SourceError, duckdb.Error), match=r"a name, not a query.*view.*render\(\)"):
        itemsets(con, name)


def test_only_the_users_own_tables_are_suggested(con):
    for name in ("pg_enu", "sqlite_mastr", "duckdb_view", "schemata", "nope", "columns", "sales"):
        with pytest.raises(SourceError, match="Cannot find") as error:
            in_python(con, name)
        assert "Did you mean" not in str(error.value)
    con.execute("CREATE TABLE sales (items INT[])")
    with pytest.raises(SourceError, match='Did you mean "sales"'):
        in_python(con, "sale")


def test_a_parquet_file_with_brackets_in_its_name_guards_only_itself(tmp_path):
    with pytest.raises(duckfi.OptionError, match="the next run would read it"):
        check_targets([tmp_path / "sales 1.parquet"], {"source": "sales [1].parquet"})
    write("sales [1].parquet", items=[["meant"]])
    check_targets([tmp_path / "sales 1.parquet"], {"source": "sales [1].parquet"})
