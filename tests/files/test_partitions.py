"""Hive partitions, in folders and globs. DuckDB's own reading of the same files is the reference."""

import shutil
from pathlib import Path

import pytest

import duckfi
from duckfi._base.errors import SourceError
from duckfi._cli import main

LONG = {"basket": "receipt", "items": "product"}
SALES = """
    SELECT i // 3 AS receipt, ['tea', 'jam', 'egg', 'rye'][(i * i + i // 7) % 4 + 1] AS product,
        2025 + i // 3 % 2 AS year, ['a b', NULL, 'c/d'][i // 3 % 3 + 1] AS store
    FROM range(90) AS t(i)
"""
both_formats = pytest.mark.parametrize("kind", ["csv", "parquet"])


@pytest.fixture
def con(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with duckfi.connect() as connection:
        connection.execute("SET autoinstall_known_extensions = false")
        yield connection


def write(files):
    for name, text in files.items():
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        Path(name).write_text(text)


def partition(con, query, kind, by, folder="out/sales", more=""):
    Path(folder).parent.mkdir(exist_ok=True)
    con.execute(f"COPY ({query}) TO '{folder}' (FORMAT {kind}, PARTITION_BY ({by}){more})")


def settled(rows):
    return sorted(map(repr, rows))


def in_python(con, source, **options):
    return settled(duckfi.itemsets(source, 0.1, con=con, method="exact", **options).to_arrow().to_pylist())


def in_sql(con, source, **options):
    named = "".join(f", {name} := ${name}" for name in options)
    query = f"FROM duckfi_itemsets('{source}', 0.1, method := 'exact'{named})"
    # A relation would plan the call twice.
    names = [name for name, *_ in con.execute(query, options).description]
    return settled(dict(zip(names, row, strict=True)) for row in con.fetchall())


def agree(con, source, query, **options):
    """Check both interfaces against a stored table of the query's rows."""
    con.execute(f"CREATE OR REPLACE TABLE reference AS {query}")
    expected = in_python(con, "reference", **options)
    assert expected
    assert in_python(con, source, **options) == expected
    assert in_sql(con, source, **options) == in_sql(con, "reference", **options)


@both_formats
@pytest.mark.parametrize("source", ["out/sales", "out/sales/", "out/sales/**/*.{}"])
def test_folders_and_globs(con, kind, source):
    partition(con, SALES, kind, "year, store")
    write({"out/sales/_SUCCESS": "", f"out/sales/year=2025/store=a%20b/.data_0.{kind}.crc": "crc"})
    agree(con, source.format(kind), SALES, **LONG, group_by=["store", "year"])


@pytest.mark.parametrize(
    ("kind", "options"),
    [
        ("csv", LONG | {"filter": "year > 2025 AND store IS NOT NULL AND product <> 'rye'"}),
        ("csv", {"basket": ["year", "Receipt"], "items": "product"}),
        ("csv", {"basket": "year", "items": "product", "filter": "store = 'c/d' AND receipt < 6"}),
        ("csv", {"basket": "product", "items": "year"}),
        ("csv", {"basket": "product", "items": "store", "group_by": "year"}),
        ("csv", LONG | {"weight": "year", "value": "year / 5"}),
        ("csv", {"shape": "attributes", "basket": "receipt"}),
        ("csv", {"items": ["product", "store"], "filter": "year = 2026"}),
        ("csv", {"basket": "receipt"}),
        ("parquet", {"basket": "receipt"}),
        ("parquet", {"shape": "attributes", "basket": "receipt"}),
    ],
)
def test_every_option_may_name_a_partition(con, kind, options):
    partition(con, SALES, kind, "year, store")
    query = f"SELECT receipt, product FROM ({SALES})" if options == {"basket": "receipt"} else SALES
    agree(con, "out/sales", query, **options)


@pytest.mark.parametrize(
    "values",
    [
        ["1", "-2", "NULL", "__HIVE_DEFAULT_PARTITION__"],
        ["2026-01-31", "2025-12-01", "__HIVE_DEFAULT_PARTITION__"],
        ["2026-01-31 10:00:00", "2026-01-31 11:00:00"],
        ["01", "1", "1.50"],
        ["true", "false"],
        ["a%20b", "a+b", "it's[1]", "%C3%A9%3D", "NA", "NULL", ""],
    ],
)
def test_values_and_types_are_duckdbs(con, values):
    write({f"d/size={one}/a.csv": f"receipt,product\n{at},tea\n{at},jam\n" for at, one in enumerate(values)})
    agree(con, "d/", "FROM 'd/*/*.csv'", **LONG, group_by="size")


def test_json(con):
    lines = '{{"receipt": 1, "product": "tea"}}\n{{"receipt": 1, "product": "{}"}}\n'
    write({f"d/day={day}/a.json": lines.format(item) for day, item in enumerate(["jam", "rye"])})
    agree(con, "d/", "FROM 'd/*/*.json'", basket=["day", "receipt"], items="product", filter="day < 2")


def test_the_quick_way_keeps_each_file_with_its_partition(con):
    query = """
        SELECT i // 4 % 5000 AS receipt, i // 20000 AS day, 'p' || i * i % (5 + day) AS product
        FROM range(60000) AS t(i)
    """
    partition(con, query, "csv", "day")
    agree(con, "out/sales", query, basket=["day", "receipt"], items="product")
    agree(con, "out/sales", query, **LONG, group_by="day")


@pytest.mark.parametrize("label", ["", "T{}: "])
@pytest.mark.parametrize("repeats", [3, 9000])
def test_lines_gain_no_item(con, label, repeats):
    baskets = {2025: ["tea,jam", "tea", "jam,egg,tea"], 2026: ["tea,egg", "egg", "egg,jam,tea"]}
    for year, lines in baskets.items():
        text = "".join(f"{label.format(at)}{line}\n" for at, line in enumerate(lines * repeats))
        write({f"d/year={year}/a.txt": text})
    rows = [(year, line.split(",")) for year, lines in baskets.items() for line in lines]
    values = ", ".join(map(str, rows))
    con.execute(f"CREATE TABLE t AS SELECT v.* FROM (VALUES {values}) AS v(year, items), range({repeats})")
    for options in ({}, {"group_by": "year"}, {"filter": "year = 2026"}):
        assert in_python(con, "d/*/*.txt", **options) == in_python(con, "t", **options)


@both_formats
def test_a_onehot_table_gains_no_item(con, kind):
    query = "SELECT i % 2 = 0 AS tea, i % 3 = 0 AS jam, 2025 + i % 5 // 3 AS year, 1 AS run FROM range(30) AS t(i)"
    partition(con, query, kind, "run, year")
    agree(con, "out/sales", f"SELECT tea, jam FROM ({query})")
    agree(con, "out/sales", f"SELECT tea, jam, year FROM ({query})", group_by="year")
    agree(con, "out/sales", f"SELECT tea, jam, year FROM ({query})", shape="attributes")


def test_parquet_may_be_partitioned_by_an_item(con):
    query = "SELECT i % 2 AS tea, i % 3 // 2 AS jam, i % 5 // 3 AS egg FROM range(30) AS t(i)"
    partition(con, query, "parquet", "egg")
    agree(con, "out/sales", query, shape="onehot")


def test_two_columns_are_still_recognised(con):
    partition(con, f"SELECT * EXCLUDE (store) FROM ({SALES})", "csv", "year")
    con.execute(f"CREATE TABLE t AS {SALES}")
    assert in_python(con, "out/sales") == in_python(con, "t", **LONG)
    assert in_python(con, "out/sales", group_by="year") == in_python(con, "t", **LONG, group_by="year")


@both_formats
def test_files_that_have_the_partitions_too(con, kind):
    partition(con, SALES, kind, "year, store", more=", WRITE_PARTITION_COLUMNS")
    agree(con, "out/sales", SALES, **LONG, group_by=["year", "store"])


@pytest.mark.parametrize("by", ["year", "year, store"])
def test_a_folder_above_does_not_hide_a_column_of_text(con, by):
    partition(con, SALES, "csv", by, folder="product=all/sales")
    agree(con, "product=all/sales", SALES, **LONG, group_by=["year", "store"])


def test_a_file_of_one_column_keeps_it_below_a_folder_of_its_name(con):
    write({"words=all/a.csv": "words\nwords of tea\ntea\n"})
    options = {"items": "words", "separator": " "}
    agree(con, "words=all/a.csv", "SELECT unnest(['words of tea', 'tea']) AS words", **options)


def test_a_note_says_that_a_folder_hides_a_column_of_parquet(con):
    for folder, is_hidden in (("product=all", True), ("year=2025", False)):
        partition(con, f"FROM ({SALES}) WHERE year = 2025", "parquet", "store", folder=f"{folder}/sales")
        notes = " ".join(duckfi.itemsets(f"{folder}/sales", 0.1, **LONG).notes)
        assert ("hive_partitioning = false" in notes) == is_hidden


def test_a_column_that_only_some_files_have(con):
    write({"d/k=1/a.csv": "receipt,product\n1,tea\n1,jam\n", "d/k=2/a.csv": "receipt,product,k\n2,tea,2.5\n"})
    with pytest.raises(SourceError, match="some have the column 'k'"):
        in_python(con, "d", **LONG, group_by="k")


@both_formats
def test_what_a_writer_left_behind_is_skipped(con, kind):
    partition(con, SALES, kind, "year", folder="sales")
    shutil.copytree("sales/year=2025", "sales/_temporary")
    shutil.copy(f"sales/year=2025/data_0.{kind}", f"sales/year=2025/._data_0.{kind}")
    agree(con, "sales/", SALES, **LONG, value="year")
    write({"sales/year=2025/_SUCCESS": ""})
    for source in ("sales", Path("sales"), "sales/year=*/*"):
        assert in_python(con, source, **LONG, value="year") == in_python(
            con, "reference", **LONG, value="year"
        )


def test_a_table_comes_before_a_folder_of_its_name(con):
    partition(con, SALES, "parquet", "year", folder="sales")
    query = "WITH sales AS (SELECT ['x'] AS items) SELECT itemset FROM duckfi_itemsets('sales', 0.5)"
    assert con.execute(query).fetchall() == [(["x"],)]
    con.execute("CREATE VIEW sales AS SELECT ['x'] AS items")
    assert len(in_python(con, "sales")) == 1


@pytest.mark.parametrize("itemsets", [in_python, in_sql])
@pytest.mark.parametrize(
    ("other", "message"),
    [
        ("_delta_log/0.json", "Delta Lake"),
        ("metadata/v1.metadata.json", "Iceberg"),
        ("notes.txt", r"several kinds of files \(.parquet, .txt\).*sales/\*\*/\*.parquet"),
        ("more.parquet", "not all stored alike"),
    ],
)
def test_a_folder_that_is_not_plainly_one_table(con, itemsets, other, message):
    partition(con, SALES, "parquet", "year")
    write({f"out/sales/{other}": ""})
    with pytest.raises(Exception, match=message):
        itemsets(con, "out/sales", **LONG)


def test_the_command_line(con, capsys):
    partition(con, SALES, "csv", "year, store")
    words = ["itemsets", "out/sales", "--min-support", "0.1", "--basket", "receipt", "--items", "product"]
    with pytest.raises(SystemExit, match="0"):
        main([*words, "--group-by", "store", "-o", "found.parquet"])
    con.execute(f"CREATE TABLE t AS {SALES}")
    assert settled(con.sql("FROM 'found.parquet'").to_arrow_table().to_pylist()) == in_python(
        con, "t", **LONG, group_by="store"
    )
    with pytest.raises(SystemExit):
        main([*words, "-o", "out/sales/year=2025/store=a%20b/data_0.csv"])
    assert "is in the folder" in capsys.readouterr().err
