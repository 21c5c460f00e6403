"""The 20 best rules, which need no threshold, beside a search that was given one."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import data
import duckfi
from measuring import median_seconds_in_turns, print_table


def run() -> None:
    con = data.opened(data.order_lines())
    lines: dict[str, Any] = {"basket": "order_id", "items": "product", "con": con}
    best, itemsets = (partial(ask, "order_lines", **lines) for ask in (duckfi.rules, duckfi.itemsets))
    rows = [_row("order lines", best, "their itemsets at 0.002", partial(itemsets, min_support=0.002), 1)]
    if data.FOLDER is not None:
        sources = {name: data.baskets(name) for name in ("retail", "mushroom", "chess")}
        retail = partial(duckfi.itemsets, sources["retail"], 0.001, method="exact")
        asks = {name: partial(duckfi.rules, source) for name, source in sources.items()}
        asks["IncomeESL"] = partial(duckfi.rules, Path(data.FOLDER) / "IncomeESL.csv.gz", shape="attributes")
        rows += [_row(name, ask, "retail's itemsets at 0.001", retail, 100) for name, ask in asks.items()]
    headings = ["data", "seconds", "yardstick", "its seconds", "ratio", "target", "method", "search"]
    print_table("The 20 best rules by leverage", headings, rows)


def _row(
    name: str, ask: Callable[[], duckfi.Result], yardstick: str, other: Callable[[], Any], target: int
) -> list[Any]:
    found = ask().to_arrow().to_pylist()
    if len(found) != 20:
        raise SystemExit(f"{name} gave {len(found)} rules, and not 20.")
    ours, theirs = median_seconds_in_turns(ask, other, turns=5)
    floor = found[0]["support_floor"]
    search = f"capped below support {floor:g}" if floor else "complete"
    return [name, ours, yardstick, theirs, ours / theirs, target, found[0]["method"], search]
