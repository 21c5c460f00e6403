"""Order lines in an attached Postgres: the time over that of one full read, and how many rows cross the wire."""

import os
import subprocess
import sys
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import duckdb

import data
import duckfi
import postgres_server
from measuring import median_seconds_in_turns, print_table

COPIES = 10
LINES: dict[str, Any] = {"basket": "order_id", "items": "product"}
IN_SQL = "basket := 'order_id', items := 'product'"
_EXTENSIONS = Path(__file__).parent.parent / ".venv" / "attached"  # The Makefile installs them.


def run() -> None:
    """Measure in a process of its own, which has the release of DuckDB that the extension fits."""
    write = data.opened(data.order_lines(COPIES)).table("order_lines").write_parquet
    lines = data.kept(f"order_lines_{COPIES}_for_postgres.parquet", lambda path: write(str(path)))
    subprocess.run(
        [sys.executable, __file__, lines], env=os.environ | {"PYTHONPATH": str(_EXTENSIONS)}, check=True
    )


def _measure(lines: str) -> None:
    with postgres_server.running() as server, postgres_server.connect("postgres_scanner") as con:
        con.execute(f"SET enable_progress_bar = false; ATTACH '{server.address()}' AS pg (TYPE postgres)")
        con.execute("CREATE TABLE here AS FROM read_parquet(?)", [lines])
        con.execute("CREATE TABLE pg.lines AS FROM here")
        server.run("VACUUM ANALYZE lines; CHECKPOINT")
        con.execute("CALL pg_clear_cache()")
        size, version = (
            int(server.run("SELECT count(*) FROM lines")),
            server.run("SHOW server_version").split()[0],
        )
        title = f"{size:,} order lines in Postgres {version}, from DuckDB {duckdb.__version__}"
        headings = [
            "work",
            "from",
            "seconds",
            "one full read",
            "over that",
            "target",
            "share of rows sent",
            "target",
        ]
        print_table(title, headings, _rows(duckfi.register(con), server, size))
    print(
        "\nEach exact answer is that of the same rows in DuckDB, and each sampled interval holds the true support."
    )


def _rows(con: duckdb.DuckDBPyConnection, server: postgres_server.Server, size: int) -> Iterator[list[Any]]:
    def in_python(task: str, source: str, **options: Any) -> list[dict[str, Any]]:
        return list(getattr(duckfi, task)(source, con=con, **LINES, **options).to_arrow().to_pylist())

    def in_sql(task: str, source: str, **options: Any) -> list[dict[str, Any]]:
        first, *others = options.items()
        named = "".join(f", {name} := {value!r}" for name, value in others)
        found = con.sql(f"FROM duckfi_{task}('{source}', {first[1]}{named}, {IN_SQL})")
        return list(found.to_arrow_table().to_pylist())

    def measured(ask: Callable[[], Any], columns: str) -> tuple[list[float], float, Any]:
        def read() -> None:
            con.sql(f"SELECT sum(hash({columns})) FROM pg.lines").fetchall()

        seconds, reading = median_seconds_in_turns(ask, read, turns=3)
        server.rows_sent()
        answer = ask()
        return [seconds, reading, seconds / reading], server.rows_sent() / size, answer

    truth = {
        tuple(row["itemset"]): row["support"] for row in in_python("topk", "here", k=100, method="exact")
    }
    works: list[tuple[str, str, dict[str, Any]]] = [
        ("the top 10, `epsilon=0.05`", "topk", {"k": 10, "epsilon": 0.05}),
        ("exact itemsets at 0.002", "itemsets", {"min_support": 0.002, "method": "exact"}),
        ("the same, by `auto`", "itemsets", {"min_support": 0.002}),
        ("`pairs`", "pairs", {"k": 20}),
        ("the top 5, `group_by='week'`", "topk", {"k": 5, "group_by": "week"}),
    ]
    for work, task, options in works:
        for interface, ask in (("Python", in_python), ("SQL", in_sql)):
            columns = ", ".join([*LINES.values(), *filter(None, [options.get("group_by")])])
            times, share, answer = measured(partial(ask, task, "pg.lines", **options), columns)
            is_sampled = "epsilon" in options
            if is_sampled:
                is_right = all(
                    one["support_low"] <= truth[tuple(one["itemset"])] <= one["support_high"]
                    for one in answer
                )
            else:
                is_right = answer == ask(task, "here", **options)
            if not is_right:
                raise SystemExit(f"The answer from Postgres is wrong for {work}, from {interface}.")
            yield [work, interface, *times, 1 if is_sampled else 1.5, share, 0.1 if is_sampled else 1]
    store = partial(duckfi.create_sample, "pg.lines", "kept", size=100_000, con=con, **LINES)
    times, share, _ = measured(store, ", ".join(LINES.values()))
    yield ["`create_sample` of 100,000", "Python", *times, None, share, 0.2]


if __name__ == "__main__":
    _measure(sys.argv[1])
