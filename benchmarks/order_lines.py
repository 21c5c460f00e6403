"""The table that a shop has: tens of millions of order lines, with text items and few repeated baskets."""

import tempfile
from collections.abc import Callable, Iterator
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
    stored_as: str = "table"  # or "shuffled", "weighted", "parquet" or "memory"
    asks_for: str = "itemsets"  # or "rules"
    copies: int = 50
    memory_limit: str | None = None

    def of_the_peer(self) -> "Work":
        """The peer always gets the sorted table."""
        stored_as = "parquet" if self.stored_as == "parquet" else "table"
        return Work(self.item, self.support, stored_as=stored_as, copies=self.copies)


SIZES = (20, 50)
# Each with its target: how many times faster than the best peer it should be.
AT_EACH_SIZE = {
    "`product` at 0.01": (Work(support=0.01), 12),
    "`product` at 0.002": (Work(), 12),
    "the same, with shuffled rows and text keys": (Work(stored_as="shuffled"), 5),
    "`product` at 0.001": (Work(support=0.001), 12),
    "`product` at 0.0002": (Work(support=0.0002), 8),
}
OTHER_FORMS = {
    "`product` at 0.002, rules at confidence 0.1": Work(asks_for="rules"),
    "its itemsets, from an uncompressed table in memory": Work(stored_as="memory"),
    "with `memory_limit` at 1 GB": Work(memory_limit="1GB"),
    "the same, shuffled": Work(stored_as="shuffled", memory_limit="1GB"),
    "from Parquet": Work(stored_as="parquet"),
    "5 copies in place of 50": Work(copies=5),
    "`product_id` at 0.0002": Work("product_id", 0.0002),
}
_HEADINGS = ["method", "seconds", "MB added", "best peer", "its seconds", "its MB", "times faster"]
_PATIENCE, _RUSKET_LIMIT = 30, 4 * TIME_LIMIT
_HOPELESS_RATIO = 2
_WEIGHT = "(1 + hash(order_id) % 5)::INTEGER"
PLANNER_SUPPORTS = (0.05, 0.02, 0.01, 0.005, 0.002, 0.001, 0.0005, 0.0002)


def run() -> None:
    rows = []
    for copies in SIZES:
        figures = _beside_peers([replace(work, copies=copies) for work, _ in AT_EACH_SIZE.values()])
        named = zip(AT_EACH_SIZE.items(), figures, strict=True)
        rows += [[name, copies, *own, target] for (name, (_, target)), own in named]
    print_table("Order lines", ["work", "copies", *_HEADINGS, "target"], rows)


def other_forms() -> None:
    rows = [
        [name, *own] for name, own in zip(OTHER_FORMS, _beside_peers([*OTHER_FORMS.values()]), strict=True)
    ]
    print_table("Order lines in other forms", ["work", *_HEADINGS], rows)


def _beside_peers(works: list[Work]) -> list[list[Any]]:
    """Measure each work, and check its answer against the peers'. Returns the columns of `_HEADINGS`."""
    rows, rivals = {}, list(PEERS)
    for question in dict.fromkeys(work.of_the_peer() for work in works):
        own = [work for work in works if work.of_the_peer() == question]
        for work in own:
            _file_of(work)
        peers: dict[str, Measured] = {}
        for name in list(rivals):
            # A peer that is slower than one before it cannot be the best. It is not waited for long, or asked again.
            limit = max(_PATIENCE, min((peer.seconds for peer in peers.values()), default=_RUSKET_LIMIT))
            peers |= measure({name: partial(_prepare_peer, name, question)}, limit)
            rivals = rivals if name in peers else [one for one in rivals if one != name]
        ours = measure({repr(work): partial(_prepare, work) for work in own})
        if "rusket" not in peers or len(ours) < len(own):
            raise SystemExit("A miner did not finish. This benchmark needs about 16 GB of memory.")
        _check_peers(peers)
        name, best = min(peers.items(), key=lambda peer: peer[1].seconds)
        for work, one in zip(own, ours.values(), strict=True):
            _check(work, one.digest, peers["rusket"].digest)
            theirs = [name, best.seconds, round(best.megabytes), best.seconds / one.seconds]
            rows[work] = [one.digest[1], one.seconds, round(one.megabytes), *theirs]
    return [rows[work] for work in works]


def other_ways() -> None:
    """Time the same questions from SQL and with a weight, each in turns with its yardstick."""
    rows = [[name, copies, *figures] for copies in SIZES for name, *figures in _other_ways(copies)]
    headings = [
        "work",
        "copies",
        "seconds",
        "yardstick",
        "its seconds",
        "over the yardstick",
        "target, at most",
    ]
    print_table("Order lines, asked in other ways", headings, rows)


def _other_ways(copies: int) -> Iterator[list[Any]]:
    con = duckfi.register(data.opened(_file_of(Work(stored_as="weighted", copies=copies))))

    def in_python(task: str, *arguments: float, **options: str) -> Any:
        ask = getattr(duckfi, task)
        return ask(
            "order_lines", *arguments, basket="order_id", items="product", con=con, **options
        ).to_arrow()

    def in_sql(task: str, *arguments: float) -> Any:
        given = ", ".join(
            ["'order_lines'", *map(str, arguments), "basket := 'order_id'", "items := 'product'"]
        )
        return con.sql(f"FROM duckfi_{task}({given})").to_arrow_table()

    def row(
        name: str, ours: Callable[[], Any], yardstick: str, other: Callable[[], Any], target: float
    ) -> list[Any]:
        seconds, its_seconds = median_seconds_in_turns(ours, other, turns=5)
        return [name, seconds, yardstick, its_seconds, seconds / its_seconds, target]

    calls: dict[str, tuple[Any, ...]] = {
        "the itemsets at 0.002": ("itemsets", 0.002),
        "the itemsets at 0.001": ("itemsets", 0.001),
        "the best rules": ("rules",),
        "the strongest pairs": ("pairs",),
    }
    for name, call in calls.items():
        if in_sql(*call).to_pylist() != in_python(*call).to_pylist():
            raise SystemExit(f"SQL and Python disagree on {name}.")
        yield row(f"{name}, from SQL", partial(in_sql, *call), "from Python", partial(in_python, *call), 1.25)
    weighted = partial(in_python, "itemsets", 0.002, weight="weight")
    _check_weighted(con, weighted())
    yield row(
        "the itemsets at 0.002, with a `weight`",
        weighted,
        "without",
        partial(in_python, "itemsets", 0.002),
        1.3,
    )
    scan = "SELECT max(hash(order_id, product)) FROM order_lines"
    top = partial(in_sql, "topk", 10, 0.05, 0.01)
    yield row(
        "the top 10 at `epsilon=0.05`, from SQL", top, "one scan", lambda: con.sql(scan).fetchall(), 1.5
    )


def _check_weighted(con: Any, found: Any) -> None:
    """Have DuckDB count the last itemset of each length."""
    for row in {row["length"]: row for row in found.to_pylist()}.values():
        query = """
            SELECT sum(weight) FROM (
                SELECT min(weight) AS weight FROM order_lines WHERE list_contains($items, product)
                GROUP BY order_id HAVING count(DISTINCT product) = len($items)
            )
        """
        if con.execute(query, {"items": row["itemset"]}).fetchall() != [(row["sample_count"],)]:
            raise SystemExit("The weighted counts are wrong.")


def planner() -> None:
    rows = [
        row
        for copies in SIZES
        for item, supports in (("product", PLANNER_SUPPORTS), ("product_id", PLANNER_SUPPORTS[::2]))
        for row in _planned(copies, item, supports)
    ]
    headings = [
        "items, min_support",
        "copies",
        "`auto` ran",
        "`auto`, s",
        "`exact`, s",
        "`certified`, s",
        "over the better",
    ]
    print_table("The planner, on the order lines", headings, rows)


def _planned(copies: int, item: str, supports: tuple[float, ...]) -> Iterator[list[Any]]:
    con, methods = data.opened(data.order_lines(copies)), ["auto", "exact", "certified"]
    for support in supports:
        ask = partial(duckfi.itemsets, "order_lines", support, basket="order_id", items=item, con=con)
        chosen = ask().guarantee.method
        auto, *others = median_seconds_in_turns(*(partial(ask, method=name) for name in methods), turns=5)
        yield [f"`{item}`, {support}", copies, chosen, auto, *[*others, None][:2], auto / min(others)]
        # Each lower support needs a larger sample, so `certified` would only fall further behind.
        if others[-1] > _HOPELESS_RATIO * others[0]:
            methods.remove("certified")


def _file_of(work: Work) -> Path:
    table = data.order_lines(work.copies)

    def shuffle(path: Path) -> None:
        with data.opened(table) as con:
            con.execute(f"ATTACH '{path}' AS shuffled (READ_WRITE)")
            con.execute("""
                CREATE TABLE shuffled.order_lines AS
                SELECT printf('ORD-%09d', order_id) AS order_id, product FROM order_lines ORDER BY hash(rowid)
            """)

    def weigh(path: Path) -> None:
        with data.opened(table) as con:
            con.execute(f"ATTACH '{path}' AS weighted (READ_WRITE)")
            con.execute(
                f"CREATE TABLE weighted.order_lines AS SELECT *, {_WEIGHT} AS weight FROM order_lines"
            )

    if work.stored_as == "weighted":
        return data.kept(f"weighted_{work.copies}.duckdb", weigh)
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
        sides = ("antecedent", "consequent") if work.asks_for == "rules" else ("itemset",)
        counts = {
            tuple(sorted(item for side in sides for item in row[side])): row["sample_count"] for row in rows
        }
        return counts, rows[0]["method"], rows[0]["sample_size"]

    return Contestant(_asking(work), digest)


def _asking(work: Work) -> Callable[[], Any]:
    con, source = _opened(work)
    options: dict[str, Any] = {"basket": "order_id", "items": work.item}
    if work.asks_for == "rules":
        return lambda: duckfi.rules(source, work.support, 0.1, con=con, **options).to_arrow()
    return lambda: duckfi.itemsets(source, work.support, con=con, **options).to_arrow()


def _check_peers(peers: dict[str, Measured]) -> None:
    longer = {itemset: count for itemset, count in peers["rusket"].digest.items() if len(itemset) > 1}
    if "fastapriori" in peers and peers["fastapriori"].digest != longer:
        raise SystemExit("The peers disagree with each other.")


def _check(work: Work, digest: tuple[LabelCounts, str, int], truth: LabelCounts) -> None:
    counts, method, size = digest
    if work.asks_for == "rules":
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
        raise SystemExit(f"{work}: duckfi disagrees with the peer.")
