"""Stored samples in attached databases. Each is compared with the same sample in DuckDB's own."""

from uuid import uuid4

import duckdb
import pytest

import duckfi
import postgres_server
from duckfi._duckdb.session import Session
from duckfi._tasks import samples
from truth import rows

HOMES = ["pg", "lake", "other"]
OLD, NEW = [["tea", "NULL"], ["tea", 'a,"b}\\'], [], ["", " é "]], [["jam", "tea"], ["rye"]]


@pytest.fixture
def con(server, database, tmp_path):
    with postgres_server.connect("postgres_scanner", "sqlite_scanner", "ducklake") as con:
        con.execute(f"""
            ATTACH '{server.address(database)}' AS pg (TYPE postgres);
            ATTACH 'ducklake:{tmp_path}/lake.ducklake' AS lake (DATA_PATH '{tmp_path}/files');
            ATTACH '{tmp_path}/other.duckdb' AS other;
            ATTACH '{tmp_path}/lite.db' AS lite (TYPE sqlite)
        """)
        yield con


@pytest.fixture
def refused(con, monkeypatch):
    """Checks that both functions refuse a name before they open the source."""

    def check(name, message):
        with monkeypatch.context() as patch:
            patch.setattr(samples, "_to_draw_from", lambda *_: pytest.fail("The source was opened."))
            for write in (
                lambda: duckfi.create_sample(NEW, name, con=con),
                lambda: duckfi.append_sample(name, NEW, con=con),
            ):
                with pytest.raises(duckfi.SourceError, match=message) as caught:
                    write()
                assert postgres_server.PASSWORD not in str(caught.value)

    return check


def store(con, *names, source=OLD, size=500, **options):
    for name in names:
        duckfi.create_sample(source, name, size=size, con=con, **options)


def contents(con, name):
    return con.sql(f"SELECT * REPLACE (items::VARCHAR AS items) FROM {name} ORDER BY slot").fetchall()


@pytest.mark.parametrize("home", HOMES)
def test_storing_appending_asking_and_replacing(con, home):
    duckfi.register(con)
    found = {}
    for name in ("kept", f"{home}.kept"):
        store(con, name, source=[[1]])
        store(con, name, size=20_000)
        duckfi.append_sample(name, NEW, con=con)
        duckfi.append_sample(name, con.sql("SELECT ['oat'] AS items"))
        answer = rows(duckfi.topk(name, 2, epsilon=0.1, con=con))
        assert con.sql(f"FROM duckfi_topk('{name}', 2, 0.1)").to_arrow_table().to_pylist() == answer
        found[name] = answer, contents(con, name)
    assert found["kept"] == found[f"{home}.kept"]
    assert (answer[0]["itemset"], answer[0]["support"]) == (["tea"], pytest.approx(3 / 7, abs=0.05))


@pytest.mark.parametrize("home", ["pg", "lake"])
def test_a_large_sample_from_the_same_database_and_in_any_order(con, home):
    con.execute(f"CREATE TABLE {home}.sales AS SELECT [i % 2, 2 + i % 50] AS items FROM range(5000) AS n(i)")
    for name in ("kept", f"{home}.kept"):
        store(con, name, source=f"{home}.sales", size=300_000)
        duckfi.append_sample(name, f"{home}.sales", con=con)
    assert con.sql(f"FROM kept EXCEPT FROM {home}.kept").fetchall() == []
    con.execute(f"CREATE TABLE {home}.shuffled AS FROM kept ORDER BY hash(slot)")
    own, shuffled = (
        rows(duckfi.topk(name, 2, epsilon=0.05, con=con)) for name in ("kept", f"{home}.shuffled")
    )
    assert own == shuffled


@pytest.mark.parametrize("home", HOMES)
def test_an_attribute_table_in_the_default_database(con, home):
    con.execute(
        "CREATE TABLE people AS SELECT i % 60 AS age, 'town ' || i % 3 AS town FROM range(600) AS n(i)"
    )
    for default in ("memory", home):
        con.execute(f"USE {default}")
        store(con, "kept", source="memory.people", shape="attributes")
        duckfi.append_sample("kept", "memory.people", con=con)
    assert contents(con, f"{home}.kept") == contents(con, "memory.kept")


ITEMS = {
    "BOOLEAN": "true",
    "TINYINT": "-128",
    "UINTEGER": "4294967295",
    "BIGINT": "-9223372036854775807",
    "UBIGINT": "18446744073709551615",
    "HUGEINT": "9007199254740993123456",
    "FLOAT": "0.1",
    "DOUBLE": "0.1",
    "DECIMAL(38, 10)": "1234567890123456789012345678.0123456789",
    "DATE": "2020-02-29",
    "TIME": "01:02:03.123456",
    "TIME_NS": "01:02:03.123456789",
    "TIMESTAMP": "2020-01-01 01:02:03.123456",
    "TIMESTAMP_NS": "2020-01-01 01:02:03.123456789",
    "TIMESTAMPTZ": "2020-01-01 01:02:03+02",
    "UUID": "ffffffff-0000-0000-0000-000000000001",
    "BLOB": r"\x00\xFF",
    "ENUM('b', 'a')": "a",
    "JSON": '{"a": 1}',
}


@pytest.mark.parametrize(
    ("home", "unfit"),
    [("pg", {"UBIGINT", "HUGEINT", "TIME_NS", "TIMESTAMP_NS"}), ("lake", {"HUGEINT", "TIME_NS"})],
)
def test_items_come_back_as_they_were_or_are_refused(con, home, unfit):
    name = f"{home}.kept"
    for kind, value in ITEMS.items():
        con.execute(f"CREATE OR REPLACE TABLE sales AS SELECT ['{value}'::{kind}] AS items")
        if kind in unfit:
            before = contents(con, name)
            with pytest.raises(duckfi.SourceError, match=f"cannot hold items of type {kind}.*Cast them"):
                store(con, name, source="sales")
            assert contents(con, name) == before
            continue
        store(con, name, source="sales")
        duckfi.append_sample(name, "sales", con=con)
        kept, given = (
            con.sql(f"SELECT DISTINCT items[1]::VARCHAR FROM {one}").fetchall() for one in (name, "sales")
        )
        assert kept == given, kind


def test_postgres_does_not_take_two_texts_for_one(con):
    con.execute("SET pg_null_byte_replacement = ''")
    with pytest.raises(duckfi.SourceError, match="zero byte"):
        store(con, "pg.kept", source=[["a\0b"], ["ab"]])


@pytest.mark.parametrize("home", HOMES)
@pytest.mark.parametrize("is_in_transaction", [False, True])
def test_a_write_that_fails_leaves_the_old_sample(con, home, is_in_transaction, monkeypatch):
    store(con, name := f"{home}.kept", source=[[1], [2]])
    before, run = contents(con, name), Session.rows

    def failing(session, statement, **options):
        if statement.startswith("CREATE OR REPLACE"):
            start = statement[: statement.index(" AS")]
            statement = f"{start} AS SELECT error(i::VARCHAR)::DOUBLE AS slot FROM range(9) AS n(i)"
        return run(session, statement, **options)

    monkeypatch.setattr(Session, "rows", failing)
    for write in (lambda: store(con, name), lambda: duckfi.append_sample(name, [[3]], con=con)):
        con.execute("BEGIN" if is_in_transaction else "SELECT 1")
        with pytest.raises(duckfi.SourceError, match="Cannot store the sample"):
            write()
        con.execute("ROLLBACK" if is_in_transaction else "SELECT 1")
        assert contents(con, name) == before


@pytest.mark.parametrize("home", HOMES)
def test_writes_belong_to_the_callers_transaction(con, home):
    store(con, name := f"{home}.kept")
    before = contents(con, name)
    con.execute("BEGIN")
    duckfi.append_sample(name, NEW, con=con)
    assert contents(con, name) != before
    store(con, name, source=[[1.5]])
    con.execute("ROLLBACK")
    assert contents(con, name) == before


@pytest.mark.parametrize("home", HOMES)
def test_a_transaction_that_wrote_elsewhere(con, home):
    con.execute("BEGIN; CREATE TABLE mine(i INTEGER)")
    with pytest.raises(duckfi.SourceError, match=r"only one database.*commit before"):
        store(con, f"{home}.kept", source="no_such_table")


@pytest.mark.parametrize("home", ["lake", "other"])
def test_of_two_appends_at_once_neither_is_lost_unnoticed(con, home):
    store(con, name := f"{home}.kept")
    with con.cursor() as second:
        second.execute(f"BEGIN; FROM {name}").fetchall()
        duckfi.append_sample(name, NEW, con=con)
        with pytest.raises((duckfi.SourceError, duckdb.Error), match=r"(?i)conflict"):
            duckfi.append_sample(name, [["late"]], con=second), second.execute("COMMIT")
    assert con.sql(f"SELECT DISTINCT source_size FROM {name}").fetchall() == [(6,)]


@pytest.mark.parametrize("home", HOMES)
def test_other_tables_and_views_are_never_replaced(con, home, refused):
    con.execute(f"USE {home}; CREATE TABLE precious AS SELECT ['x'] AS items")
    store(con, "kept")
    con.execute("CREATE VIEW window_on AS SELECT * FROM kept; USE memory")
    for name in ("precious", "PRECIOUS", "window_on"):
        refused(f"{home}.{name}", "is not a stored sample")
    assert con.sql(f"FROM {home}.precious").fetchall() == [(["x"],)]


def test_what_only_the_server_knows(con, server, database, refused):
    store(con, "pg.swapped", "pg.twin", "pg.indexed", "pg.viewed", "pg.Kept")
    server.run(
        """DROP TABLE swapped; CREATE TABLE swapped AS SELECT 7 AS mine; CREATE TABLE recent AS SELECT 7 AS mine;
        CREATE TABLE "Twin" AS SELECT 7 AS mine; CREATE INDEX by_slot ON indexed(slot);
        CREATE VIEW report AS SELECT * FROM viewed""",
        database,
    )
    refused("pg.swapped", "is not a stored sample")
    refused("pg.recent", "is not a stored sample")
    refused("pg.twin", "differ only in case")
    refused("pg.indexed", "index by_slot")
    refused("pg.viewed", "view report")
    refused("pg." + "n" * 64, "Choose a shorter one")
    duckfi.append_sample("pg.KEPT", NEW, con=con)
    assert server.run('SELECT DISTINCT source_size FROM "Kept"', database) == "6"


def test_rights_in_postgres_are_heeded_and_kept(con, server, database, refused):
    reader, maker = f"reader_{uuid4().hex}", f"maker_{uuid4().hex}"
    store(con, "pg.kept")
    server.run(
        f"""CREATE ROLE {reader} LOGIN PASSWORD '{postgres_server.PASSWORD}'; CREATE ROLE {maker};
        REVOKE CREATE ON SCHEMA public FROM PUBLIC; GRANT SELECT ON kept TO {reader};
        ALTER TABLE kept OWNER TO {maker}""",
        database,
    )
    rights = "SELECT relowner::regrole, relacl FROM pg_class WHERE relname = 'kept'"
    before = server.run(rights, database)
    duckfi.append_sample("pg.kept", NEW, con=con)
    assert server.run(rights, database) == before
    con.execute(f"ATTACH '{server.address(database, reader)}' AS guest (TYPE postgres)")
    refused("guest.new", "does not let you create tables")
    server.run(f"GRANT CREATE ON SCHEMA public TO {reader}", database)
    refused("guest.kept", "Only its owner")


@pytest.mark.parametrize("home", HOMES)
def test_a_read_only_database_is_asked_but_not_written(con, home, server, database, tmp_path, refused):
    store(con, "kept", f"{home}.kept", size=5000)
    paths = {
        "pg": f"postgres:{server.address(database)}",
        "lake": f"ducklake:{tmp_path}/lake.ducklake",
        "other": tmp_path / "other.duckdb",
    }
    con.execute(f"DETACH {home}; ATTACH '{paths[home]}' AS {home} (READ_ONLY)")
    refused(f"{home}.kept", "is read-only")
    refused(f"{home}.new", "is read-only")
    own, attached = (rows(duckfi.topk(name, 1, epsilon=0.2, con=con)) for name in ("kept", f"{home}.kept"))
    assert own == attached


def test_sqlite_is_refused(con, refused):
    refused("lite.kept", "of type sqlite.*Store it in a DuckDB database")
    con.execute("USE lite")
    refused("kept", "of type sqlite")
    assert con.sql("SHOW TABLES").fetchall() == []
    store(con, "temp.kept")


def test_a_sample_that_a_release_left_in_sqlite(con):
    store(con, "kept")
    duckfi.register(con)
    con.execute("CREATE TABLE lite.kept AS FROM kept")
    with pytest.raises(duckfi.SourceError, match=r"no longer lists.*Create the sample again"):
        duckfi.topk("lite.kept", 1, con=con)
    with pytest.raises(duckdb.Error, match="no longer lists"):
        con.execute("FROM duckfi_topk('lite.kept', 1)")
