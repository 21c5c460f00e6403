"""Stored samples of attribute tables, which are format 2, and of weighted rows."""

from collections import Counter

import pytest

import duckfi
from any_table import ask, both_ways, rows_in

BINS = ["age=[-inf, 20)", "age=[20, 40)", "age=[40, 60)", "age=[60, inf)"]


@pytest.fixture
def con():
    with duckfi.connect() as con:
        con.execute("CREATE TABLE old AS SELECT i AS id, i % 80 AS age, 'x' AS town FROM range(800) AS r(i)")
        con.execute(
            "CREATE TABLE new AS SELECT 'name ' || i AS Town, 55 + i AS Age, 120 AS n FROM range(20) AS r(i)"
        )
        duckfi.create_sample("old", "kept", size=20_000, shape="attributes", con=con)
        yield con


def shares(con, name="kept"):
    items = Counter(item for (item,) in con.sql(f"SELECT unnest(items) FROM {name}").fetchall())
    return {item: count / 20_000 for item, count in items.items()}


def test_the_format_is_as_documented(con):
    assert con.sql("SELECT slot, duckfi_format, coding FROM kept WHERE coding IS NOT NULL").fetchall() == [
        (0, 2, '[{"column": "age", "cuts": [20, 40, 60]}, {"column": "town", "cuts": []}]')
    ]
    assert shares(con) == pytest.approx(dict.fromkeys(BINS, 0.25) | {"town=x": 1}, abs=0.015)


@pytest.mark.parametrize("options", [{}, {"shape": "attributes", "items": ["town", "age"], "bins": 4}])
def test_new_rows_get_the_samples_columns_and_cuts(con, options):
    report = duckfi.append_sample("kept", "new", weight="n", con=con, **options)
    assert report.to_arrow()["source_size"].to_pylist() == [3200]
    expected = dict(zip(BINS, [1 / 16, 1 / 16, 4 / 16, 10 / 16], strict=True)) | {"town=x": 1 / 4}
    expected |= {f"town=name {number}": 3 / 80 for number in range(20)}
    assert shares(con) == pytest.approx(expected, abs=0.015)
    assert con.sql("SELECT count(coding), min(duckfi_format) FROM kept").fetchall() == [(1, 2)]


@pytest.mark.parametrize("options", [{"bins": {"age": [30]}}, {"items": ["age"]}, {"shape": "lines"}])
def test_another_reading_is_refused_and_nothing_is_lost(con, options):
    before = shares(con)
    with pytest.raises(duckfi.OptionError, match=r"drawn with .*bins=\{'age': \[20, 40, 60\]\}"):
        duckfi.append_sample("kept", "new", con=con, **options)
    assert shares(con) == before


@both_ways
def test_a_copy_answers_and_knows_its_bins(con, tmp_path, sql):
    con.table("kept").to_parquet(copy := str(tmp_path / "kept.parquet"))
    found = ask(con, "itemsets", copy, 0.2, sql, epsilon=0.05, excluding=["town"])
    assert sorted(item for row in rows_in(found) for item in row["itemset"]) == BINS
    with pytest.raises(Exception, match="none of the bins of 'age'"):
        rows_in(ask(con, "support", copy, [["age=[25, 45)"]], sql, epsilon=0.05))


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ("coding = NULL", "changed or missing"),
        ("coding = '[1]'", "changed or missing"),
        ("duckfi_format = 3", "newer format"),
    ],
)
def test_a_changed_sample_is_refused(con, change, words):
    con.execute(f"UPDATE kept SET {change}")
    with pytest.raises(duckfi.SourceError, match=words):
        duckfi.append_sample("kept", "new", con=con)


def test_a_sample_of_weighted_lists_stays_format_1(con):
    con.execute("CREATE TABLE lists AS FROM (VALUES (['a'], 3e12), (['b'], 1e12), (['c'], 0)) AS v(items, n)")
    duckfi.create_sample("lists", "plain", size=20_000, weight="n", con=con)
    assert con.sql("SELECT DISTINCT * EXCLUDE (slot, items) FROM plain").fetchall() == [
        (1, "lists", 4 * 10**12, 20_000, 0, 1)
    ]
    assert shares(con, "plain") == pytest.approx({"a": 0.75, "b": 0.25}, abs=0.015)
    with pytest.raises(duckfi.OptionError, match="not drawn from an attribute table"):
        duckfi.append_sample("plain", "new", shape="attributes", con=con)
