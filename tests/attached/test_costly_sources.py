"""SQLite, lakes, remote files and views over them are read once a call, and give the answers of the same rows here."""

import json
import re
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest

import duckfi
import postgres_server
from truth import rows

LINES = {"basket": "id", "items": "item"}
CALLS = {
    "sampled": ("topk", 2, {"epsilon": 0.3, "method": "certified"}),
    "exact": ("itemsets", 0.01, {"method": "exact", "filter": "store < 2"}),
    "pairs": ("pairs", 3, {"value": "store", "label": "item"}),
    "groups": ("topk", 2, {"group_by": "store"}),
    "profile": ("profile", None, {}),
}


@pytest.fixture(scope="module")
def lake(tmp_path_factory):
    """A connection with the same lines in `here` and in each kind of source, and the names of those."""
    folder = tmp_path_factory.mktemp("lake")
    extensions = ("sqlite_scanner", "ducklake", "delta", "avro", "iceberg", "httpfs")
    with postgres_server.connect(*extensions) as con, _serving(folder) as web:
        url = f"http://127.0.0.1:{web.server_port}/lines.parquet"
        (folder / "delta" / "_delta_log").mkdir(parents=True)
        con.execute(f"""
            CREATE TABLE here AS
            SELECT i AS id, 'item ' || b AS item, i % 3 AS store FROM range(12000) AS n(i), range(1, 5) AS m(b)
            WHERE i % (b + 1) = 0 ORDER BY ALL;
            ATTACH '{folder}/shop.sqlite' AS lite (TYPE sqlite);
            CREATE TABLE lite.lines AS FROM here;
            ATTACH 'ducklake:{folder}/shop.ducklake' AS lake;
            CREATE TABLE lake.lines AS FROM here;
            COPY here TO '{folder}/lines.parquet';
            COPY here TO '{folder}/delta/lines.parquet';
            COPY here TO '{folder}/iceberg' (FORMAT iceberg);
        """)
        _write_delta_log(folder / "delta")
        con.execute(f"""
            CREATE VIEW in_delta AS FROM delta_scan('{folder}/delta');
            SET unsafe_enable_version_guessing = true;
            CREATE VIEW in_iceberg AS FROM iceberg_scan('{folder}/iceberg');
            CREATE VIEW remote AS FROM read_parquet('{url}');
            CREATE VIEW joined AS SELECT lines.* FROM lite.lines JOIN range(3) AS stores(store) USING (store);
        """)
        yield duckfi.register(con), url


def _write_delta_log(table):
    fields = [
        {"name": name, "type": kind, "nullable": True, "metadata": {}}
        for name, kind in {"id": "long", "item": "string", "store": "long"}.items()
    ]
    described = {"id": "lines", "format": {"provider": "parquet", "options": {}}, "configuration": {}}
    described |= {"schemaString": json.dumps({"type": "struct", "fields": fields}), "partitionColumns": []}
    added = {"path": "lines.parquet", "size": (table / "lines.parquet").stat().st_size, "partitionValues": {}}
    actions = [
        {"protocol": {"minReaderVersion": 1, "minWriterVersion": 2}},
        {"metaData": described},
        {"add": added | {"modificationTime": 0, "dataChange": True}},
    ]
    (table / "_delta_log" / f"{0:020}.json").write_text("\n".join(map(json.dumps, actions)))


def _serving(folder):
    class Files(BaseHTTPRequestHandler):
        def do_HEAD(self):
            content = (folder / "lines.parquet").read_bytes()
            if asked := re.match(r"bytes=(\d+)-(\d+)", self.headers.get("Range", "")):
                content = content[int(asked[1]) : int(asked[2]) + 1]
            self.send_response(206 if asked else 200)
            self.send_header("Content-Length", str(len(content)))
            self.end_headers()
            return content

        def do_GET(self):
            self.wfile.write(self.do_HEAD())

        def log_message(self, *_):
            pass

    class Server(ThreadingHTTPServer):
        def __exit__(self, *_):
            self.shutdown()
            self.server_close()

    web = Server(("127.0.0.1", 0), Files)
    threading.Thread(target=web.serve_forever, daemon=True).start()
    return web


def scans_in(plan):
    """How often a plan scans anything but DuckDB's own tables."""
    return len(
        re.findall(r'"name": "(?:(?:SQLITE|DUCKLAKE|DELTA|ICEBERG|PARQUET)_SCAN|READ_PARQUET) ?"', plan)
    )


@pytest.mark.parametrize("call", CALLS)
@pytest.mark.parametrize(
    "name", ["lite.lines", "lake.lines", "in_delta", "in_iceberg", "URL", "remote", "joined"]
)
def test_a_call_reads_the_source_once(lake, name, call):
    (con, url), (task, first, options) = lake, CALLS[call]
    name, given = url if name == "URL" else name, [] if first is None else [first]
    con.execute("CALL truncate_duckdb_logs(); CALL enable_logging('QueryLog')")
    found = rows(getattr(duckfi, task)(name, *given, con=con, **LINES, **options))
    logged = con.sql("SELECT message FROM duckdb_logs WHERE type = 'QueryLog'").fetchall()
    con.execute("CALL disable_logging()")
    own = f'"{name.rpartition(".")[2] if name != url else url}"'
    readings = [
        query for (query,) in logged if own in query and not re.search("json_serialize_plan|^EXPLAIN", query)
    ]
    assert len(readings) == 1
    assert found == rows(getattr(duckfi, task)("here", *given, con=con, **LINES, **options))

    named = "".join(f', "{option}" := {value!r}' for option, value in (LINES | options).items())
    query = f"FROM duckfi_{task}('{{}}'{''.join(f', {one}' for one in given)}{named})".format
    assert scans_in(con.sql(f"EXPLAIN (FORMAT JSON) {query(name)}").fetchall()[0][1]) == 1
    assert con.sql(query(name)).fetchall() == con.sql(query("here")).fetchall()


def test_a_fault_in_another_column_of_sqlite_does_no_harm(tmp_path):
    import sqlite3

    with sqlite3.connect(tmp_path / "shop.sqlite") as lite:
        lite.executescript(
            "CREATE TABLE t (id INT, item TEXT, price REAL); INSERT INTO t VALUES (1, 'tea', '')"
        )
    with postgres_server.connect("sqlite_scanner") as con:
        con.execute(f"ATTACH '{tmp_path}/shop.sqlite' AS lite (TYPE sqlite)")
        assert rows(duckfi.topk("lite.t", 1, con=con, **LINES))[0]["itemset"] == ["tea"]


def test_recommend_keeps_the_other_columns_of_a_cart(lake):
    con, _ = lake
    con.execute("CREATE OR REPLACE TABLE lake.carts AS SELECT 'cart 7' AS cart, ['item 3'] AS items")
    rules = duckfi.rules("here", 0.05, 0.9, con=con, **LINES)
    (best,) = rows(duckfi.recommend(rules, "lake.carts", n=1, con=con))
    assert (best["cart"], best["recommendation"]) == ("cart 7", "item 1")


def test_the_secrets_of_a_url_are_in_no_note(lake):
    con, url = lake
    found = duckfi.topk(url.replace("//", "//me:hidden@") + "?token=hidden", 1, con=con, **LINES)
    assert "lines.parquet" in found.notes[0]
    assert "hidden" not in str(found)
