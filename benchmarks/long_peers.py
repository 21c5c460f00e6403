"""The best route that we found from a long table to each peer. DuckDB drops the rare items and numbers the rest."""

import math
from typing import Any, NamedTuple

import numpy as np

from measuring import Contestant

LabelCounts = dict[tuple[Any, ...], int]


class Coded(NamedTuple):
    """The rows of the items that may be frequent. Row i puts `labels[codes[i]]` in the order `orders[i]`."""

    orders: Any
    codes: Any
    labels: list[Any]
    min_count: int


def coded(con: Any, source: str, item: str, support: float) -> Coded:
    (size,) = con.sql(f"SELECT count(DISTINCT order_id) FROM {source}").fetchall()[0]
    min_count = math.ceil(support * size)
    frequent = con.sql(f"""
        SELECT {item}, (row_number() OVER (ORDER BY {item}) - 1)::INTEGER AS code
        FROM {source} WHERE {item} IS NOT NULL GROUP BY {item} HAVING count(*) >= {min_count} ORDER BY code
    """).to_arrow_table()
    rows = con.sql(
        f"SELECT order_id::INTEGER AS id, code FROM {source} JOIN frequent USING ({item})"
    ).fetchnumpy()
    return Coded(rows["id"], rows["code"], frequent[item].to_pylist(), min_count)


def rusket(con: Any, source: str, item: str, support: float) -> Contestant:
    import rusket
    from scipy.sparse import csr_matrix

    def run() -> Any:
        rows = coded(con, source, item, support)
        # The keys are dense, so they serve as row numbers as they are.
        matrix = csr_matrix((np.ones(len(rows.codes), np.bool_), (rows.orders, rows.codes))).astype(np.uint8)
        height = matrix.shape[0]
        found = rusket.mine(matrix, (rows.min_count - 0.5) / height, method="fpgrowth", use_colnames=False)
        return found, rows.labels, height

    def digest(outcome: Any) -> LabelCounts:
        found, labels, height = outcome
        return {
            tuple(labels[code] for code in sorted(map(int, codes))): round(share * height)
            for codes, share in zip(found["itemsets"], found["support"], strict=True)
        }

    return Contestant(run, digest)


def fastapriori(con: Any, source: str, item: str, support: float) -> Contestant:
    """It finds one length at a time, and no single items."""
    import pandas as pd
    from fastapriori import find_associations

    def run() -> Any:
        rows = coded(con, source, item, support)
        frame = pd.DataFrame({"order": rows.orders, "item": rows.codes}, copy=False)
        share, levels = (rows.min_count - 0.5) / frame["order"].nunique(), list[Any]()
        while not levels or len(levels[-1]):
            lower = levels[-1] if levels else None
            levels.append(
                find_associations(frame, "order", "item", len(levels) + 2, share, frequent_lower=lower)
            )
        return levels, rows.labels

    def digest(outcome: Any) -> LabelCounts:
        levels, labels = outcome
        return {
            tuple(labels[code] for code in sorted(codes)): count
            for length, level in enumerate(levels, 2)
            for codes, count in zip(
                level.iloc[:, :length].to_numpy().tolist(), level["instances"], strict=True
            )
        }

    return Contestant(run, digest)


PEERS = {"rusket": rusket, "fastapriori": fastapriori}
