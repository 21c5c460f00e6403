"""Calls from several threads at once."""

import os
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import duckdb
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import duckfi

THREADS = 4


def at_once(work):
    start = threading.Barrier(THREADS)

    def started(number):
        start.wait()
        return work(number)

    with ThreadPoolExecutor(THREADS) as threads:
        return list(threads.map(started, range(THREADS)))


def baskets_of(number):
    return [[f"tea {number}", "milk"], [f"tea {number}"], [f"tea {number}", "honey"]]


def best(result):
    return result.to_arrow()["itemset"].to_pylist()


EXPECTED = [[[f"tea {number}"]] for number in range(THREADS)]


def test_each_thread_registers_its_own_cursor(con):
    def work(number):
        with duckfi.register(con.cursor()) as cursor:
            cursor.execute(f"CREATE TEMP TABLE t AS SELECT unnest({baskets_of(number)}) AS items")
            return [
                itemset for (itemset,) in cursor.sql("SELECT itemset FROM duckfi_topk('t', 1)").fetchall()
            ]

    assert at_once(work) == EXPECTED


@pytest.mark.parametrize("kind", ["csv", "parquet", "frame", "lists"])
def test_calls_without_a_connection(tmp_path, kind):
    relations = []

    def work(number):
        baskets, path = baskets_of(number), tmp_path / f"{number}.{kind}"
        frame = pa.table({"items": baskets})
        if kind == "parquet":
            pq.write_table(frame, path)
        else:
            path.write_text("".join(",".join(basket) + "\n" for basket in baskets))
        source = {"frame": frame, "lists": baskets}.get(kind, path)
        rules = duckfi.rules(source, 0.3, 0.9)
        relations.append(rules.to_relation())
        assert len(duckfi.recommend(rules, source)) == 0  # Every basket has its tea.
        return best(duckfi.topk(source, 1))

    assert at_once(work) == EXPECTED
    # Only duckfi's calls take turns. DuckDB refuses any other use of the connection while one runs.
    assert [relation.columns[:2] for relation in relations] == [["antecedent", "consequent"]] * THREADS


def test_calls_that_share_a_connection_take_turns(con):
    for number in range(THREADS):
        con.execute(f"CREATE TABLE t{number} AS SELECT unnest({baskets_of(number)}) AS items")

    def work(number):
        duckfi.create_sample(f"t{number}", f"few{number}", size=10, con=con)
        return best(duckfi.topk(f"t{number}", 1, con=con))

    assert at_once(work) == EXPECTED


FIRST_CALLS = """
import sys, threading, duckfi
from concurrent.futures import ThreadPoolExecutor
sys.setswitchinterval(1e-4)
baskets = [["tea", "milk"], ["tea"]]
def in_sql():
    con = duckfi.connect().execute("SET enable_progress_bar = false")
    con.execute(f"CREATE TABLE t AS SELECT unnest({baskets}) AS items")
    return con.sql("FROM duckfi_topk('t', 1)").fetchall()
calls = [
    lambda: duckfi.topk(baskets, 1),
    lambda: duckfi.rules(sys.argv[1], 0.5, 0.9),
    lambda: duckfi.profile(baskets),
    lambda: duckfi.support(sys.argv[1], [["tea"]]),
    in_sql,
]
start = threading.Barrier(len(calls))
def started(call):
    start.wait()
    return len(call())
print(list(ThreadPoolExecutor(len(calls)).map(started, calls)))
"""


@pytest.mark.slow
def test_the_first_calls_of_a_process_import_and_compile_at_once(tmp_path):
    (path := tmp_path / "shop.csv").write_text("tea,milk\ntea\n")
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    for _ in ("compiling", "loading"):
        done = subprocess.run(
            [sys.executable, "-c", FIRST_CALLS, path],
            env=environment,
            capture_output=True,
            text=True,
            timeout=600,
        )
        assert (done.stdout, done.stderr) == ("[1, 1, 1, 1, 1]\n", "")


CALLS_APART = {
    "file": lambda path: duckfi.topk(path, 1),
    "lists": lambda path: duckfi.topk(baskets_of(0), 1),
    "frame": lambda path: duckfi.recommend(duckfi.rules(baskets_of(0), 0.3), pa.table({"items": [["milk"]]})),
    "connect": lambda path: duckfi.connect().close(),
}


@pytest.mark.parametrize("call", CALLS_APART.values(), ids=CALLS_APART)
def test_an_open_result_of_the_default_connection_lasts(tmp_path, call):
    (path := tmp_path / "shop.csv").write_text("tea,milk\ntea\n")
    opened = duckdb.execute("FROM range(300000)")
    assert opened.fetchone() == (0,)
    call(path)
    assert len(opened.fetchall()) == 299_999


def test_a_call_that_waits_for_its_scan_holds_up_no_other(monkeypatch):
    """Both must be in the same step at once, which a lock that all sources share would prevent."""
    from duckfi._sources.reader import RowReader

    both, start = threading.Barrier(2, timeout=20), RowReader.__init__
    monkeypatch.setattr("duckfi._sources.reader.FEWEST_LONG_ROWS", 0)
    monkeypatch.setattr(RowReader, "__init__", lambda *given: (both.wait(), start(*given))[1])

    def ask(_):
        with duckdb.connect() as con:
            con.execute("CREATE TABLE lines AS SELECT i // 2 AS id, i % 2 AS item FROM range(10) AS n(i)")
            return len(duckfi.itemsets("lines", 1, basket="id", con=con))

    with ThreadPoolExecutor(2) as threads:
        assert list(threads.map(ask, range(2))) == [3, 3]
