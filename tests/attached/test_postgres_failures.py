"""A server that fails gives a clear error, never a part of the rows, and no message holds its password."""

import traceback
from threading import Thread

import duckdb
import pytest

import duckfi
import postgres_server
from duckfi._base.errors import SourceError
from duckfi._model.options import Reading
from duckfi._sampling.seeds import Seed
from duckfi._sources.opening import open_source
from duckfi._sources.reader import Need
from duckfi.udfs import _handover
from postgres_server import PASSWORD

LINES = {"basket": "id", "items": "item"}
IN_SQL = "basket := 'id', items := 'item'"


def whole_text(caught):
    return "".join(traceback.format_exception(caught.value))


@pytest.mark.parametrize("method", ["exact", "certified"])
def test_a_connection_that_drops_in_a_reading(pg, server, database, method):
    server.run(
        """CREATE TABLE t AS SELECT i AS id, 'tea' AS item FROM generate_series(1, 200000) AS i;
        CREATE FUNCTION hang_up() RETURNS boolean STABLE LANGUAGE plpgsql
        AS 'BEGIN RETURN pg_terminate_backend(pg_backend_pid()); END';
        CREATE VIEW doomed AS SELECT * FROM t
        WHERE CASE WHEN id = 150000 THEN hang_up() ELSE true END""",
        database,
    )
    with pytest.raises(SourceError, match="The connection to the server failed") as caught:
        duckfi.topk("pg.doomed", 1, method=method, epsilon=0.2, con=pg, **LINES)
    assert "COPY (" not in str(caught.value)
    with pytest.raises(duckdb.Error, match="connection"):
        duckfi.register(pg).execute(
            f"FROM duckfi_topk('pg.doomed', 1, 0.2, method := '{method}', {IN_SQL})"
        ).fetchall()
    assert len(duckfi.topk("pg.t", 1, con=pg, **LINES)) == 1
    assert pg.sql("FROM duckdb_tables() WHERE temporary").fetchall() == []


@pytest.mark.parametrize("later", ["sample", "count", "nothing"])
def test_a_connection_that_drops_between_two_scans(pg, server, database, later):
    server.run(
        "CREATE TABLE t AS SELECT i AS id, 'tea' AS item FROM generate_series(1, 30000) AS i", database
    )
    with (
        pytest.raises(SourceError, match="The connection to the server failed"),
        open_source("pg.t", pg, Reading(items="item", basket=("id",)), Seed(0)) as source,
    ):
        server.run(
            f"SELECT pg_terminate_backend(pid, 5000) FROM pg_stat_activity WHERE datname = '{database}'"
        )
        {"sample": lambda: source.sample(0, 10), "count": lambda: source.all_baskets(Need())}.get(
            later, int
        )()
    assert len(duckfi.topk("pg.t", 1, con=pg, **LINES)) == 1
    assert pg.sql("FROM duckdb_tables() WHERE temporary").fetchall() == []


def test_a_sql_function_gives_way_to_a_client_that_waits_for_its_lock(pg, server, database, monkeypatch):
    server.run("CREATE TABLE t AS SELECT 1 AS id, 'tea' AS item", database)
    locker, open_table = (
        Thread(target=server.run, args=("BEGIN; LOCK t; COMMIT", database)),
        _handover.open_table,
    )

    def open_behind_the_locker(*arguments):
        locker.start()
        while server.run("SELECT count(*) FROM pg_locks WHERE NOT granted") == "0":
            pass
        return open_table(*arguments)

    monkeypatch.setattr(_handover, "open_table", open_behind_the_locker)
    with pytest.raises(duckdb.Error, match="Another client is waiting to change the table"):
        duckfi.register(pg).execute(f"FROM duckfi_topk('pg.t', 1, {IN_SQL})").fetchall()
    locker.join()


@pytest.mark.parametrize("method", ["exact", "auto"])
def test_one_connection_is_enough(server, database, method):
    user = f"lone_{method}"
    server.run(
        f"""CREATE TABLE t AS SELECT 1 AS id, 'tea' AS item;
        CREATE USER {user} PASSWORD '{PASSWORD}' CONNECTION LIMIT 1; GRANT SELECT ON t TO {user}""",
        database,
    )
    with duckfi.register(postgres_server.connect("postgres_scanner")) as con:
        con.execute(f"ATTACH '{server.address(database, user)}' AS pg (TYPE postgres)")
        found = con.execute(f"SELECT itemset FROM duckfi_topk('pg.t', 1, method := '{method}', {IN_SQL})")
        assert found.fetchall() == [(["tea"],)]
        assert len(duckfi.topk("pg.t", 1, method=method, con=con, **LINES)) == 1


@pytest.mark.parametrize("form", ["settings", "URL"])
def test_a_server_that_has_stopped(form):
    with postgres_server.connect("postgres_scanner") as con:
        with postgres_server.running() as server:
            server.run("CREATE TABLE t AS SELECT 1 AS id, 'tea' AS item")
            url = f"postgresql://{postgres_server.OWNER}:{PASSWORD}@127.0.0.1:{server.port}/postgres"
            con.execute(f"ATTACH '{url if form == 'URL' else server.address()}' AS pg (TYPE postgres)")
            found = duckfi.topk("pg.t", 1, con=duckfi.register(con), **LINES)
            assert PASSWORD not in f"{found} {found.sql}"
        for _ in range(3):  # DuckDB first tries the connections that it has kept.
            with pytest.raises(SourceError, match="The connection to the server failed") as caught:
                duckfi.topk("pg.t", 1, con=con, **LINES)
            assert PASSWORD not in whole_text(caught)
            with pytest.raises(duckdb.Error, match="The connection to the server failed") as caught:
                con.execute(f"FROM duckfi_topk('pg.t', 1, {IN_SQL})").fetchall()
            assert PASSWORD not in whole_text(caught)
