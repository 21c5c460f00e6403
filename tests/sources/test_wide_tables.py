"""Attribute tables of many columns, whose cells travel in lists, against labels that are built in plain Python."""

import datetime as dt
import random
from collections import Counter

import pyarrow as pa
import pytest

import duckfi
from any_table import ask, both_ways, counts_in, labels_of, rows_in
from duckfi._shapes.attributes import table
from truth import rows

_VALUES = [range(3), ["a", "A", "b, c"], range(40), [dt.date(2024, 1, 5), dt.date(999, 1, 1)], [0.5, -2.25]]
_EVERY_TYPE = """
    SELECT
        (i % 3)::VARCHAR::ENUM('2', '0', '1') AS enum, i % 2 = 0 AS flag, nullif(i % 5, 0)::VARCHAR AS "a=b", i AS id,
        (i % 17 / 10)::FLOAT AS float, ['nan', '-0.0', '3'][1 + i % 3]::DOUBLE AS double, NULL AS nothing,
        (i % 23 / 8)::DECIMAL(9, 3) AS price, ['x', 'X'][1 + i % 2] COLLATE nocase AS cased, i % 19 AS whole,
        to_timestamp(i % 2) AS seen, INTERVAL (i % 2) DAY AS span, (i % 2)::VARCHAR::ENUM('1', '0') AS other, i % 4 AS n
    FROM range(200) AS r(i)
"""


@pytest.fixture
def con():
    with duckfi.connect(config={"autoinstall_known_extensions": False}) as con:
        yield con


def create(con, width):
    chance = random.Random(0)
    records = [
        {f"c{at}": chance.choice([None, *_VALUES[at % len(_VALUES)]]) for at in range(width)}
        for _ in range(120)
    ]
    con.from_arrow(pa.Table.from_pylist(records)).create("t")
    return records, {f"c{at}": [10, 25] for at in range(2, width, len(_VALUES))}


@both_ways
@pytest.mark.parametrize("width", [table.MOST_NARROW_COLUMNS + 1, pytest.param(2000, marks=pytest.mark.slow)])
def test_the_items_are_those_of_the_labels(con, width, sql):
    records, cuts = create(con, width)
    con.execute("SET memory_limit = '1GB'")
    baskets = [set(labels_of(row, row, cuts)) for row in records]
    counts = Counter(tuple(sorted({item, "c1=A"})) for items in baskets if "c1=A" in items for item in items)
    found = ask(con, "itemsets", "t", 1e-9, sql, bins=cuts, max_len=2, containing=["c1=A"], excluding=["c2"])
    assert counts_in(found) == {one: count for one, count in counts.items() if "c2=" not in "".join(one)}


def answers(con):
    """What each kind of scan gives: the survey, a reading, a column's values and draws."""
    options = {"shape": "attributes", "max_len": 2}
    for sql in (False, True):
        yield rows_in(ask(con, "itemsets", "t", 0.01, sql, **options, weight="n", containing=["price"]))
        yield rows_in(ask(con, "topk", "t", 5, sql, **options, group_by="flag", method="exact"))
        yield rows_in(ask(con, "itemsets", "joined", 0.3, sql, **options, method="certified", epsilon=0.2))
    named = [name for name in con.table("t").columns if name != "id"]
    yield rows_in(
        con.sql(f"WITH c AS (FROM t) FROM duckfi_itemsets('c', 0.01, items := {named}, max_len := 2)")
    )
    found = duckfi.rules("t", 0.2, 0.9, con=con, **options)
    yield found.notes, rows(duckfi.recommend(found, "t", shape="attributes", con=con))
    yield rows(duckfi.profile("t", shape="attributes", con=con))
    duckfi.create_sample("joined", "drawn", size=50, shape="attributes", con=con)
    yield con.sql("SELECT items, coding FROM drawn ORDER BY slot").fetchall()
    con.execute("DROP TABLE drawn")


@pytest.mark.slow
def test_lists_of_cells_give_the_answers_and_draws_of_single_cells(con, monkeypatch):
    con.execute(f"CREATE TABLE t AS {_EVERY_TYPE}")
    con.execute("CREATE VIEW joined AS SELECT t.* FROM t JOIN range(4000) AS r(i) ON i % 200 = id")
    narrow = list(answers(con))
    assert {row["method"] for row in narrow[2] + narrow[5]} == {"certified"}
    monkeypatch.setattr(table, "MOST_NARROW_COLUMNS", 0)
    for of_lists, of_cells in zip(answers(con), narrow, strict=True):
        assert repr(of_lists) == repr(of_cells)


@both_ways
def test_a_wide_file_is_read_by_its_values(con, tmp_path, sql):
    forms = [
        lambda row: ["yes", "no"][row % 2] + "?" * (row % 4 // 2),
        lambda row: f"${row}.50",
        lambda row: f"{row},25 €",
        lambda row: ["3.1", "3.10"][row % 2],
    ]
    lines = [[f"c{at}" for at in range(68)], *([form(row) for form in forms] * 17 for row in range(40))]
    (path := tmp_path / "wide.csv").write_text(
        "".join(";".join(line) + "\n" for line in lines), encoding="utf-8"
    )
    bins = {"c65": [10], "c66": [30]}
    found = counts_in(ask(con, "itemsets", str(path), 0.1, sql, shape="attributes", max_len=1, bins=bins))
    assert {item: count for (item,), count in found.items() if item[:3] in ("c64", "c65", "c66", "c67")} == {
        **{f"c64={word}": 10 for word in ("yes", "no", "yes?", "no?")},
        **{"c65=[-inf, 10)": 10, "c65=[10, inf)": 30, "c66=[-inf, 30)": 30, "c66=[30, inf)": 10},
        **{"c67=3.1": 20, "c67=3.10": 20},
    }
