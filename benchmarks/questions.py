"""Differences and answers by group: beside pysubgroup, rusket, DuckDB's GROUP BY ALL and duckfi's own plain runs."""

import json
import subprocess
import sys
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

import data
import duckfi
from attributes import COLUMNS, COPIES, flights
from measuring import Contestant, measure, median_seconds, median_seconds_in_turns, print_table

LATE = "arr_delay > 30"
# Unlike its beam search, these two of pysubgroup find the true best subgroups, as duckfi does.
EXHAUSTIVE_SEARCHES = ("DFS", "Apriori")
# rusket has no top-k, so it is asked for the pairs at this support.
PEER_SUPPORT = 0.01
LINES = {"basket": "order_id", "items": "product"}
PAIRS = {"min_len": 2, "max_len": 2}
HEADINGS = ["work", "method", "seconds", "yardstick", "its seconds", "over the yardstick"]


def run_differences() -> None:
    print_table("Differences", HEADINGS, _with_ratios([*_on_flights(), _on_order_lines()]))


def run_groups() -> None:
    print_table("The top 10 pairs of each group", HEADINGS, _with_ratios(list(_by_group())))


def _with_ratios(rows: list[list[Any]]) -> Iterator[list[Any]]:
    return ([*row, row[2] / row[4] if isinstance(row[4], float) else None] for row in rows)


def _on_flights() -> Iterator[list[Any]]:
    con = data.opened(flights(1))
    ask = partial(duckfi.diff, "flights", LATE, items=COLUMNS)
    once = {tuple(row["itemset"]): row for row in ask(con=con).to_arrow().to_pylist()}
    ours, late = median_seconds(partial(ask, con=con)), once["carrier=EV",]
    for search in EXHAUSTIVE_SEARCHES:
        peer = _pysubgroup(con, search)
        if peer["counts"]["carrier=='EV'"] != [late["count_a"], late["count_a"] + late["count_b"]]:
            raise SystemExit("duckfi disagrees with pysubgroup.")
        yield ["nycflights13", late["method"], ours, f"pysubgroup, {search}", peer["seconds"]]

    con = data.opened(flights())
    found = ask(con=con)
    row = next(row for row in found.to_arrow().to_pylist() if row["itemset"] == ["carrier=EV"])
    if not row["difference_low"] <= late["difference"] <= row["difference_high"]:
        raise SystemExit("The copies of the flights give another difference.")
    grouping = f"SELECT {', '.join(COLUMNS)}, {LATE}, count(*) FROM flights GROUP BY ALL"
    ours, theirs = median_seconds_in_turns(
        partial(ask, con=con), lambda: con.sql(grouping).to_arrow_table(), turns=5
    )
    yield [f"nycflights13 x {COPIES}", found.guarantee.method, ours, "`GROUP BY ALL`", theirs]


def _pysubgroup(con: Any, search: str) -> dict[str, Any]:
    def install(folder: Path) -> None:
        pip = [
            sys.executable,
            "-m",
            "pip",
            "install",
            "--quiet",
            "--no-warn-conflicts",
            "--target",
            str(folder),
        ]
        subprocess.run([*pip, "pysubgroup"], check=True)

    known = con.sql(
        f"SELECT {', '.join(COLUMNS)}, {LATE} AS is_late FROM flights WHERE arr_delay IS NOT NULL"
    )
    table, packages = (
        data.kept("late_flights.csv", lambda path: known.write_csv(str(path))),
        data.kept("pysubgroup", install),
    )
    # Without `site`, it sees those packages and none of ours.
    command = [sys.executable, "-S", str(Path(__file__).with_name("subgroups.py")), str(table), search]
    return json.loads(
        subprocess.check_output(command, env={"PYTHONPATH": str(packages), "HOME": str(packages)})
    )


def _on_order_lines() -> list[Any]:
    options: dict[str, Any] = {"con": data.opened(data.order_lines()), **LINES}
    ask = partial(duckfi.diff, "order_lines", "week <= 26", 0.005, **options)
    plain = partial(duckfi.itemsets, "order_lines", 0.005, method="exact", **options)
    method, (ours, theirs) = ask().guarantee.method, median_seconds_in_turns(ask, plain, turns=3)
    return [
        "order lines, one half of the year against the other",
        method,
        ours,
        "exact itemsets at 0.005",
        theirs,
    ]


def _by_group() -> Iterator[list[Any]]:
    options: dict[str, Any] = {"con": data.opened(data.order_lines()), **LINES, **PAIRS}
    ask, columns = partial(duckfi.topk, "order_lines", 10, **options), ("week", "store_id")
    plain, *grouped = median_seconds_in_turns(
        partial(ask, method="exact"), *(partial(ask, group_by=column) for column in columns), turns=3
    )
    for column, ours in zip(columns, grouped, strict=True):
        found = ask(group_by=column)
        rows = found.to_arrow().to_pylist()
        work = [f"by `{column}`, {len({row[column] for row in rows})} groups", found.guarantee.method, ours]
        yield [*work, "one exact run over all the rows", plain]
        peer = measure({"rusket": partial(_prepare_rusket, column)}).get("rusket")
        if peer and not all(
            row["support_low"] - 1e-9
            <= peer.digest[row[column], *row["itemset"]]
            <= row["support_high"] + 1e-9
            for row in rows
            if row["support_low"] > PEER_SUPPORT
        ):
            raise SystemExit("duckfi disagrees with rusket.")
        yield [*work, "rusket's `mine_grouped`", peer.seconds if peer else "did not finish"]


def _prepare_rusket(column: str) -> Contestant:
    """It takes a one-hot frame. DuckDB first drops the items that are frequent in no group."""
    import pandas as pd
    import rusket

    con = data.opened(data.order_lines())

    def mine() -> Any:
        orders = con.sql(
            f"SELECT DISTINCT order_id, {column} FROM order_lines ORDER BY order_id"
        ).to_arrow_table()
        kept = con.sql(f"""
            SELECT product, (row_number() OVER (ORDER BY product) - 1)::INTEGER AS code FROM (
                SELECT DISTINCT product
                FROM (SELECT {column}, product, count(*) AS lines FROM order_lines GROUP BY ALL)
                JOIN (SELECT {column}, count(*) AS size FROM orders GROUP BY ALL) USING ({column})
                WHERE product IS NOT NULL AND lines >= {PEER_SUPPORT} * size
            ) ORDER BY code
        """).to_arrow_table()
        cells = con.sql(
            "SELECT order_id::INTEGER AS id, code FROM order_lines JOIN kept USING (product)"
        ).fetchnumpy()
        ids = orders["order_id"].to_numpy()
        place_of = np.zeros(ids[-1] + 1, np.int32)
        place_of[ids] = np.arange(len(ids))
        matrix = np.zeros((len(orders), len(kept)), np.bool_)
        matrix[place_of[cells["id"]], cells["code"]] = True
        frame = pd.DataFrame(matrix, columns=kept["product"].to_pylist(), copy=False)
        frame[column] = orders[column].to_numpy()
        return rusket.FPGrowth(frame, min_support=PEER_SUPPORT, max_len=2).mine_grouped(
            column, use_colnames=True
        )

    def digest(found: Any) -> dict[tuple[Any, ...], float]:
        rows = zip(found[column], found["itemsets"], found["support"], strict=True)
        return {(int(group), *sorted(items)): support for group, items, support in rows}

    return Contestant(mine, digest)
