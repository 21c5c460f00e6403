"""Itemsets of one length, and Apriori's way from them to the candidates that are one item longer."""

from dataclasses import dataclass

import numpy as np

from duckfi._base.progress import observer
from duckfi._kernel.runtime.arrays import Flags, Int32s, Int64s, offsets_of, spans

_JOINED_AT_ONCE = 1 << 18
# Most joined pairs have an infrequent subset, and cost much less than a candidate does.
_JOINS_FOR_A_CANDIDATE = 50


class TooManyCandidatesError(Exception):
    """Counting candidates would cost more than searching the baskets in memory."""


@dataclass(frozen=True, eq=False)
class Level:
    """Itemsets as the rows of `items`, in lexicographic order, each with its items ascending.

    `subsets[i, j]` is the row, in the level below, of itemset i without its item j.
    """

    items: Int32s
    subsets: Int64s

    @classmethod
    def of_empty_set(cls) -> "Level":
        return cls(np.empty((1, 0), np.int32), np.empty((1, 0), np.int64))

    @classmethod
    def of_items(cls, item_count: int) -> "Level":
        return cls(np.arange(item_count, dtype=np.int32)[:, None], np.zeros((item_count, 1), np.int64))

    @classmethod
    def of_pairs(cls, firsts: Int64s, seconds: Int64s) -> "Level":
        return cls(np.column_stack([firsts, seconds]).astype(np.int32), np.column_stack([seconds, firsts]))

    def __len__(self) -> int:
        return len(self.items)

    @property
    def length(self) -> int:
        return self.items.shape[1]

    def extended(self, chosen: Flags, most: int) -> "Level":
        """The itemsets one item longer whose subsets are all among the chosen: at most `most`, or it raises."""
        rows = np.flatnonzero(chosen)
        prefixes = self.subsets[rows, -1]
        keys = prefixes << 32 | self.items[rows, -1]
        # Each itemset is joined with the later ones that differ from it only in the last item.
        partners = np.searchsorted(prefixes, prefixes, side="right") - np.arange(1, len(rows) + 1)
        join_bounds = offsets_of(partners)
        if join_bounds[-1] > _JOINS_FOR_A_CANDIDATE * most:
            raise TooManyCandidatesError
        parts: list[Int64s] = []
        for start, stop in spans(join_bounds, _JOINED_AT_ONCE):
            observer().checkpoint()
            own = np.repeat(np.arange(start, stop), partners[start:stop])
            partner = own + 1 + np.arange(join_bounds[start], join_bounds[stop]) - join_bounds[own]
            parts.append(self._with_all_subsets(rows[own], rows[partner], rows, keys))
            if sum(map(len, parts)) > most:
                raise TooManyCandidatesError
        subsets = np.concatenate(parts)
        return Level(np.column_stack([self.items[subsets[:, -1]], self.items[subsets[:, -2], -1]]), subsets)

    def _with_all_subsets(self, own: Int64s, partner: Int64s, rows: Int64s, keys: Int64s) -> Int64s:
        """The `subsets` of each union of two itemsets, where all of them are among `rows`."""
        columns = [partner, own]
        for dropped in reversed(range(self.length - 1)):
            wanted = self.subsets[columns[-1], dropped] << 32 | self.items[columns[-2], -1]
            places = np.minimum(np.searchsorted(keys, wanted), len(keys) - 1)
            found = np.flatnonzero(keys[places] == wanted)
            columns = [column[found] for column in (rows[places], *columns)]
        return np.column_stack(columns)
