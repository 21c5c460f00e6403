"""Exact mining of baskets that are already in memory, in each miner's favourite form."""

from functools import partial
from statistics import geometric_mean
from typing import Any

import data
from measuring import Contestant, Measured, measure, print_table
from peers import MINERS, WARM_UP

CASES = [("retail", 0.001), ("T10I4D100K", 0.002), ("chess", 0.6), ("mushroom", 0.1), (data.JOURNEY, 0.0002)]
PEERS = ("rusket", "pyfim", "mlxtend", "efficient-apriori")


def prepare(miner_name: str, name: str, support: float) -> Contestant:
    miner, lists = MINERS[miner_name], data.baskets(name)["items"].chunk(0)
    miner.mine(miner.convert(WARM_UP), 0.5)
    converted = miner.convert(lists)

    def digest(result: Any) -> tuple[int, int]:
        counts = miner.counts(result, len(lists))
        return len(counts), hash(frozenset(counts.items()))

    return Contestant(lambda: miner.mine(converted, support), digest)


def run() -> None:
    rows, ratios = [], []
    for name, support in CASES:
        if not data.available(name):
            continue
        found = measure({miner: partial(prepare, miner, name, support) for miner in MINERS})
        if len({measured.digest for measured in found.values()}) != 1:
            raise SystemExit(f"The miners disagree on {name}: {found}")
        ours, best = found["duckfi"], [_best(found, peer) for peer in PEERS]
        fastest = min(filter(None, best), key=lambda measured: measured.seconds)
        ratios.append(fastest.seconds / ours.seconds)
        times = [f"{peer.seconds / ours.seconds:,.1f}" if peer else "did not finish" for peer in best]
        memory = f"{ours.megabytes:.0f} / {fastest.megabytes:.0f}"
        rows.append(
            [f"{name}, {support}", ours.seconds, *times, found["duckfi auto"].seconds / ours.seconds, memory]
        )
    headings = ["data, min_support", "`exact`, s", *PEERS, "`auto`", "MB, duckfi / best peer"]
    print_table("In memory: each miner's time over duckfi's", headings, rows)
    print(
        f"\nAll answers agree. The best peer takes {geometric_mean(ratios):.1f} times as long, in geometric mean."
    )


def _best(found: dict[str, Measured], peer: str) -> Measured | None:
    return min(
        (found[name] for name in found if name.startswith(peer)), key=lambda one: one.seconds, default=None
    )
