"""The plain-SQL edition in the DuckDB shell, beside an exact miner and beside the SQL that an analyst would write."""

import json
import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import Any

import duckdb
import psutil

import at_scale
import data
from duckfi.sql import literal
from measuring import Measured, measure, print_table

TOP_TEN = "FROM duckfi_topk('shop.baskets', 10, 0.05, 0.01)"
ITEMSETS = "FROM duckfi_itemsets('shop.order_lines', 0.01, basket := 'order_id', items := 'product')"
SELF_JOIN = """
    WITH orders AS (SELECT count(DISTINCT order_id) AS n FROM shop.order_lines),
    lines AS (SELECT DISTINCT order_id, product FROM shop.order_lines {only})
    SELECT [a.product, b.product] AS itemset, count(*) / (SELECT n FROM orders) AS support
    FROM lines AS a JOIN lines AS b ON a.order_id = b.order_id AND a.product < b.product
    GROUP BY a.product, b.product
    HAVING support >= 0.01
"""
COMMON_PRODUCTS = """WHERE product IN (
    SELECT product FROM shop.order_lines GROUP BY product HAVING count(*) >= 0.01 * (SELECT n FROM orders)
)"""
HEADINGS = ["work", "itemsets", "seconds", "MB added", "times faster than the first"]


def run() -> None:
    with _installed() as macros:
        top_ten(macros)
        order_lines(macros)


def top_ten(macros: Path) -> None:
    name, copies = data.LARGE
    path = data.kept(f"{name}_{copies}.duckdb", _write_baskets)
    peer = measure({"rusket": partial(at_scale.prepare_peer, "rusket, CSR")}).get("rusket")
    if peer is None:
        raise SystemExit("rusket did not finish.")
    ours, size = _in_shell(macros, path, TOP_TEN, runs=5), len(data.baskets(name)) * copies
    truth = {items: count / size for items, count in peer.digest.items()}
    tenth = sorted(truth.values())[-10]
    _require(
        len(ours.digest) == 10
        and all(abs(support - truth.get(items, 0)) <= 0.025 for items, support in ours.digest.items())
        and all(items in ours.digest for items, support in truth.items() if support >= tenth + 0.05)
    )
    works = {f"rusket, exact, at {at_scale.SUPPORT}": peer, "`duckfi_topk` in the shell": ours}
    print_table(f"Plain SQL: {name} x {copies}", HEADINGS, _rows(works))


def order_lines(macros: Path) -> None:
    ask = partial(_in_shell, macros, data.order_lines())
    works = {
        "the self-join": ask(SELF_JOIN.format(only=""), runs=1),
        "the same, without rare products": ask(SELF_JOIN.format(only=COMMON_PRODUCTS), runs=1),
        "`duckfi_itemsets`": ask(ITEMSETS, runs=3),
    }
    pairs, same_pairs, ours = (work.digest for work in works.values())
    _require(pairs == same_pairs and all(abs(ours.get(pair, 0) / pairs[pair] - 1) <= 0.05 for pair in pairs))
    print_table("Plain SQL: order lines, `product` at 0.01", HEADINGS, _rows(works))
    print("\nThe sampled answers keep their promise. The self-joins count pairs only.")


@contextmanager
def _installed() -> Iterator[Path]:
    """A database that holds only the macros. The data's own files are attached to it, and stay as they are."""
    with tempfile.TemporaryDirectory() as folder:
        duckdb.connect(path := Path(folder) / "macros.duckdb").close()
        subprocess.run(
            [sys.executable, "-m", "duckfi", "install", path], check=True, stdout=subprocess.DEVNULL
        )
        yield path


def _write_baskets(path: Path) -> None:
    with data.database(*data.LARGE) as con:
        con.execute(f"ATTACH {literal(str(path))} AS shop; CREATE TABLE shop.baskets AS FROM baskets")


def _in_shell(macros: Path, shop: Path, query: str, runs: int) -> Measured:
    """Each run starts a new shell, and its time includes that. The digest is each itemset's support."""
    attach = f"ATTACH {literal(str(shop))} AS shop (READ_ONLY);"
    _, idle, _ = _one_run(macros, attach)
    script = f"{attach} SELECT json_array(itemset, support) FROM ({query});"
    seconds, peaks, outputs = zip(*(_one_run(macros, script) for _ in range(runs)), strict=True)
    supports = {tuple(items): support for items, support in map(json.loads, outputs[0].splitlines())}
    return Measured(statistics.median(seconds), (max(peaks) - idle) / 2**20, supports)


def _one_run(database: Path, script: str) -> tuple[float, int, str]:
    """Its seconds, its peak memory in bytes, and its output."""
    flags = ["-init", os.devnull, "-batch", "-readonly", "-list", "-noheader"]
    command = [sys.executable, "-m", "duckdb_cli", *flags, str(database), "-c", script]
    with tempfile.TemporaryFile("w+", encoding="utf-8") as output:
        start, peak = time.perf_counter(), 0
        launcher = psutil.Popen(command, stdout=output)
        shells: list[psutil.Process] = []
        while launcher.poll() is None:
            with suppress(psutil.Error):  # The shell may end at any moment.
                shells = shells or launcher.children()
                peak = max([peak, *(shell.memory_info().rss for shell in shells)])
            time.sleep(0.01)
        seconds = time.perf_counter() - start
        if launcher.returncode:
            raise SystemExit("The DuckDB shell failed.")
        output.seek(0)
        return seconds, peak, output.read()


def _rows(works: dict[str, Measured]) -> list[list[Any]]:
    first = next(iter(works.values()))
    return [
        [name, len(work.digest), work.seconds, round(work.megabytes), first.seconds / work.seconds]
        for name, work in works.items()
    ]


def _require(agrees: bool) -> None:
    if not agrees:
        raise SystemExit("The plain-SQL edition disagrees with its peer.")
