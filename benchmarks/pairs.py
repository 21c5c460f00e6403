"""Pairs, partners and the test against chance: beside sparse-dot-topn, and beside duckfi's own plain calls."""

import os
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any
from unittest import mock

import numpy as np

import data
import duckfi
from duckfi._methods.job import Job
from duckfi._tasks.questions.best_rules import BestRules
from duckfi._tasks.questions.diff import Differences
from measuring import TIME_LIMIT, Contestant, Measured, measure, median_seconds_in_turns, print_table

COPIES, FEW_COPIES = 50, 5
PARTNERS = 5
# For each column of items: how many times as fast as the peer duckfi should be, and the most MB that it may add.
TARGETS = {"product": (4, 1024), "product_id": (2, 1536)}
LINES: dict[str, Any] = {"basket": "order_id", "items": "product"}

# Each item's partners, with the number of baskets that it shares with each.
Lists = dict[Any, dict[Any, int]]
Ask = Callable[[], duckfi.Result]


def run() -> None:
    headings = ["work", "unit", "figure", "yardstick", "its figure", "over the yardstick", "target, at most"]
    rows = [*(row for item in TARGETS for row in _partners(item)), *_beside_plain_calls()]
    print_table(
        f"Pairs and partners, on {COPIES} copies of the order lines", headings, map(_with_ratio, rows)
    )
    print("\nThe counts of the partners agree with the peer's.")
    headings = ["call", "data", "seconds", "without the note", "the note's share", "target, at most"]
    print_table("The note on chance", headings, _notes())


def _with_ratio(row: list[Any]) -> list[Any]:
    *start, figure, yardstick, theirs, target = row
    return [*start, figure, yardstick, theirs, figure / theirs, target]


def _partners(item: str) -> Iterator[list[Any]]:
    for copies in (1, FEW_COPIES, COPIES):
        data.order_lines(copies)
    contestants = {
        "ours": partial(_prepare, item, COPIES),
        "few": partial(_prepare, item, FEW_COPIES),
        "peer": partial(_prepare_peer, item, COPIES),
    }
    found = measure(contestants, 2 * TIME_LIMIT)
    if len(found) < len(contestants):
        raise SystemExit("A search for partners did not finish. This benchmark needs about 8 GB of memory.")
    ours, few, peer = (found[name] for name in contestants)
    _check(ours, peer)
    work, (speed, memory) = f"{PARTNERS} partners of every `{item}`", TARGETS[item]
    yield [work, "s", ours.seconds, "sparse-dot-topn", peer.seconds, 1 / speed]
    yield ["the same", "MB added", ours.megabytes, "sparse-dot-topn", peer.megabytes, f"{memory:,} MB"]
    yield ["the same", "s", ours.seconds, f"{FEW_COPIES} copies", few.seconds, COPIES // FEW_COPIES]
    yield ["the same", "MB added", ours.megabytes, f"{FEW_COPIES} copies", few.megabytes, 2]


def _opened(item: str, copies: int) -> Any:
    """A connection that has read the columns once, so that DuckDB's cache counts against nobody."""
    con = data.opened(data.order_lines(copies))
    con.execute(f"SELECT max(hash(order_id, {item})) FROM order_lines").fetchall()
    return con


def _prepare(item: str, copies: int) -> Contestant:
    ask = partial(duckfi.partners, "order_lines", PARTNERS, basket="order_id", items=item)
    # This loads the compiled code, and is too small to leave memory behind for the real work to reuse.
    ask(con=_opened(item, 1), filter="week = 2")
    con = _opened(item, copies)

    def digest(table: Any) -> Lists:
        lists: Lists = {}
        for row in table.select(["item", "partner", "count"]).to_pylist():
            lists.setdefault(row["item"], {})[row["partner"]] = row["count"]
        return lists

    return Contestant(lambda: ask(con=con).to_arrow(), digest)


def _prepare_peer(item: str, copies: int) -> Contestant:
    """It multiplies the matrix of items by orders with its transpose, and keeps the highest counts of each row."""
    from scipy.sparse import csr_matrix
    from sparse_dot_topn import sp_matmul_topn

    con, threads = _opened(item, copies), os.cpu_count() or 1

    def find() -> Any:
        # Each thread takes one stretch of the items, so the best sellers are dealt out among the stretches.
        codes = con.sql(f"""
            SELECT {item}, (row_number() OVER (ORDER BY place % {threads}, place) - 1)::INTEGER AS code
            FROM (
                SELECT {item}, row_number() OVER (ORDER BY count(*) DESC) AS place
                FROM order_lines WHERE {item} IS NOT NULL GROUP BY {item}
            ) ORDER BY code
        """).to_arrow_table()
        cells = con.sql(
            f"SELECT order_id::INTEGER AS id, code FROM order_lines JOIN codes USING ({item})"
        ).fetchnumpy()
        # The keys are dense, so they serve as row numbers. As a boolean, an item on two lines counts once.
        orders = csr_matrix((np.ones(len(cells["id"]), np.bool_), (cells["id"], cells["code"])))
        del cells
        items = orders.T.tocsr()
        orders.data = items.data = np.ones(orders.nnz, np.int32)
        # An item meets itself most often of all, so one more is asked for.
        top = sp_matmul_topn(items, orders, PARTNERS + 1, sort=True, n_threads=threads).tocoo()
        rows, columns, counts = (part[top.row != top.col] for part in (top.row, top.col, top.data))
        is_kept = np.arange(len(rows)) - np.searchsorted(rows, rows) < PARTNERS
        return codes[item].take(rows[is_kept]), codes[item].take(columns[is_kept]), counts[is_kept]

    def digest(found: Any) -> Lists:
        lists: Lists = {}
        for one, partner, count in zip(found[0].to_pylist(), found[1].to_pylist(), found[2], strict=True):
            lists.setdefault(one, {})[partner] = int(count)
        return lists

    return Contestant(find, digest)


def _check(ours: Measured, peer: Measured) -> None:
    """The two rank by different measures. A pair has the peer's count, or else is too rare for the peer's list."""
    shared = 0
    for item, partners in ours.digest.items():
        theirs = peer.digest.get(item, {})
        most_unlisted = min(theirs.values()) if len(theirs) == PARTNERS else 0
        for partner, count in partners.items():
            shared += partner in theirs
            if count != theirs.get(partner, min(count, most_unlisted)):
                raise SystemExit(f"duckfi and sparse-dot-topn disagree on {item!r} with {partner!r}.")
    if shared < len(peer.digest) / 2:
        raise SystemExit("duckfi and sparse-dot-topn list too few of the same pairs to be compared.")


def _beside_plain_calls() -> Iterator[list[Any]]:
    con = data.opened(data.order_lines(COPIES))
    pairs, itemsets, rules = (
        partial(ask, "order_lines", con=con, **LINES) for ask in (duckfi.pairs, duckfi.itemsets, duckfi.rules)
    )
    together, apart, frequent, significant, best = median_seconds_in_turns(
        partial(_twenty, pairs),
        partial(_twenty, partial(pairs, direction="apart")),
        partial(itemsets, min_support=0.002),
        partial(_twenty, partial(rules, significant=True)),
        partial(_twenty, rules),
        turns=5,
    )
    yield ["20 pairs that go together", "s", together, "the itemsets at 0.002", frequent, 1]
    yield ["20 pairs that avoid each other", "s", apart, "the itemsets at 0.002", frequent, 1]
    yield ["the 20 best significant rules", "s", significant, "the 20 best rules", best, 3]


def _twenty(ask: Ask) -> None:
    if (rows := len(ask())) != 20:
        raise SystemExit(f"{ask} gave {rows} rows, and not 20.")


def _notes() -> Iterator[list[Any]]:
    for name, copies, turns in (("order lines", COPIES, 15), ("one copy of them", 1, 15)):
        lines = {"con": data.opened(data.order_lines(copies)), **LINES}
        yield _note("rules", name, partial(duckfi.rules, "order_lines", **lines), turns)
        yield _note("diff", name, partial(duckfi.diff, "order_lines", "week <= 26", 0.005, **lines), turns)
    if data.FOLDER is not None:
        path, con = Path(data.FOLDER) / "groceries.csv", duckfi.connect()
        yield _note("rules", path.name, partial(duckfi.rules, path), 51)
        # The file has no column to split by.
        con.execute(f"""
            CREATE TABLE groceries AS
            SELECT items, row_number() OVER () % 2 = 0 AS is_even FROM duckfi_read_baskets('{path}')
        """)
        yield _note("diff", path.name, partial(duckfi.diff, "groceries", "is_even", 0.005, con=con), 51)


def _note(call: str, name: str, ask: Ask, turns: int) -> list[Any]:
    """No option turns the note off, so this takes out both the test and the keeping of baskets for it."""

    def counted() -> None:
        if ask().guarantee.method != "exact":
            raise SystemExit(f"{call} on {name} was sampled, and so made no note on chance.")

    def without_note() -> None:
        with (
            mock.patch.object(Job, "glimpse", None),
            mock.patch.object(BestRules if call == "rules" else Differences, "observations", lambda *_: ()),
        ):
            counted()

    ours, bare = median_seconds_in_turns(counted, without_note, turns=turns)
    return [f"`{call}`", name, ours, bare, 1 - bare / ours, 0.1]
