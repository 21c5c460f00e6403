"""Attribute tables and weights on Spark give what they give in DuckDB."""

import duckdb
import pyarrow as pa
import pytest

import duckfi
from any_table import CUTS, brute_force, counts_in, people, rows_in
from cluster import start_cluster
from duckfi._shapes.attributes import survey
from spark_marks import ON_SPARK

pytestmark = ON_SPARK
PEOPLE = pa.Table.from_pylist(people())


@pytest.fixture(scope="module")
def spark():
    session = start_cluster()
    yield session
    session.stop()


def test_the_same_columns_cuts_and_rules(spark):
    options = {"shape": "attributes", "weight": "n", "consequent": ["sex"], "max_len": 2}
    expected = duckfi.rules(PEOPLE, 0.02, 0.3, **options)
    found = duckfi.rules(spark.createDataFrame(PEOPLE), 0.02, 0.3, **options)
    assert len(expected) > 5
    assert rows_in(found) == rows_in(expected)
    # Why all was counted is each source's own affair.
    counted = "Every basket was counted"
    # The note on chance is not made on Spark, where it would take more jobs.
    shared = {note for note in expected.notes[1:] if not note.startswith((counted, "Chance could explain"))}
    assert shared <= set(found.notes)
    assert any(note.startswith(counted) for note in found.notes)


def test_every_type_reads_the_same(spark):
    table = duckdb.sql("""SELECT DATE '2024-01-05' AS day, true AS ok, 1.50 AS price, NULL::VARCHAR AS missing,
        0.7::FLOAT AS part, TIMESTAMPTZ '2024-01-05 10:00:00.25+02' AS moment,
        TIMESTAMP '2024-01-05 10:00:00' AS local,
        'x' AS "a=b.{c}",
        unnest([3, -0.0, 'NaN', '-inf', 1e7, 12345678.5, 1e16, 1.5e-9, 1e-4, 1e-100, 100]::DOUBLE[]) AS x,
        0.7::FLOAT AS cut""").to_arrow_table()
    options = {"bins": {"cut": [0.7, 9]}, "max_len": 1}
    spark.conf.set("spark.sql.session.timeZone", "Asia/Tokyo")
    # Spark would give Arrow's time without a zone that of the session.
    frame = (
        spark.createDataFrame(table)
        .drop("local")
        .selectExpr("*", "TIMESTAMP_NTZ '2024-01-05 10:00:00' AS local")
    )
    found = counts_in(duckfi.itemsets(frame, 0.01, **options))
    assert found == counts_in(duckfi.itemsets(table, 0.01, **options))
    assert len(found) == 18


def test_a_sample_is_drawn_by_weight_and_stored_with_its_cuts(spark):
    frame = spark.createDataFrame(PEOPLE).selectExpr("sex", "age", "n * 1000000000000 AS n")
    truth = brute_force(people(), ["sex", "age"], weight="n")
    total = sum(row["n"] for row in people())
    with duckdb.connect() as con:
        duckfi.create_sample(frame, "kept", size=30_000, bins=CUTS, weight="n", con=con)
        duckfi.append_sample("kept", frame, weight="n", con=con)
        rows = rows_in(duckfi.itemsets("kept", 0.1, epsilon=0.04, con=con))
    assert len(rows) >= 7
    assert all(
        row["support_low"] < truth[tuple(row["itemset"])] / total < row["support_high"] for row in rows
    )


def test_a_large_frame_is_surveyed_by_a_draw(spark, monkeypatch):
    monkeypatch.setattr(survey, "MOST_ROWS_SURVEYED_WHOLE", 1000)
    monkeypatch.setattr(survey, "ROWS_DRAWN", 4000)
    frame = spark.range(40_000).selectExpr("id AS serial", "sqrt(id) AS x")
    counts = counts_in(duckfi.itemsets(frame, 0.01, shape="attributes", method="exact"))
    assert list(counts.values()) == pytest.approx([10_000] * 4, rel=0.1)


def test_the_weights_of_a_long_frame(spark):
    lines = [(1, "a", 3e9), (1, "b", 3e9), (2, "a", 1e9), (3, "c", 0.0)]
    options = {"basket": "id", "items": "item", "weight": "n"}
    found = duckfi.itemsets(
        spark.createDataFrame(lines, "id long, item string, n double"),
        0.1,
        epsilon=0.05,
        method="certified",
        **options,
    )
    assert found.to_arrow()["support"].to_pylist() == pytest.approx([1, 0.75, 0.75], abs=0.025)
    assert counts_in(found.verify()) == {("a",): 4 * 10**9, ("b",): 3 * 10**9, ("a", "b"): 3 * 10**9}
    for line, words in (
        ((2, "b", 5.0), "basket '2' differ"),
        ((4, "b", 0.5), "holds 0.5"),
        ((4, "b", None), "holds NULL"),
    ):
        with pytest.raises(duckfi.SourceError, match=words):
            duckfi.topk(spark.createDataFrame([*lines, line], "id long, item string, n double"), 1, **options)
