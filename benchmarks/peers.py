"""Each miner, with the input forms and algorithms that suit it best. Every digest is {itemset: count}."""

import ctypes
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyarrow as pa

import duckfi

Counts = dict[tuple[int, ...], int]


@dataclass(frozen=True)
class Miner:
    convert: Callable[[pa.ListArray], Any]
    mine: Callable[[Any, float], Any]
    read: Callable[[Any, int], Iterable[tuple[Iterable[int], int]]]

    def counts(self, result: Any, size: int) -> Counts:
        """Without the itemsets that are in every basket, which pyfim leaves out."""
        return {
            tuple(sorted(map(int, items))): count for items, count in self.read(result, size) if count < size
        }


def _sparse(lists: pa.ListArray) -> Any:
    from scipy.sparse import csr_matrix

    items = _writable(lists.values)
    return csr_matrix((np.ones(len(items), np.uint8), items, _writable(lists.offsets)))


def _writable(integers: pa.Array) -> Any:
    """rusket tidies its matrix in place. A copy would count against it, so it gets Arrow's own memory."""
    memory: Any = (ctypes.c_int32 * len(integers)).from_address(
        integers.buffers()[1].address + 4 * integers.offset
    )
    memory.owner = integers
    return np.frombuffer(memory, np.int32)


def _dense(lists: pa.ListArray) -> Any:
    matrix = _sparse(lists)
    if matrix.shape[0] * matrix.shape[1] > 2**31:
        raise MemoryError
    return matrix.toarray()


def _frame(lists: pa.ListArray) -> Any:
    import pandas as pd

    return pd.DataFrame(_dense(lists).view(bool))


def _rusket(matrix: Any, support: float) -> Any:
    import rusket

    return rusket.mine(matrix, support, method="fpgrowth", use_colnames=False)


def _pyfim(algorithm: str) -> Miner:
    def mine(lists: list[list[int]], support: float) -> Any:
        import fim

        return getattr(fim, algorithm)(lists, supp=100 * support)

    return Miner(lambda lists: lists.to_pylist(), mine, lambda found, _size: found)


def _mlxtend(frame: Any, support: float) -> Any:
    from mlxtend.frequent_patterns import fpgrowth

    return fpgrowth(frame, support)


def _apriori(lists: list[tuple[int, ...]], support: float) -> Any:
    from efficient_apriori import itemsets_from_transactions

    return itemsets_from_transactions(lists, support, max_length=100)[0]


def _read_frame(frame: Any, size: int) -> Iterable[tuple[Iterable[int], int]]:
    return zip(frame["itemsets"], (round(support * size) for support in frame["support"]), strict=True)


def read_result(result: duckfi.Result, _size: int = 0) -> Iterable[tuple[Iterable[int], int]]:
    return zip(*result.to_arrow().select(["itemset", "sample_count"]).to_pydict().values(), strict=True)


# rusket's other algorithms were slower than its FP-growth on every data set here.
MINERS = {
    "duckfi": Miner(
        lambda lists: pa.table({"items": lists}),
        lambda table, support: duckfi.itemsets(table, support, method="exact"),
        read_result,
    ),
    "duckfi auto": Miner(lambda lists: pa.table({"items": lists}), duckfi.itemsets, read_result),
    "rusket, CSR": Miner(_sparse, _rusket, _read_frame),
    "rusket, dense": Miner(_dense, _rusket, _read_frame),
    **{f"pyfim, {algorithm}": _pyfim(algorithm) for algorithm in ("fpgrowth", "eclat", "relim")},
    "mlxtend": Miner(_frame, _mlxtend, _read_frame),
    "efficient-apriori": Miner(
        lambda lists: [tuple(basket) for basket in lists.to_pylist()],
        _apriori,
        lambda levels, _size: (pair for level in levels.values() for pair in level.items()),
    ),
}
WARM_UP = pa.array([[0, 1, 2], [0, 1], [1, 2]] * 40, pa.list_(pa.int32()))
