"""What to say under a result that may not be what the user expects."""

from collections.abc import Iterator
from typing import Any

import duckdb

import duckfi
from duckfi._model.columns import ITEM_COLUMNS
from duckfi._results.result import Result
from duckfi._sources import stored
from duckfi._sources.opening import Opened

_ITEM_OPTIONS = ("containing", "excluding", "antecedent", "consequent")
_FEW_BASKETS = 100_000  # A scan of these takes no time to speak of.
_ROWS_SEARCHED = 1000


def notes_on(
    result: Result, task: str, opened: Opened, con: duckdb.DuckDBPyConnection, given: dict[str, Any]
) -> Iterator[str]:
    for item in _absent_items(result, opened, con, given):
        yield f"No basket holds the item {item!r}. Check its spelling and its capitals."
    if "candidates" in given and not len(given["candidates"]):
        yield "Nothing was found: there are no candidates."
    elif not len(result) and task != "support":
        yield _why_empty(task, opened, con, given)
    if result.guarantee.kind == "exact" and (method := given.get("method", "auto")) not in ("auto", "exact"):
        reason = "its sample would be no smaller than the data"
        if given.get("kind", "all") != "all":
            reason = f"{given['kind']} itemsets do not survive sampling"
        yield f"--method {method} gave way to counting everything: {reason}."


def _absent_items(
    result: Result, opened: Opened, con: duckdb.DuckDBPyConnection, given: dict[str, Any]
) -> list[str]:
    """The named items that no basket holds, unless it would slow an ordinary run to find out."""
    named = [item for option in _ITEM_OPTIONS for item in given.get(option, ())]
    is_loaded = opened.home.con is not con  # A file that was parsed into a private table.
    is_small = result.guarantee.kind == "exact" and result.guarantee.sample_size <= _FEW_BASKETS
    if not named or stored.is_sample(opened.table) or not (is_loaded or is_small or not len(result)):
        return []
    first = result.to_arrow().slice(0, _ROWS_SEARCHED)
    sides = (first[name].to_pylist() for name in ITEM_COLUMNS if name in first.column_names)
    seen = {str(item) for side in sides for itemset in side for item in itemset}
    if not (doubtful := [[item] for item in named if item not in seen]):
        return []
    counted = duckfi.support(opened, doubtful, con=con, method="exact").to_arrow().to_pylist()
    return [str(row["itemset"][0]) for row in counted if not row["sample_count"]]


def _why_empty(task: str, opened: Opened, con: duckdb.DuckDBPyConnection, given: dict[str, Any]) -> str:
    """What the highest support is, under the same constraints."""
    same = {
        name: given[name]
        for name in ("min_len", "max_len", "containing", "excluding", "candidates")
        if name in given
    }
    what = "itemset"
    if task == "rules":
        same["min_len"], what = max(same.get("min_len", 2), 2), "itemset of two or more items"
    try:
        best = duckfi.topk(opened, 1, con=con, epsilon=0.02, **same)
    except duckfi.SampleTooSmallError:
        return "Nothing was found."
    if not len(best):
        return (
            f"Nothing was found: no basket holds any {what}{' that meets the constraints' if same else ''}."
        )
    highest = best.to_arrow()["support"][0].as_py()
    cure = (
        "Lower --min-support."
        if highest < given["min_support"]
        else "Loosen the other thresholds or constraints."
    )
    about = "" if best.guarantee.kind == "exact" else "about "
    return f"Nothing was found. The highest support of any {what} is {about}{highest:.4g}. {cure}"
