"""A cell is in the bin whose label includes it, however many digits the two have."""

import re
from collections import Counter
from decimal import Decimal

import pytest

import duckfi
from any_table import ask, counts_in
from duckfi._shapes.attributes import table

_BIG = 1700000000000000100
# A type, its cells and the cuts to give them.
COLUMNS = [
    *(
        (name, [_BIG - 1, _BIG, _BIG + 1], [_BIG, _BIG + 1])
        for name in ("BIGINT", "UBIGINT", "DECIMAL(38,0)")
    ),
    ("UBIGINT", [0, 2**64 - 2, 2**64 - 1], [-1, 2**64 - 1, 2**64]),
    ("HUGEINT", [-(2**127), -(2**100) - 1, -(2**100), 2**127 - 1], [-(2**100), 2**127 - 1]),
    ("UHUGEINT", [2**128 - 2, 2**128 - 1], [2**128 - 1]),
    ("TINYINT", [-128, 2, 3, 127], [-1000, 2.5, 1000]),
    ("BIGINT", [1, 2**63 - 1], [1e30]),
    (
        "DECIMAL(38,18)",
        ["1.099999999999999999", "1.1", "1.100000000000000001"],
        [1.1, Decimal("1.100000000000000001")],
    ),
    ("DECIMAL(38,18)", ["-0.100000000000000001", "-0.1", "0", "1e-18"], [-0.1, 0, 1e-19]),
    ("DECIMAL(3,3)", ["-0.999", "0.25", "0.251", "0.999"], [-5, 0.2501, 5]),
    ("DOUBLE", [2**53, 2**53 + 2], [2**53 + 1]),
    ("DOUBLE", ["0.1", "0.2"], [0.1, Decimal("0.10000000000000000001")]),
    ("FLOAT", ["0.7", "0.8", "16777216", "3.4028e38"], [0.7, 0.70000001, 16777217, 3.402e38, 1e39]),
]


@pytest.fixture(scope="module")
def con():
    with duckfi.connect(config={"autoinstall_known_extensions": False}) as con:
        yield con


@pytest.fixture(params=["narrow", "wide"], autouse=True)
def width(request, monkeypatch):
    if request.param == "wide":
        monkeypatch.setattr(table, "MOST_NARROW_COLUMNS", 0)


def create(con, sql_type, cells):
    con.execute(f"CREATE OR REPLACE TABLE t AS SELECT unnest(?)::{sql_type} AS x", [list(map(str, cells))])


def single_items(con, way, bins):
    options = {"items": ["x"], "bins": bins, "method": "exact"}
    if way != "cte":
        return counts_in(ask(con, "itemsets", "t", 1e-9, way == "sql", **options))
    written = bins if isinstance(bins, int) else f"{{x: [{', '.join(map(str, bins['x']))}]}}"
    query = f"WITH c AS (FROM t) FROM duckfi_itemsets('c', 1e-9, items := ['x'], bins := {written}, method := 'exact')"
    return counts_in(con.sql(query))


def ends_of(label):
    return tuple(map(Decimal, re.fullmatch(r"x=\[(.*), (.*)\)", label).groups()))


def by_ends(counts):
    return {ends_of(label): count for (label,), count in counts.items()}


def true_bins(cells, cuts):
    ends = sorted({Decimal("-inf"), *(Decimal(str(cut)) for cut in cuts), Decimal("inf")})
    values = [Decimal(str(cell)) for cell in cells]
    return Counter(
        (max(end for end in ends if end <= one), min(end for end in ends if end > one)) for one in values
    )


@pytest.mark.parametrize(("sql_type", "cells", "cuts"), COLUMNS, ids=[one[0] for one in COLUMNS])
def test_given_cuts(con, sql_type, cells, cuts):
    create(con, sql_type, cells)
    for way in ("python", "sql", "cte"):
        assert by_ends(single_items(con, way, {"x": cuts})) == true_bins(cells, cuts), way


@pytest.mark.parametrize(("sql_type", "cells", "cuts"), COLUMNS[3::2], ids=[one[0] for one in COLUMNS[3::2]])
def test_candidates_and_stored_samples_keep_the_cuts(con, sql_type, cells, cuts):
    create(con, sql_type, cells)
    counts = single_items(con, "python", {"x": cuts})
    for sql in (False, True):
        found = ask(con, "support", "t", list(map(list, counts)), sql, shape="attributes", method="exact")
        assert counts_in(found) == counts
    con.execute("DROP TABLE IF EXISTS drawn")
    duckfi.create_sample("t", "drawn", size=100, bins={"x": cuts}, con=con)
    duckfi.append_sample("drawn", "t", con=con)
    assert {tuple(items) for (items,) in con.sql("SELECT items FROM drawn").fetchall()} == set(counts)


@pytest.mark.parametrize(
    ("sql_type", "cells"),
    [
        ("UBIGINT", [2**64 - 1 - 701 * step for step in range(60)]),
        ("HUGEINT", [-(2**100) + 10**14 * step for step in range(60)]),
        ("DECIMAL(38,18)", [f"1.{77 * step:018d}" for step in range(60)]),
        # Rows are merged by value where there are few values, and else by bin.
        *((name, list(range(-3, stop))) for name in ("INTEGER", "FLOAT", "DOUBLE") for stop in (17, 57)),
    ],
)
def test_chosen_cuts(con, sql_type, cells):
    create(con, sql_type, cells)
    for way in ("python", "sql", "cte"):
        found = by_ends(single_items(con, way, 5))
        assert len(found) == 5
        assert found == true_bins(cells, [end for ends in found for end in ends]), way
