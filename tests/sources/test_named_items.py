"""An item that is named in an option matches the item that it stands for, and never its neighbour."""

import csv
import datetime as dt
import subprocess
import sys
from decimal import Decimal
from uuid import UUID

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest

import duckfi
from duckfi import OptionError

_UUID = "0190a8b2-7c3d-7e4f-8a5b-6c7d8e9f0a1"
_NANOSECONDS = "2024-01-05 08:00:00.123456789"
# A type, an item, its neighbour, and the item as Python may hold it.
ITEMS = [
    ("DECIMAL(38,18)", "1.1", "1.100000000000000089", [1.1, Decimal("1.10")]),
    ("DECIMAL(38,18)", "1.100000000000000001", "1.1", [Decimal("1.100000000000000001")]),
    ("DECIMAL(38,0)", str(2**53 + 1), str(2**53), [2**53 + 1]),
    ("HUGEINT", str(2**127 - 1), str(2**127 - 2), [2**127 - 1]),
    ("UHUGEINT", str(2**100 + 1), str(2**100), [2**100 + 1]),
    ("UBIGINT", str(2**64 - 1), str(2**64 - 2), [2**64 - 1, np.uint64(2**64 - 1)]),
    ("BIGINT", str(2**53 + 1), str(2**53), [2**53 + 1, Decimal(f"{2**53 + 1}.0")]),
    ("FLOAT", "0.1", "0.10000001", [0.1, np.float32(0.1), Decimal("0.1")]),
    ("DOUBLE", "0.3", "0.30000000000000004", [0.3, Decimal("0.3")]),
    ("DOUBLE", str(2**62), "inf", [2**62, 2.0**62]),
    ("BLOB", r"\xAA\x00", r"\x5CxAA\x5Cx00", [b"\xaa\x00"]),
    ("BOOLEAN", "false", "true", [False, np.False_]),
    ("UUID", _UUID + "b", _UUID + "c", [UUID(_UUID + "b"), (_UUID + "b").upper()]),
    ("ENUM('2', '1', '0')", "0", "2", [0]),
    ("DATE", "2024-01-05", "infinity", [dt.date(2024, 1, 5), dt.datetime(2024, 1, 5)]),
    ("DATE", "infinity", "9999-12-31", []),
    ("TIME", "08:00:00.000001", "08:00:00", [dt.time(8, 0, 0, 1)]),
    ("TIMESTAMP_S", "2024-01-05 08:00:01", "2024-01-05 08:00:00", [dt.datetime(2024, 1, 5, 8, 0, 1)]),
    (
        "TIMESTAMP_NS",
        _NANOSECONDS,
        _NANOSECONDS[:-3],
        [pd.Timestamp(_NANOSECONDS), np.datetime64(_NANOSECONDS)],
    ),
    (
        "TIMESTAMPTZ",
        "2024-01-05 08:00:00",
        "2024-01-05 08:00:00+00",
        [dt.datetime(2024, 1, 5, 2, 30), dt.datetime(2024, 1, 5, 2, 30, tzinfo=dt.UTC)],
    ),
]
every_type = pytest.mark.parametrize(
    ("sql_type", "item", "neighbour", "forms"), ITEMS, ids=[f"{one[0]} {one[1]}" for one in ITEMS]
)


@pytest.fixture(scope="module")
def con():
    with duckfi.connect(config={"autoinstall_known_extensions": False}) as con:
        yield con.execute("SET TimeZone = 'Asia/Kolkata'")


def create(con, sql_type, item, neighbour):
    """The item is in 3 baskets and its neighbour in 2, of which they share 1."""
    lists = f"(['{item}']), (['{item}']), (['{item}', '{neighbour}']), (['{neighbour}'])"
    con.execute(
        f"CREATE OR REPLACE TABLE t AS SELECT items::{sql_type}[] AS items FROM (VALUES {lists}) v(items)"
    )


def counts(result):
    table = result.to_arrow() if hasattr(result, "guarantee") else result.to_arrow_table()
    return table["sample_count"].to_pylist()


@every_type
def test_from_python(con, sql_type, item, neighbour, forms):
    create(con, sql_type, item, neighbour)
    for named in (item, *forms):
        assert counts(duckfi.support("t", [[named], [neighbour]], con=con)) == [3, 2]
        assert counts(duckfi.itemsets("t", 0.1, containing=[named], con=con)) == [3, 1]
        assert counts(duckfi.itemsets("t", 0.1, excluding=[named], con=con)) == [2]
        for side, confidence in (("antecedent", 1 / 3), ("consequent", 1 / 2)):
            found = duckfi.rules("t", 0.1, 0.1, con=con, **{side: [named]})
            assert found.to_arrow()["confidence"].to_pylist() == [confidence]
    assert counts(duckfi.support("t", duckfi.topk("t", 1, con=con), con=con)) == [3]


@every_type
def test_from_sql(con, sql_type, item, neighbour, forms):
    create(con, sql_type, item, neighbour)
    named = f"'{item}'::{sql_type}"
    assert counts(con.sql(f"FROM duckfi_support('t', [[{named}]])")) == [3]
    assert counts(con.sql(f"FROM duckfi_itemsets('t', 0.1, method := 'exact', excluding := [{named}])")) == [
        2
    ]
    for listed in (named, f"{named}::VARCHAR"):
        assert counts(con.sql(f"WITH c AS (SELECT [{listed}] AS itemset) FROM duckfi_support('t', 'c')")) == [
            3
        ]


@pytest.mark.slow
@pytest.mark.parametrize(("sql_type", "item", "neighbour"), [ITEMS[at][:3] for at in (1, 3, 10, 18)])
def test_from_the_command_line(tmp_path, sql_type, item, neighbour):
    with duckfi.connect(tmp_path / "shop.duckdb") as con:
        create(con, sql_type, item, neighbour)
    words = ["itemsets", "t", "--db", tmp_path / "shop.duckdb", "--min-support", "0.1", "--format", "csv"]
    command = [sys.executable, "-m", "duckfi", *words, "--excluding", item]
    printed = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    assert [row["sample_count"] for row in csv.DictReader(printed.splitlines())] == ["2"]


@pytest.mark.parametrize(
    ("sql_type", "item", "named"),
    [
        ("DECIMAL(4,1)", "1.1", 1.14),
        ("DECIMAL(4,1)", "1.1", "1.14"),
        ("DECIMAL(4,1)", "1.1", "1e999999999"),
        ("INTEGER", "3", 2.6),
        ("UTINYINT", "0", 256),
        ("BOOLEAN", "true", 2),
        ("FLOAT", "16777216", "16777217"),
        ("FLOAT", "inf", 1e300),
        ("DOUBLE", str(2**53), str(2**53 + 1)),
        ("DATE", "2024-01-05", dt.datetime(2024, 1, 5, 8)),
        ("DATE", "1970-01-02", 1),
        ("TIMESTAMP", _NANOSECONDS[:-3], pd.Timestamp(_NANOSECONDS)),
        ("TIMESTAMP", "2024-01-05 08:00:00", "2024-01-05 08:00:00+02"),
        ("TIMESTAMP_S", "2024-01-05 08:00:00", "2024-01-05 08:00:00.2"),
        ("TIME", "08:00:00", dt.datetime(2024, 1, 5, 8)),
        ("UUID", _UUID + "b", "tea"),
    ],
)
def test_a_value_that_the_type_cannot_hold_is_refused(con, sql_type, item, named):
    create(con, sql_type, item, item)
    for candidates in ([[named]], pa.table({"itemset": [[str(named)]]})):
        with pytest.raises(OptionError, match="but the source's items are of type"):
            duckfi.support("t", candidates, con=con)


def test_candidates_of_another_numeric_type_keep_their_values(con):
    create(con, *ITEMS[0][:3])
    for sql_type in ("FLOAT", "DOUBLE", "DECIMAL(2,1)"):
        con.execute(f"CREATE OR REPLACE TABLE c AS SELECT [1.1::{sql_type}, NULL] AS itemset")
        assert counts(duckfi.support("t", "c", con=con)) == [3]


@pytest.mark.parametrize(
    ("item", "named"),
    [
        ("7", pa.scalar(7)),
        ("0.3::DECIMAL(5, 2)", 0.1 + 0.2),
        ("TIMESTAMP '2020-01-01 10:00'", np.datetime64("2020-01-01T10")),
        ("TIMESTAMP '2020-01-01 10:00'", pd.Timestamp("2020-01-01 11:00", tz="Europe/Paris")),
    ],
)
def test_other_ways_to_name_an_item(con, item, named):
    con.execute(f"CREATE OR REPLACE TABLE t AS SELECT [{item}] AS items")
    assert len(duckfi.itemsets("t", 1, containing=[named], con=con)) == 1
