"""One question to a table of 17.6 million baskets, asked in every way."""

import tempfile
from collections.abc import Callable
from functools import partial
from typing import Any

import pyarrow as pa

import data
import duckfi
from measuring import Contestant, Measured, measure, median_seconds, median_seconds_in_turns, print_table
from peers import MINERS, WARM_UP, Counts, read_result

SUPPORT, EPSILON = 0.015, 0.01
METHODS, PEERS = ("auto", "certified", "exact"), ("pyfim, fpgrowth", "rusket, CSR")
IN_SQL = f"FROM duckfi_itemsets('baskets', {SUPPORT}, {EPSILON}, 0.01)"
# One scan reads every item of every basket, and does the least possible with it.
SCAN = "SELECT sum(item) FROM (SELECT unnest(items) AS item FROM {})"


def ask(con: Any, source: str = "baskets", **options: Any) -> duckfi.Result:
    return duckfi.itemsets(source, SUPPORT, epsilon=EPSILON, delta=0.01, con=con, **options)


def prepare_duckfi(method: str, scale: int = 1) -> Contestant:
    con = data.database(data.LARGE[0], data.LARGE[1] * scale)
    duckfi.itemsets(pa.table({"items": pa.concat_arrays([WARM_UP] * 100)}), 0.5, method="certified")

    def digest(result: duckfi.Result) -> tuple[Counts, duckfi.Guarantee]:
        return {tuple(items): count for items, count in read_result(result)}, result.guarantee

    return Contestant(lambda: ask(con, method=method), digest)


def prepare_peer(name: str) -> Contestant:
    """A peer must first get the baskets out of the table."""
    con, miner = data.database(*data.LARGE), MINERS[name]
    size = len(con.table("baskets"))
    miner.mine(miner.convert(WARM_UP), 0.5)

    def run() -> Any:
        return miner.mine(
            miner.convert(con.table("baskets").to_arrow_table(size)["items"].combine_chunks()), SUPPORT
        )

    return Contestant(run, lambda result: miner.counts(result, size))


def run() -> None:
    found = measure(
        {name: partial(prepare_peer, name) for name in PEERS}
        | {method: partial(prepare_duckfi, method) for method in METHODS}
    )
    ours = {method: _finished(found.get(method)) for method in METHODS}
    peers = {name: found.get(name) for name in PEERS}
    best = min(filter(None, peers.values()), key=lambda peer: peer.seconds)
    for method, measured in ours.items():
        counts, guarantee = measured.digest
        _check(method, counts, guarantee, best.digest, ours["exact"].digest[1].sample_size)
    scaled = measure({f"{scale}": partial(prepare_duckfi, "auto", scale) for scale in (1, 10)})
    once, tenfold = _finished(scaled.get("1")), _finished(scaled.get("10"))

    def row(name: str, measured: Measured | None) -> list[Any]:
        if measured is None:
            return [name, "did not finish", None, None, None]
        drawn = measured.digest[1].baskets_drawn if isinstance(measured.digest, tuple) else None
        ratio = None if measured is tenfold else best.seconds / measured.seconds
        return [name, measured.seconds, ratio, round(measured.megabytes), drawn]

    contestants = {**{f"`{method}`": measured for method, measured in ours.items()}, **peers}
    rows = [row(*pair) for pair in contestants.items()] + [row("`auto`, 10 times the rows", tenfold)]
    title = f"{data.LARGE[0]} x {data.LARGE[1]} in a table, from Python"
    print_table(
        title, ["miner", "seconds", "times faster than the best peer", "MB added", "baskets drawn"], rows
    )
    print("\nThe exact answers agree, and the sampled ones keep their promise.")
    print(f"Ten times the rows take {tenfold.seconds / once.seconds:.1f} times as long.")
    headings = ["work", "seconds", "yardstick", "its seconds", "ratio", "over `exact`"]
    print_table("The same question, asked in other ways", headings, _other_ways(best.seconds))


def _other_ways(peer_seconds: float) -> list[list[Any]]:
    con, rows = duckfi.register(data.database(*data.LARGE)), []

    def add(work: str, run: Callable[..., Any], yardstick: str, query: str) -> None:
        ours, seconds = median_seconds_in_turns(run, lambda: con.execute(query).fetchall())
        exact = median_seconds(lambda: run(method="exact"), 1)
        rows.append([work, ours, yardstick, seconds, ours / seconds, ours / exact])

    def in_sql(method: str = "auto") -> Any:
        return con.execute(f"{IN_SQL[:-1]}, method := ?)", [method]).fetchall()

    add("from SQL", in_sql, "one scan", SCAN.format("baskets"))
    with tempfile.TemporaryDirectory() as folder:
        con.table("baskets").write_parquet(path := f"{folder}/baskets.parquet")
        add("from Parquet", partial(ask, con, path), "one scan", SCAN.format(f"'{path}'"))
    duckfi.create_sample("baskets", "kept", con=con)
    for work, run in {
        "from a stored sample": partial(ask, con, "kept"),
        "the top 10, from a stored sample": partial(duckfi.topk, "kept", 10, epsilon=EPSILON, con=con),
    }.items():
        seconds = median_seconds(run)
        rows.append([work, seconds, "the best peer", peer_seconds, seconds / peer_seconds, None])
    con.execute(
        "CREATE TABLE lines AS SELECT rowid AS id, unnest(items) AS item FROM baskets; DROP TABLE baskets"
    )
    grouping = "SELECT sum(len(items)) FROM (SELECT list(item) AS items FROM lines GROUP BY id)"
    add("from a long table", partial(ask, con, "lines", basket="id"), "grouping it all", grouping)
    return rows


def _check(method: str, counts: Counts, guarantee: duckfi.Guarantee, truth: Counts, size: int) -> None:
    if guarantee.kind == "exact":
        agrees = counts == truth
    else:
        errors = [
            abs(counts.get(itemset, -size) / guarantee.sample_size - count / size)
            for itemset, count in truth.items()
        ]
        agrees = max(errors) <= EPSILON / 2
    if not agrees:
        raise SystemExit(f"The answer of {method} disagrees with the peer's.")


def _finished(measured: Measured | None) -> Measured:
    if measured is None:
        raise SystemExit("duckfi did not finish. This benchmark needs about 14 GB of memory.")
    return measured
