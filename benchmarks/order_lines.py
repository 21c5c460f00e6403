"""The table that a shop has: 73 million order lines, with text items and few repeated baskets, at low supports."""

import tempfile
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

import data
import duckfi
from long_peers import PEERS, LabelCounts
from measuring import TIME_LIMIT, Contestant, Measured, measure, median_seconds_in_turns, print_table


@dataclass(frozen=True)
class Work:
    item: str = "product"
    support: float = 0.002
    method: str = "exact"
    stored_as: str = "table"  # or "shuffled", "parquet" or "memory"
    asked_by: str = "python"  # or "sql", or "rules" from Python
    copies: int = 50
    memory_limit: str | None = None

    def of_the_peer(self) -> "Work":
        """The peer always gets the sorted table."""
        stored_as = "parquet" if self.stored_as == "parquet" else "table"
        return Work(self.item, self.support, stored_as=stored_as, copies=self.copies)


WORKS = {
    "`product` at 0.002, `exact`": Work(),
    "the same, `auto`": Work(method="auto"),
    "from SQL": Work(method="auto", asked_by="sql"),
    "rules at confidence 0.1": Work(method="auto", asked_by="rules"),
    "from an uncompressed table in memory": Work(method="auto", stored_as="memory"),
    "shuffled rows, text keys": Work(method="auto", stored_as="shuffled"),
    "with `memory_limit` at 1 GB": Work(memory_limit="1GB"),
    "the same, shuffled": Work(stored_as="shuffled", memory_limit="1GB"),
    "from Parquet": Work(method="auto", stored_as="parquet"),
    "5 copies in place of 50": Work(copies=5),
    "`product` at 0.01, `auto`": Work(support=0.01, method="auto"),
    "`product_id` at 0.0002, `auto`": Work("product_id", 0.0002, "auto"),
}
_PATIENCE = 30
PLANNER_SUPPORTS = (0.05, 0.02, 0.01, 0.005, 0.002, 0.001, 0.0005, 0.0002)


def run() -> None:
    rows = []
    for question in dict.fromkeys(work.of_the_peer() for work in WORKS.values()):
        works = {name: work for name, work in WORKS.items() if work.of_the_peer() == question}
        for work in works.values():
            _file_of(work)
        peers: dict[str, Measured] = {}
        for name in PEERS:
            # A peer that is slower than one before it cannot be the best, so it is not waited for long.
            limit = max(_PATIENCE, min((peer.seconds for peer in peers.values()), default=2 * TIME_LIMIT))
            peers |= measure({name: partial(_prepare_peer, name, question)}, limit)
        ours = measure({name: partial(_prepare, work) for name, work in works.items()})
        if "rusket" not in peers or len(ours) < len(works):
            raise SystemExit("A miner did not finish. This benchmark needs about 16 GB of memory.")
        truth, best = peers["rusket"].digest, min(peer.seconds for peer in peers.values())
        _check_peers(peers)
        for name, work in works.items():
            _check(name, work, ours[name].digest, truth)
            seconds, method = ours[name].seconds, ours[name].digest[1]
            rows.append([name, method, seconds, round(ours[name].megabytes), best / seconds])
        for name in PEERS:
            peer = peers.get(name)
            figures: list[Any] = (
                [peer.seconds, round(peer.megabytes), best / peer.seconds] if peer else ["stopped", "", ""]
            )
            rows.append([f"*{name}*", "", *figures])
    headings = ["work", "method", "seconds", "MB added", "times faster than the best peer"]
    print_table("Order lines. Each peer did the work in the rows above it", headings, rows)
    print("\nThe exact answers agree with the peers', and the sampled ones keep their promise.")


def planner() -> None:
    con, rows = data.opened(data.order_lines()), []
    for item, supports in (("product", PLANNER_SUPPORTS), ("product_id", PLANNER_SUPPORTS[::2])):
        for support in supports:
            ask = partial(duckfi.itemsets, "order_lines", support, basket="order_id", items=item, con=con)
            chosen = ask().guarantee.method
            # Below this support the sample is most of the table, and `certified` takes minutes.
            methods = ("auto", "exact", "certified") if support >= 0.005 else ("auto", "exact")
            auto, *others = median_seconds_in_turns(*(partial(ask, method=name) for name in methods), turns=3)
            rows.append([f"`{item}`, {support}", chosen, auto, *[*others, None][:2], auto / min(others)])
    headings = [
        "items, min_support",
        "`auto` ran",
        "`auto`, s",
        "`exact`, s",
        "`certified`, s",
        "over the better",
    ]
    print_table("The planner, on the order lines", headings, rows)


def _file_of(work: Work) -> Path:
    table = data.order_lines(work.copies)

    def shuffle(path: Path) -> None:
        with data.opened(table) as con:
            con.execute(f"ATTACH '{path}' AS shuffled (READ_WRITE)")
            con.execute("""
                CREATE TABLE shuffled.order_lines AS
                SELECT printf('ORD-%09d', order_id) AS order_id, product FROM order_lines ORDER BY hash(rowid)
            """)

    if work.stored_as == "shuffled":
        return data.kept(f"shuffled_{work.copies}.duckdb", shuffle)
    if work.stored_as == "parquet":
        write = data.opened(table).table("order_lines").write_parquet
        return data.kept(f"order_lines_{work.copies}.parquet", lambda path: write(str(path)))
    return table


def _opened(work: Work) -> tuple[Any, str]:
    """A connection that has read the columns once, and the name of the source."""
    path, source = _file_of(work), "order_lines"
    if work.stored_as in ("parquet", "memory"):
        con = duckfi.connect()
        con.execute("SET enable_progress_bar = false")
        if work.stored_as == "parquet":
            source = str(path)
        else:
            con.execute(f"ATTACH '{path}' AS stored (READ_ONLY)")
            con.execute(f"CREATE TABLE order_lines AS SELECT order_id, {work.item} FROM stored.order_lines")
    else:
        con = duckfi.register(data.opened(path))
    if work.memory_limit:
        con.execute(
            f"SET memory_limit = '{work.memory_limit}'; SET temp_directory = '{tempfile.gettempdir()}'"
        )
    con.execute(f'SELECT max(hash(order_id, {work.item})) FROM "{source}"').fetchall()
    return con, source


def _prepare_peer(name: str, work: Work) -> Contestant:
    con, source = _opened(work)
    return PEERS[name](con, f'"{source}"', work.item, work.support)


def _prepare(work: Work) -> Contestant:
    # This loads the compiled code, and is too small to leave memory behind for the real work to reuse.
    _asking(replace(work, stored_as="shuffled" if work.stored_as == "shuffled" else "table", copies=1))()

    def digest(table: Any) -> tuple[LabelCounts, str, int]:
        rows = table.to_pylist()
        sides = ("antecedent", "consequent") if work.asked_by == "rules" else ("itemset",)
        counts = {
            tuple(sorted(item for side in sides for item in row[side])): row["sample_count"] for row in rows
        }
        return counts, rows[0]["method"], rows[0]["sample_size"]

    return Contestant(_asking(work), digest)


def _asking(work: Work) -> Callable[[], Any]:
    con, source = _opened(work)
    options: dict[str, Any] = {"basket": "order_id", "items": work.item, "method": work.method}
    if work.asked_by == "sql":
        named = ", ".join(f"{name} := '{value}'" for name, value in options.items())
        return lambda: con.sql(f"FROM duckfi_itemsets('{source}', {work.support}, {named})").to_arrow_table()
    if work.asked_by == "rules":
        return lambda: duckfi.rules(source, work.support, 0.1, con=con, **options).to_arrow()
    return lambda: duckfi.itemsets(source, work.support, con=con, **options).to_arrow()


def _check_peers(peers: dict[str, Measured]) -> None:
    longer = {itemset: count for itemset, count in peers["rusket"].digest.items() if len(itemset) > 1}
    if "fastapriori" in peers and peers["fastapriori"].digest != longer:
        raise SystemExit("The peers disagree with each other.")


def _check(name: str, work: Work, digest: tuple[LabelCounts, str, int], truth: LabelCounts) -> None:
    counts, method, size = digest
    if work.asked_by == "rules":
        # An itemset gives a rule if it is at least a tenth as frequent as one of its subsets with one item fewer.
        truth = {
            items: count
            for items, count in truth.items()
            if any(
                10 * count >= truth.get(items[:at] + items[at + 1 :], 11 * count) for at in range(len(items))
            )
        }
    agrees = counts == truth
    if method != "exact":
        with data.opened(data.order_lines(work.copies)) as con:
            (orders,) = con.sql("SELECT count(DISTINCT order_id) FROM order_lines").fetchall()[0]
        agrees = all(
            abs(counts.get(items, 0) / size * orders / count - 1) <= 0.05 for items, count in truth.items()
        )
    if not agrees:
        raise SystemExit(f"{name}: duckfi disagrees with the peer.")
