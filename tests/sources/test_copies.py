"""A copy holds the very rows of its query, and is gone afterwards."""

from contextlib import ExitStack

import duckdb
import pytest

from duckfi._duckdb.copies import in_a_file_if_quicker
from duckfi._duckdb.handle import ConnectionHandle
from duckfi._duckdb.session import Session
from duckfi.sql import Sql


@pytest.mark.parametrize(
    ("sql_type", "values", "is_in_a_file"),
    [
        ("VARCHAR", ["", "NULL", "é "], True),
        ("UBIGINT", [0, 2**64 - 1], True),
        ("DECIMAL(38, 10)", ["-1234567890123456789012345678.0123456789"], True),
        ("DOUBLE", ["nan", "-inf", "1e-320"], True),
        ("DATE", ["infinity", "0001-01-01"], True),
        ("TIMESTAMPTZ", ["-infinity", "2026-03-01 12:00:00.000001+05:45"], True),
        ("UUID", ["80000000-0000-0000-0000-000000000001"], True),
        ("HUGEINT", [2**100 + 1], False),
        ("INTERVAL", ["1 microsecond"], False),
        ("ENUM('z', 'a')", ["a"], False),
    ],
)
def test_values_and_types_are_kept(sql_type, values, is_in_a_file):
    con = duckdb.connect()
    con.execute(
        f"CREATE TABLE t AS SELECT 'tea' AS item, unnest(?)::{sql_type} AS x", [[*map(str, values), None]]
    )
    shown = "SELECT item, typeof(x), x::VARCHAR FROM {} ORDER BY x"
    with ExitStack() as stack:
        copy = in_a_file_if_quicker(Session(ConnectionHandle(con)), Sql("FROM t"), stack)
        assert ("read_parquet" in copy) == is_in_a_file
        assert con.sql(shown.format(copy)).fetchall() == con.sql(shown.format("t")).fetchall()
    with pytest.raises((duckdb.IOException, duckdb.CatalogException)):
        con.sql(shown.format(copy)).fetchall()
