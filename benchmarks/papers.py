"""The papers' experiments: every method on the FIMI files, replicated, against the exact answer."""

import math
import statistics
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import data
import duckfi
from measuring import print_table

SIZE, SEEDS = 20_000_000, 3
EPSILON, DELTA = 0.02, 0.1
CASES = [("retail", 0.02), ("T10I4D100K", 0.02), ("chess", 0.8), ("mushroom", 0.3)]
FOR_ITEMSETS = ("certified", "vc", "rademacher", "empirical_vc", "hoeffding")
FOR_TOP_K = ("certified", "vc", "union", "union_progressive", "hoeffding", "hoeffding_progressive")
PICTURE = Path(__file__).parent.parent / "docs" / "images" / "papers.png"


def run() -> None:
    itemsets, top = [], []
    for name, support in CASES if data.FOLDER else [(data.JOURNEY, 0.02)]:
        con = data.database(name, math.ceil(SIZE / len(data.baskets(name))))
        ask = partial(duckfi.itemsets, min_support=support, con=con)
        itemsets += [[f"{name}, {support}", *_trial(ask, method, con)] for method in FOR_ITEMSETS]
        ask = partial(duckfi.topk, k=100, max_len=2, con=con)
        top += [[name, *_trial(ask, method, con)] for method in FOR_TOP_K]
    headings = ["method", "kind", "baskets drawn", "seconds", "recall", "precision", "largest error"]
    print_table("Frequent itemsets", ["data, min_support", *headings], itemsets)
    print_table("The top 100 among items and pairs", ["data", *headings], top)
    if data.FOLDER:
        _plot({"Frequent itemsets": itemsets, "The top 100 among items and pairs": top})


def _trial(ask: Callable[..., duckfi.Result], method: str, con: Any) -> list[Any]:
    """Medians of the baskets and seconds; the worst recall, precision and error."""
    truth = _supports(ask("once", method="exact"))
    runs = []
    for seed in range(SEEDS):
        start = time.perf_counter()
        result = ask("baskets", method=method, epsilon=EPSILON, delta=DELTA, seed=seed)
        seconds, found = time.perf_counter() - start, _supports(result)
        exact = _supports(duckfi.support("once", result, method="exact", engine="native", con=con))
        # A tie at rank k is right too.
        right = sum(exact[itemset] >= min(truth.values()) for itemset in found)
        error = max(abs(found[itemset] - exact[itemset]) for itemset in found)
        runs.append((result.guarantee, seconds, min(right / len(truth), 1.0), right / len(found), error))
    guarantees, times, recalls, precisions, errors = zip(*runs, strict=True)
    kinds = ", ".join(sorted({guarantee.kind for guarantee in guarantees}))
    drawn = statistics.median(guarantee.baskets_drawn for guarantee in guarantees)
    return [f"`{method}`", kinds, drawn, statistics.median(times), min(recalls), min(precisions), max(errors)]


def _supports(result: duckfi.Result) -> dict[tuple[int, ...], float]:
    return {
        tuple(row["itemset"]): row["support"]
        for row in result.to_arrow().select(["itemset", "support"]).to_pylist()
    }


def _plot(tables: dict[str, list[list[Any]]]) -> None:
    from matplotlib.figure import Figure

    figure = Figure((11, 3.6), dpi=110, layout="constrained")
    for axes, (title, rows) in zip(figure.subplots(1, 2), tables.items(), strict=True):
        names = list(dict.fromkeys(row[0] for row in rows))
        for name, marker in zip(names, "osD^", strict=False):
            own = [row for row in rows if row[0] == name]
            axes.plot(
                [row[3] for row in own],
                [row[1].strip("`") for row in own],
                marker,
                alpha=0.75,
                label=name.split(",")[0],
            )
        axes.axvline(SIZE, color="grey", linestyle=":", label="all baskets")
        axes.set(title=title, xscale="log", xlabel=f"baskets drawn, at epsilon {EPSILON} and delta {DELTA}")
        axes.invert_yaxis()
        axes.grid(alpha=0.25)
    axes.legend(loc="center right", bbox_to_anchor=(0.93, 0.5))
    figure.savefig(PICTURE)
