"""Loading CSV files with every check, against DuckDB's own reader filling a table."""

from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import duckdb

import data
from duckfi._files.loading import load_file
from duckfi._model.options import Reading
from measuring import median_seconds_in_turns, print_table

COPIES, DAYS = 5, 300
_BY_ORDER = Reading(items="product", basket=("order_id",))
_TEXT_KEYS = "SELECT * REPLACE ('ORD-2024-' || lpad(order_id::VARCHAR, 9, '0') AS order_id) FROM order_lines"
_BASKET_LINES = """
    SELECT string_agg(replace(product, ',', ''), ',') FROM order_lines
    WHERE product IS NOT NULL GROUP BY order_id ORDER BY order_id
"""
# read_csv wants rows of one width, so its route to a table of ragged baskets is to split whole lines.
_SPLIT_LINES = """
    SELECT string_split(line, ',') AS items
    FROM read_csv($path, columns = {'line': 'VARCHAR'}, auto_detect = false, header = false, delim = '', quote = '')
"""
_READ_CSV = "FROM read_csv($path, hive_partitioning = false)"
_ITEM_COUNTS = "SELECT item, count(*) FROM (SELECT unnest(items) AS item FROM {}) GROUP BY item ORDER BY item"


def run(copies: int = COPIES) -> None:
    with TemporaryDirectory() as folder, data.opened(data.order_lines(copies)) as source:
        rows = [_compare(*case) for case in _files(source, Path(folder))]
    headings = ["files", "`read_csv`, s", "duckfi, s", "ratio"]
    print_table(f"CSV: {copies} copies of the order lines, loaded into a table", headings, rows)


def _files(source: duckdb.DuckDBPyConnection, folder: Path) -> Iterator[tuple[str, Path, bool]]:
    """Each case's name, its path, and whether it has one row per item."""

    def written(name: str, query: str, options: str = "") -> Path:
        source.execute(f"COPY ({query}) TO '{folder / name}' (FORMAT csv{options})")
        return folder / name

    yield "one file", written("plain.csv", "FROM order_lines"), True
    days = f"SELECT *, (order_id - 1) * {DAYS} // (SELECT max(order_id) FROM order_lines) AS day FROM order_lines"
    yield f"{DAYS} daily files", written("days", days, ", PARTITION_BY day") / "*" / "*.csv", True
    # Files this small show the cost of each file's checks.
    first = f"{days} WHERE order_id % 5 = 0"
    yield (
        f"{DAYS} daily files, a fifth of the orders",
        written("small", first, ", PARTITION_BY day") / "*" / "*.csv",
        True,
    )
    yield "gzip", written("packed.csv.gz", "FROM order_lines", ", COMPRESSION gzip"), True
    windows = ", FORCE_QUOTE *, DELIMITER ';', NEW_LINE '\r\n'"
    path = written("windows.csv", _TEXT_KEYS, windows)
    path.write_bytes(b"\xef\xbb\xbf" + path.read_bytes())
    yield "text keys, quotes, semicolons, CRLF and a BOM", path, True
    yield (
        "shuffled rows",
        written("shuffled.csv", "FROM order_lines ORDER BY hash(order_id, product_id)"),
        True,
    )
    yield "one basket a line", written("lines.csv", _BASKET_LINES, ", HEADER false, QUOTE ''"), False


def _compare(name: str, path: Path, is_long: bool) -> list[Any]:
    with duckdb.connect() as con:
        con.execute("SET enable_progress_bar = false")
        fill = f"CREATE OR REPLACE TEMP TABLE plain AS {_READ_CSV if is_long else _SPLIT_LINES}"
        theirs, ours = median_seconds_in_turns(
            lambda: con.execute(fill, {"path": str(path)}),
            lambda: load_file(str(path), con, _BY_ORDER if is_long else Reading()),
            turns=3,
        )
        grouped = (
            "(SELECT list(trim(product)) FILTER (product IS NOT NULL) AS items FROM plain GROUP BY order_id)"
        )
        expected = grouped if is_long else "plain"
        for query in (_ITEM_COUNTS, "SELECT count(*) FROM {}"):
            if con.sql(query.format("baskets")).fetchall() != con.sql(query.format(expected)).fetchall():
                raise SystemExit(f"duckfi and read_csv disagree on {name}.")
    return [name, theirs, ours, ours / theirs]
