"""From the rows of a long table to baskets, with no grouping where the rows are in order of their key.

Rows come in pieces, and the pieces may come in any order. A run inside a piece is a whole basket if the keys
ascend in every piece and no two pieces overlap, which is checked and never assumed. The first and the last run
of a piece may go on in another piece, so those few are always grouped. If the check fails, all runs are.
"""

from collections.abc import Iterator

import numpy as np
import pyarrow as pa

from duckfi._kernel.runtime.arrays import Int32s, Int64s
from duckfi._kernel.runtime.threads import share_out
from duckfi._kernel.streaming.partitions import Partitions
from duckfi._kernel.streaming.runs import Keys, Runs, runs_of_bytes, runs_of_words, words_of
from duckfi._kernel.streaming.spool import Spool, Spooled
from duckfi._kernel.streaming.store import BlockStore, SpooledBlock


class Grouper:
    """Any thread may add rows. Keys are whole numbers, dates or times, or else bytes."""

    def __init__(self) -> None:
        self._partitions = Partitions()
        self._inner_runs, self._inner_keys = BlockStore(), Spool()
        self._inner_blocks: list[tuple[SpooledBlock, Spooled]] = []
        self._piece_ranges: list[Int64s] = [np.empty((2, 0), np.int64)]
        self._pieces_ascend = True

    def add(self, keys: pa.Array, codes: Int32s, piece_sizes: Int64s) -> None:
        """A row whose code is negative holds no item, but its basket counts."""
        words = words_of(keys)
        if words is None:
            self._partitions.add(*runs_of_bytes(keys, codes))
            return
        runs = runs_of_words(words, codes, piece_sizes)
        if runs.pieces_ascend and self._pieces_ascend:
            self._add_ascending(runs)
        else:
            self._pieces_ascend = False
            self._partitions.add(Keys.of_words(runs.words), runs.rows)

    def is_in_order(self) -> bool:
        """Whether each run inside a piece is a whole basket, as far as the rows so far show."""
        firsts, lasts = np.concatenate(self._piece_ranges, axis=1)
        order = np.lexsort((lasts, firsts))
        return self._pieces_ascend and bool((lasts[order][:-1] <= firsts[order][1:]).all())

    def finish(self) -> BlockStore:
        """One basket for each distinct key."""
        store = self._inner_runs
        if not self.is_in_order():
            share_out(self._inner_blocks, self._partition_inner_runs)
            store = BlockStore()
        self._partitions.group_into(store)
        return store

    def _add_ascending(self, runs: Runs) -> None:
        firsts, lasts = runs.piece_bounds[:-1], runs.piece_bounds[1:] - 1
        self._piece_ranges.append(np.array([runs.words[firsts], runs.words[lasts]]))
        is_inner = np.ones(len(runs.words), np.bool_)
        is_inner[firsts] = is_inner[lasts] = False
        inner, outer = np.flatnonzero(is_inner), np.flatnonzero(~is_inner)
        self._partitions.add(Keys.of_words(runs.words[outer]), runs.rows.take(outer))
        rows = runs.rows.between(1, len(inner) + 1) if len(firsts) == 1 else runs.rows.take(inner)
        self._inner_blocks.append((self._inner_runs.add(rows), self._inner_keys.put(runs.words[inner])))

    def _partition_inner_runs(self, blocks: Iterator[tuple[SpooledBlock, Spooled]]) -> None:
        for block, keys in blocks:
            self._partitions.add(Keys.of_words(self._inner_keys.get(keys)), self._inner_runs.get(block).rows)
