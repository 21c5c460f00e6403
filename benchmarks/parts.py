"""Smaller benchmarks: baskets drawn, rules, the bounds' statistics, ways of drawing, and start-up."""

import compileall
import math
import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import numpy as np

import data
import duckfi
import duckfi.sql
import duckfi.udfs
from at_scale import SCAN
from duckfi._engines.in_memory import InMemoryBaskets
from duckfi._kernel import Baskets
from duckfi._model.options import Reading
from duckfi._sampling.seeds import Seed
from duckfi._sources.opening import open_source
from duckfi._sources.scans import Scan
from measuring import median_seconds, median_seconds_in_turns, print_table
from peers import MINERS


def baskets_drawn() -> None:
    rows = []
    cases = [
        ("retail", 0.015),
        ("T10I4D100K", 0.015),
        ("chess", 0.8),
        ("mushroom", 0.3),
        (data.JOURNEY, 0.015),
    ]
    for name, support in filter(lambda case: data.available(case[0]), cases):
        rows.append(_drawn_for(name, support))
    headings = [
        "data, min_support",
        "`certified`",
        "kind",
        "most rounds",
        "`vc`",
        "`auto`, s",
        "over `exact`",
    ]
    print_table(
        "Baskets drawn from 10 million, at epsilon 0.01 and delta 0.01: the median of 9 seeds", headings, rows
    )


def _drawn_for(name: str, support: float) -> list[Any]:
    con = data.database(name, math.ceil(10_000_000 / len(data.baskets(name))))

    def ask(method: str, seed: int = 0) -> duckfi.Guarantee:
        return duckfi.itemsets("baskets", support, epsilon=0.01, method=method, seed=seed, con=con).guarantee

    found = [ask("certified", seed) for seed in range(9)]
    drawn, kinds = statistics.median(one.baskets_drawn for one in found), {one.kind for one in found}
    vc = duckfi.bounds.vc_size(duckfi.profile("once", con=con).d_bound, 0.01, 0.01)
    auto, exact = median_seconds_in_turns(lambda: ask("auto"), lambda: ask("exact"), turns=5)
    return [
        f"{name}, {support}",
        drawn,
        ", ".join(kinds),
        max(one.rounds for one in found),
        vc,
        auto,
        auto / exact,
    ]


def rules() -> None:
    from mlxtend.frequent_patterns import association_rules

    name, support, confidence = ("mushroom", 0.3, 0.8) if data.FOLDER else (data.JOURNEY, 0.002, 0.2)
    table, mlxtend = data.baskets(name), MINERS["mlxtend"]
    frame = mlxtend.convert(table["items"].chunk(0)) if data.FOLDER else _frequent_columns(table, support)

    def ours() -> Any:
        return duckfi.rules(table, support, confidence, method="exact")

    def theirs() -> Any:
        with np.errstate(invalid="ignore"):  # It divides 0 by 0 for an item that is in every basket.
            return association_rules(mlxtend.mine(frame, support), min_threshold=confidence - 1e-12)

    if len(ours()) != len(theirs()):
        raise SystemExit("duckfi and mlxtend disagree on the rules.")
    seconds, peer = median_seconds_in_turns(ours, theirs)
    con = data.database(*data.LARGE)
    found = [
        duckfi.rules("baskets", 0.02, 0.5, method="certified", seed=seed, con=con).guarantee
        for seed in range(9)
    ]
    drawn = statistics.median(one.baskets_drawn for one in found)
    lemma = duckfi.bounds.vc_rules_size(duckfi.profile("once", con=con).d_bound, 0.1, 0.01, 0.02)
    rows: list[list[Any]] = [
        [
            f"seconds for all {len(ours()):,} rules of {name} at {support}, {confidence}",
            seconds,
            "mlxtend",
            peer,
            peer / seconds,
        ],
        [
            f"baskets drawn from {data.LARGE[0]} x {data.LARGE[1]} at 0.02, 0.5, relative 0.1",
            drawn,
            "Lemma 5.5",
            lemma,
            lemma / drawn,
        ],
    ]
    print_table("Rules", ["work", "duckfi", "yardstick", "its figure", "ratio"], rows)


def _frequent_columns(table: Any, support: float) -> Any:
    import pandas as pd

    matrix = MINERS["rusket, CSR"].convert(table["items"].chunk(0))
    return pd.DataFrame(
        matrix[:, support * len(table) / 2 <= matrix.astype(int).sum(axis=0).A1].toarray().view(bool)
    )


def queries() -> None:
    con = data.database(*data.LARGE)
    size = len(con.table("baskets"))

    def timed(query: str) -> float:
        return median_seconds(lambda: con.sql(query).to_arrow_table(), 5)

    def on_source(work: Any) -> Any:
        with open_source("baskets", con, Reading(), Seed(0)) as source:
            return work(source)

    million = on_source(lambda source: source.sample(0, 1_000_000))
    positions = f"SELECT hash(i) % {size} FROM range(100000) AS n(i)"
    times = {
        "one scan": timed(SCAN.format("baskets")),
        "reading the lists' lengths only": timed("SELECT sum(len(items)) FROM baskets"),
        "the d-bound": median_seconds(lambda: on_source(lambda source: source.figure(Scan.D_BOUND)), 5),
        "omega-tilde of a million drawn baskets": median_seconds(
            lambda: InMemoryBaskets(Baskets.from_arrow(million), "native", []).omega(), 3
        ),
        "drawing 100,000 by tickets, as duckfi does": median_seconds(
            lambda: on_source(lambda source: source.sample(0, 100_000))
        ),
        "by a join on `rowid`": timed(f"SELECT items FROM baskets WHERE rowid IN ({positions})"),
        "by `TABLESAMPLE bernoulli`": timed(f"FROM baskets TABLESAMPLE bernoulli({1e7 / size} PERCENT)"),
        "by `TABLESAMPLE reservoir`": timed("FROM baskets TABLESAMPLE reservoir(100000 ROWS)"),
    }
    rows = [[work, seconds, seconds / times["one scan"]] for work, seconds in times.items()]
    print_table(f"Queries on {data.LARGE[0]} x {data.LARGE[1]}", ["work", "seconds", "scans"], rows)


def start_up() -> None:
    for package in (duckfi, duckfi.sql, duckfi.udfs):  # as pip does, unless the install is editable
        compileall.compile_dir(package.__path__[0], quiet=1)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(data.FOLDER or folder) / "groceries.csv"
        if not data.FOLDER:
            lists = data.baskets(data.JOURNEY)["items"][:10_000].to_pylist()
            path.write_text(
                "".join(",".join(f"product {item}" for item in basket) + "\n" for basket in lists)
            )

        def command(*arguments: str) -> None:
            environment = os.environ | {"NUMBA_CACHE_DIR": f"{folder}/cache"}
            subprocess.run([sys.executable, *arguments], check=True, capture_output=True, env=environment)

        mine = ("-m", "duckfi", "rules", str(path), "--min-support", "0.006", "--min-confidence", "0.25")
        start = time.perf_counter()
        command(*mine)
        times = {
            "`duckfi rules groceries.csv`, the first time": time.perf_counter() - start,
            "the same, once the kernel is cached": median_seconds(lambda: command(*mine)),
            "`duckfi --help`": median_seconds(lambda: command("-m", "duckfi", "--help")),
        }
        imports = median_seconds(lambda: command("-c", "import duckdb, numba, pyarrow, sqlglot"))
    rows = [[work, seconds, seconds / imports] for work, seconds in times.items()]
    print_table("Start-up", ["command", "seconds", "over importing DuckDB, Numba, Arrow and sqlglot"], rows)


def spark() -> None:
    from pyspark.ml.fpm import FPGrowth

    from cluster import start_cluster

    with tempfile.TemporaryDirectory() as folder:
        data.database(*data.LARGE).table("baskets").write_parquet(path := f"{folder}/baskets.parquet")
        session = start_cluster(6144)
        frame = session.read.parquet(path)

        def ours() -> set[tuple[int, ...]]:
            found = duckfi.itemsets(frame, 0.015, epsilon=0.01).to_arrow()
            return set(map(tuple, found["itemset"].to_pylist()))

        def theirs() -> set[tuple[int, ...]]:
            model = FPGrowth(itemsCol="items", minSupport=0.015).fit(frame)
            return {tuple(sorted(row["items"])) for row in model.freqItemsets.collect()}

        if not theirs() <= ours():
            raise SystemExit("duckfi misses an itemset that FPGrowth finds.")
        seconds, peer = median_seconds(ours, 3), median_seconds(theirs, 1)
        session.stop()
    title = f"Spark, two executors, {data.LARGE[0]} x {data.LARGE[1]} in Parquet"
    print_table(title, ["duckfi, s", "Spark ML's FPGrowth, s", "ratio"], [[seconds, peer, peer / seconds]])
