"""From the rows of a long table to baskets, with no grouping where the rows are in order of their key.

Rows come in pieces, and the pieces may come in any order. A run inside a piece is a whole basket if the keys
ascend in every piece and no two pieces overlap, which is checked and never assumed. The first and the last run
of a piece may go on in another piece, so those few are always grouped. If the check fails, all runs are.

A parallel scan joins distant stretches of a table, so a piece is first cut where its keys fall or leap. The check
comes after that, so a needless cut or a missed one costs only time.
"""

from collections.abc import Callable, Iterator

import numpy as np
import pyarrow as pa

from duckfi._base.arrays import Int32s, Int64s, offsets_of
from duckfi._kernel.data.rows import Rows, stacked
from duckfi._kernel.runtime.threads import share_out
from duckfi._kernel.streaming.partitions import Partitions
from duckfi._kernel.streaming.runs import KeyPacker, Keys, find_runs, words_of
from duckfi._kernel.streaming.spool import Spool, Spooled
from duckfi._kernel.streaming.store import Batch, Block, BlockStore

# Keys of bytes are packed into words if this share of the first ones can be.
_SHARE_WORTH_PACKING = 0.8
# The runs beside a cut stay in memory, so cuts must be rare.
_ROWS_FOR_A_CUT = 4096
# A step from one key to the next is a leap if it is this many times the usual one.
_LEAP = 32

Rewrite = Callable[[Rows], Rows]
"""From the codes of some runs to those that are stored for them."""


class Grouper:
    """Any thread may add rows. Keys are whole numbers, dates or times, or else bytes."""

    def __init__(self, *, has_weights: bool = False) -> None:
        self._partitions = Partitions(has_weights=has_weights, has_bytes=False)
        self._of_long_keys = Partitions(has_weights=has_weights, has_bytes=True)
        self._packers: list[KeyPacker | None] = []  # Threads may each add one, and all use the first.
        self._inner_runs, self._inner_keys = BlockStore(), Spool()
        self._inner_batches: list[tuple[Batch, Spooled]] = []
        self._outer_runs: list[tuple[Int64s, Rows, Int64s]] = []
        self._piece_ranges: list[Int64s] = [np.empty((2, 0), np.int64)]
        self._pieces_ascend, self._keys_have_fallen = True, False
        self._has_torn_run, self._has_weightless = False, False

    @property
    def has_torn_basket(self) -> bool:
        """Whether the rows of some basket differ in their weight. Ask after `finish`."""
        return self._has_torn_run or self._partitions.has_torn_basket or self._of_long_keys.has_torn_basket

    def add(
        self,
        keys: pa.Array,
        codes: Int32s,
        piece_sizes: Int64s,
        weights: Int64s | None = None,
        rewrite: Rewrite = lambda runs: runs,
    ) -> None:
        """Add some rows. One whose code is negative holds no item, but its basket counts."""
        if (words := words_of(keys)) is not None:
            self._add(words, codes, piece_sizes, weights, rewrite)
            return
        texts = Keys.of_bytes(keys)
        if not self._packers:
            packer = KeyPacker.for_keys(texts)
            self._packers.append(packer if packer.packed(texts)[1].mean() >= _SHARE_WORTH_PACKING else None)
        if self._packers[0] is None:
            self._add(texts, codes, piece_sizes, weights, rewrite)
            return
        words, fits = self._packers[0].packed(texts)
        if fits.all():
            self._add(words, codes, piece_sizes, weights, rewrite)
            return
        short, long = np.flatnonzero(fits), np.flatnonzero(~fits)
        for rows, own_keys in ((short, words[short]), (long, texts.take(long))):
            if len(rows):
                sizes = np.diff(np.searchsorted(rows, offsets_of(piece_sizes)))
                own_weights = None if weights is None else weights[rows]
                self._add(own_keys, codes[rows], sizes[sizes > 0], own_weights, rewrite)

    def _add(
        self,
        keys: Int64s | Keys,
        codes: Int32s,
        piece_sizes: Int64s,
        weights: Int64s | None,
        rewrite: Rewrite,
    ) -> None:
        first_rows, rows, piece_bounds = find_runs(keys, codes, piece_sizes)
        rows = rewrite(rows)
        weights = None if weights is None else self._of_runs(weights, first_rows)
        if isinstance(keys, Keys):
            self._of_long_keys.add(keys.take(first_rows), rows, weights)
            return
        words = keys if len(first_rows) == len(keys) else keys[first_rows]
        most_cuts = len(codes) // _ROWS_FOR_A_CUT
        if self._pieces_ascend and (bounds := self._cut(words, piece_bounds, most_cuts)) is not None:
            self._add_ascending(words, rows, weights, bounds)
        else:
            self._pieces_ascend = False
            self._partitions.add(words, rows, weights)

    def is_in_order(self) -> bool:
        """Whether each run inside a piece is a whole basket, as far as the rows so far show."""
        firsts, lasts = np.concatenate(self._piece_ranges, axis=1)
        order = np.lexsort((lasts, firsts))
        return self._pieces_ascend and bool((lasts[order][:-1] <= firsts[order][1:]).all())

    def finish(self) -> BlockStore:
        """Return one basket for each distinct key, unless its weight is 0."""
        store = self._inner_runs
        if not self.is_in_order():
            share_out(self._inner_batches, self._partition_inner_runs)
            store = BlockStore()
        if self._outer_runs:
            words, rows, weights = zip(*self._outer_runs, strict=True)
            self._partitions.add(np.concatenate(words), stacked(list(rows)), np.concatenate(weights))
        self._partitions.group_into(store)
        self._of_long_keys.group_into(store)
        return _without_weightless(store) if self._has_weightless else store

    def _cut(self, words: Int64s, piece_bounds: Int64s, most: int) -> Int64s | None:
        """The bounds of pieces in which the keys ascend, after at most so many cuts. None if that takes more."""
        descends = words[1:] < words[:-1]
        descends[piece_bounds[1:-1] - 1] = False
        if (count := int(np.count_nonzero(descends))) > most:
            return None
        if not count and not self._keys_have_fallen:  # Any leaps are probably the keys' own.
            return piece_bounds
        self._keys_have_fallen = True
        return np.union1d(piece_bounds, np.append(np.flatnonzero(descends), _leaps(words, most - count)) + 1)

    def _of_runs(self, weights: Int64s, first_rows: Int64s) -> Int64s:
        """Take each run's weight from its first row, and see that the others agree."""
        changes = weights[1:] != weights[:-1]
        changes[first_rows[1:] - 1] = False
        if changes.any():
            self._has_torn_run = True
        if not (weights := weights[first_rows]).all():
            self._has_weightless = True
        return weights

    def _add_ascending(self, words: Int64s, rows: Rows, weights: Int64s | None, piece_bounds: Int64s) -> None:
        firsts, lasts = piece_bounds[:-1], piece_bounds[1:] - 1
        self._piece_ranges.append(np.array([words[firsts], words[lasts]]))
        outer = np.append(firsts, lasts[lasts != firsts])
        self._outer_runs.append(
            (words[outer], rows.take(outer), np.empty(0, np.int64) if weights is None else weights[outer])
        )
        if len(firsts) == 1:
            inner: slice | Int64s = slice(1, max(len(words) - 1, 1))
            rows = rows.between(1, max(len(words) - 1, 1))
        else:
            inner = np.delete(np.arange(len(words)), outer)
            rows = rows.take(inner)
        batch = self._inner_runs.add(rows, None if weights is None else weights[inner])
        self._inner_batches.append((batch, self._inner_keys.put(words[inner])))

    def _partition_inner_runs(self, batches: Iterator[tuple[Batch, Spooled]]) -> None:
        for batch, keys in batches:
            self._partitions.add(self._inner_keys.get(keys), *self._inner_runs.baskets_in(batch))


def _leaps(words: Int64s, most: int) -> Int64s:
    """The places of the keys that a leap follows, up to so many of the longest.

    >>> _leaps(np.array([7, 8, 9, 1, 2, 3, 5000, 5001]), most=2).tolist()
    [5]
    """
    steps = np.diff(words)
    some = np.sort(steps[:: len(steps) // 64 + 1])
    leaps = np.flatnonzero(steps > _LEAP * int(some[len(some) // 2] if len(some) else 0))
    return leaps[np.argsort(steps[leaps])[::-1][:most]]


def _without_weightless(store: BlockStore) -> BlockStore:
    kept = BlockStore()

    def work(blocks: Iterator[Block]) -> None:
        for rows, weights in blocks:
            kept.add(rows.take(np.flatnonzero(weights)), weights[weights != 0])

    store.share_out("Dropping the baskets that weigh nothing", work)
    return kept
