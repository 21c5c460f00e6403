"""A filter that is translated keeps the same rows on the server as in DuckDB."""

import random

import pytest

from duckfi._duckdb import catalog
from duckfi._duckdb.handle import ConnectionHandle
from duckfi._duckdb.session import Session
from duckfi._sources.costly.conditions import translated
from duckfi._sources.costly.server import server_of

TEXTS = [
    "'a'",
    "'B'",
    "'b'",
    "'a '",
    "''",
    "'é'",
    "'it''s'",
    "'a\\b'",
    "'\\'",
    "'a%'",
    "'_'",
    "'%\\%'",
    "'%s'",
]
NUMBERS = ["0", "1", "-1", "2.5", "0.1", "-0.10", "16777217", "9007199254740993", "1e0"]
TIMES = [
    *(
        "'2026-03-29'",
        "'2026-03-29 02:30'",
        "'2026-03-29 00:00:00.5'",
        "'2026-03-28 23:00+00'",
        "DATE '2026-03-29'",
    ),
    *(
        "TIMESTAMP '2026-03-29 01:00'",
        "DATE '2026-03-30' - 1",
        "DATE '2026-03-28' + INTERVAL 1 DAY",
        "current_date",
    ),
    "TIMESTAMPTZ '2026-03-29 00:00'",
]
DAYS = ["'2026-03-29'", "'2026-03-29 01:00'", "'2026-03-29 01:30'", "'2026-03-28 23:00'", "'infinity'"]
IDS = ["'a0eebc99-9c0b-4ef8-bb6d-6bb9bd380a11'", "'10EEBC99-9C0B-4EF8-BB6D-6BB9BD380A11'"]
# By column: its type, its values, and the constants to compare it with.
COLUMNS = {
    "whole": ("bigint", ["0", "1", "-1", "3", "9007199254740993", "9007199254740992"], NUMBERS),
    "cents": ("numeric(12, 2)", NUMBERS[:7], NUMBERS),
    "long": ("numeric", [*NUMBERS, "1.00000000000000000001"], NUMBERS),
    "single": ("real", [*NUMBERS, "'NaN'"], NUMBERS),
    "twofold": ("float8", [*NUMBERS, "'NaN'", "'-0'"], NUMBERS),
    "words": ('text COLLATE "en-x-icu"', TEXTS, TEXTS),
    "caseless": ("text COLLATE caseless", TEXTS, TEXTS),
    "padded": ("char(5)", TEXTS, TEXTS),
    "size": ("size", ["'b'", "'a'"], TEXTS),
    "day": ("date", DAYS, TIMES),
    "moment": ("timestamp", DAYS, TIMES),
    "zoned": ("timestamptz", DAYS, TIMES),
    "receipt": ("uuid", IDS, IDS),
    "flag": ("boolean", ["true", "false"], ["true", "false"]),
}
TESTS = [
    *(f"{{0}} {sign} {{1}}" for sign in ("=", "<>", "<", "<=", ">", ">=", "!=", "==")),
    *("{1} < {0}", "{1} = {0}", "{0} IN ({1}, {2})", "{0} NOT IN ({1}, {2})", "{0} BETWEEN {1} AND {2}"),
    *("{0} NOT BETWEEN {1} AND {2}", "{0} IS NULL", "{0} IS NOT NULL", "{0} IS DISTINCT FROM {1}"),
]
OWN_TESTS = {
    **{name: ["{0} LIKE {1}", "{0} NOT LIKE {1}", "{0} ILIKE {1}"] * 2 for name in ("words", "caseless")},
    "flag": ["{0}", "{0} IS {1}", "{0} IS NOT {1}"] * 3,
}


@pytest.fixture
def rows_kept(pg, server, database):
    """Gives the rows that a condition keeps on the server, or None if it is not translated."""
    dice = random.Random(0)
    cells = ([dice.choice([*values, "NULL"]) for _, values, _ in COLUMNS.values()] for _ in range(200))
    server.run(
        f"""
        CREATE TYPE size AS ENUM ('b', 'a');
        CREATE COLLATION caseless (provider = icu, locale = 'und-u-ks-level2', deterministic = false);
        CREATE TABLE t (id int, {", ".join(f"{name} {kind}" for name, (kind, *_) in COLUMNS.items())});
        INSERT INTO t VALUES {", ".join(f"({id}, {', '.join(row)})" for id, row in enumerate(cells))};
        """,
        database,
    )
    pg.execute("SET TimeZone = 'Europe/Berlin'; CREATE TABLE here AS FROM pg.t")
    session = Session(ConnectionHandle(pg))
    table = catalog.look_up(session, "pg.t")
    on_server = server_of(table, session.rows)

    def kept(condition):
        written = translated(condition, table.columns, on_server, session.rows)
        return (
            written
            and pg.sql(
                f"FROM {on_server.result_of(f'SELECT id FROM t WHERE {written}')} ORDER BY 1"
            ).fetchall()
        )

    return kept


def condition_of(dice, depth):
    if depth:
        joint = dice.choice(["{} AND {}", "{} OR {}", "NOT {} AND {}", "NOT ({} OR {})", "({}) OR NOT {}"])
        return joint.format(condition_of(dice, depth - 1), condition_of(dice, dice.randrange(depth)))
    name = dice.choice(list(COLUMNS))
    return dice.choice(TESTS + OWN_TESTS.get(name, [])).format(name, *dice.choices(COLUMNS[name][2], k=2))


def test_random_conditions_keep_the_same_rows(pg, rows_kept):
    dice, compared = random.Random(1), 0
    for condition in (condition_of(dice, dice.choice([0, 0, 0, 1, 2])) for _ in range(1500)):
        if (kept := rows_kept(condition)) is not None:
            assert kept == pg.sql(f"SELECT id FROM here WHERE {condition} ORDER BY 1").fetchall(), condition
            compared += 1
    assert compared > 600


def test_which_conditions_are_translated(rows_kept):
    usual = [
        "Words = 'UK'",
        "flag",
        "zoned >= current_date - 30",
        "long > 0",
        "size IN ('a')",
        "words NOT LIKE 'C%'",
    ]
    assert [one for one in usual if rows_kept(one) is None] == []
    unsafe = [
        "whole / 2 = 1",
        "lower(words) = 'a'",
        "size < 'b'",
        "whole IN (SELECT 1)",
        "whole = '1'",
        "long > 1",
    ]
    assert [one for one in unsafe if rows_kept(one) is not None] == []
