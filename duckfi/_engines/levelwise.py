"""The Apriori algorithm, for baskets that stay in DuckDB or Spark and can only be asked for counts.

It finds the frequent items, then the frequent pairs, and so on. The frequent itemsets of one length are a level.
An itemset is counted only if all its subsets are in the level before.
"""

import heapq
from collections import Counter as Tally
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import chain, combinations, groupby
from math import comb
from typing import Protocol

import numpy as np
import pyarrow as pa

from duckfi._base.arrays import Int64s
from duckfi._base.errors import OptionError, TooManyResultsError
from duckfi._base.messages import Name, Setting
from duckfi._base.progress import observer
from duckfi._engines.alternatives import frequent_by_value, top_by_value
from duckfi._kernel import Constraints, Itemsets

Codes = tuple[int, ...]
Level = dict[Codes, int]

# Itemsets are Python objects here, so the search stops long before `max_results` would.
MOST_ITEMSETS = 3_000_000


class TooManyCandidatesError(OptionError):
    """The search has more itemsets to count than it can hold."""


class Counter(Protocol):
    @property
    def size(self) -> int: ...

    @property
    def items(self) -> Itemsets:
        """Each item as an itemset of its own, with its count, in the order of the labels."""

    def pairs(self, labels: pa.Array, min_count: int) -> Iterable[tuple[int, int, int]]:
        """The frequent pairs of these labels, each as its lower position, its higher position and its count."""

    def count(self, itemsets: Itemsets) -> Int64s: ...


class LevelwiseMiner:
    def __init__(self, counter: Counter) -> None:
        self._counter = counter

    @property
    def size(self) -> int:
        return self._counter.size

    def count(self, itemsets: Itemsets) -> Int64s:
        return self._counter.count(itemsets)

    def frequent(
        self, min_count: int, constraints: Constraints, *, kind: str = "all", limit: int
    ) -> Itemsets:
        if constraints.one_of_each:
            return frequent_by_value(self, min_count, constraints, kind, limit)
        if kind == "all":
            search = _Search(self._counter, min_count, constraints, limit)
            found = search.run()
        else:
            search = _Search(self._counter, min_count, self._for_condensing(constraints), None)
            found = _condensed(search.run(), kind)
        return search.table(found, constraints, limit)

    def top(self, k: int, constraints: Constraints) -> Itemsets:
        if constraints.one_of_each:
            return top_by_value(self, k, constraints)
        counts = self._counter.items.counts
        min_count = int(np.sort(counts)[-min(k, len(counts))]) if len(counts) else 1
        while True:
            search = _Search(self._counter, min_count, constraints, None, k)
            found = search.table(search.run(), constraints, MOST_ITEMSETS)
            if len(found) >= k or min_count == 1:
                return found.take(np.arange(min(k, len(found))))
            min_count //= 2

    def _for_condensing(self, constraints: Constraints) -> Constraints:
        """The constraints for a search from which the closed or maximal itemsets can be picked.

        Whether an itemset is closed depends on its supersets, so the limits on length are lifted. An item that is
        in every basket is in every closed itemset, so it can be required, which halves the search.
        """
        items = self._counter.items
        everywhere = items.labels.filter((items.counts == self.size) & constraints.usable(items.labels))
        containing = pa.concat_arrays([everywhere, *filter(None, [constraints.containing])])
        return replace(constraints, min_len=1, max_len=None, containing=containing)


class _Search:
    """One run of Apriori. Every itemset has the required items, so it is stored as the codes of its other items.

    With `k`, the threshold rises to the k-th highest count that has been found so far.
    """

    def __init__(
        self,
        counter: Counter,
        min_count: int,
        constraints: Constraints,
        limit: int | None,
        k: int | None = None,
    ) -> None:
        self._counter, self._min_count, self._limit, self._k = counter, min_count, limit, k
        self._labels = counter.items.labels
        required = constraints.required(self._labels)
        usable = constraints.usable(self._labels) & (counter.items.counts >= min_count)
        self._is_hopeless = required is None or not usable[required].all()
        self._required: Codes = () if required is None else tuple(required.tolist())
        self._free = [code for code in np.flatnonzero(usable).tolist() if code not in self._required]
        self._shortest = constraints.min_len - len(self._required)
        self._longest = (constraints.max_len or len(self._labels)) - len(self._required)
        # The itemsets that have the same count as one of their subsets. Their supersets have that property too
        # (Bastide et al. 2000), so the counts of those can be worked out without a query.
        self._implied: set[Codes] = set()

    def run(self) -> Level:
        if self._is_hopeless:
            return {}
        level = self._counted([()]) if self._required else {(): self._counter.size}
        found = dict(level) if self._required else {}
        for length in range(1, self._longest + 1):
            if self._k is not None:
                level = self._able_to_enter(found, level)
            if not level:
                break
            shorter, level = level, self._next(level, length)
            self._note_implied(shorter, level, length)
            found |= level
            if self._limit is not None and self._shortest <= 1 and len(found) > self._limit + 1:
                raise TooManyResultsError(self._limit)
            if len(found) > MOST_ITEMSETS:
                raise _too_large()
        return found

    def table(self, found: Level, constraints: Constraints, limit: int) -> Itemsets:
        lengths = range(constraints.min_len, (constraints.max_len or len(self._labels)) + 1)
        wanted = [codes for codes in found if len(codes) + len(self._required) in lengths]
        if len(wanted) > limit:
            raise TooManyResultsError(limit)
        table = replace(self._itemsets(wanted), counts=np.array([found[codes] for codes in wanted], np.int64))
        return table.take(table.order())

    def _next(self, level: Level, length: int) -> Level:
        if length == 1 and not self._required:
            return {(code,): int(self._counter.items.counts[code]) for code in self._free}
        if length == 1:
            return self._counted([(code,) for code in self._free])
        if length == 2:
            items = sorted(code for (code,) in level)
            counted = self._counter.pairs(self._labels.take(items), self._min_count)
            pairs: Level = {(items[first], items[second]): count for first, second, count in counted}
            return self._counted(list(pairs)) if self._required else pairs
        inferred, unknown = {}, []
        for codes, subsets in _candidates(level):
            if self._implied.isdisjoint(subsets):
                unknown.append(codes)
            else:
                inferred[codes] = min(level[subset] for subset in subsets)
        return inferred | self._counted(unknown)

    def _counted(self, candidates: list[Codes]) -> Level:
        counts = self._counter.count(self._itemsets(candidates)).tolist() if candidates else []
        return {
            codes: count for codes, count in zip(candidates, counts, strict=True) if count >= self._min_count
        }

    def _note_implied(self, shorter: Level, level: Level, length: int) -> None:
        """Record the itemsets of this level that have the same count as one of their subsets.

        This also reveals a hopeless request early. If p items can each be added to an itemset without lowering its
        count, then all 2^p combinations of them are frequent.
        """
        self._implied, perfect = set(), Tally[Codes]()
        for codes, count in level.items():
            for subset in combinations(codes, length - 1):
                if shorter.get(subset) == count:
                    self._implied.add(codes)
                    perfect[subset] += 1
        if not perfect or self._k is not None:
            return
        items = max(perfect.values())
        many = {
            added: comb(items, added) for added in range(1, min(self._longest - length + 1, items, 64) + 1)
        }
        if self._limit is not None and any(
            n > self._limit for added, n in many.items() if added + length > self._shortest
        ):
            raise TooManyResultsError(self._limit)
        if sum(many.values()) > MOST_ITEMSETS:
            raise _too_large()

    def _able_to_enter(self, found: Level, level: Level) -> Level:
        assert self._k is not None
        best = heapq.nlargest(self._k, (n for codes, n in found.items() if len(codes) >= self._shortest))
        if len(best) == self._k:
            self._min_count = max(self._min_count, best[-1] + 1)  # A longer itemset loses a tie.
        return {codes: count for codes, count in level.items() if count >= self._min_count}

    def _itemsets(self, rows: list[Codes]) -> Itemsets:
        whole = [sorted(self._required + codes) for codes in rows] if self._required else rows
        offsets = np.cumsum([0, *map(len, whole)], dtype=np.int64)
        codes = np.fromiter(chain.from_iterable(whole), np.int32)
        return Itemsets(self._labels, offsets, codes, np.zeros(len(rows), np.int64))


def _candidates(level: Level) -> Iterator[tuple[Codes, list[Codes]]]:
    """The itemsets one item longer whose subsets are all in the level, each with those subsets."""
    made = 0
    for prefix, siblings in groupby(sorted(level), key=lambda codes: codes[:-1]):
        observer().checkpoint()
        for ending in combinations([codes[-1] for codes in siblings], 2):
            subsets = list(combinations(prefix + ending, len(prefix) + 1))
            if all(subset in level for subset in subsets):
                if (made := made + 1) > MOST_ITEMSETS:
                    raise _too_large()
                yield prefix + ending, subsets


def _condensed(found: Level, kind: str) -> Level:
    covered = {
        subset
        for codes, count in found.items()
        if codes
        for subset in combinations(codes, len(codes) - 1)
        if kind == "maximal" or found.get(subset) == count
    }
    return {codes: count for codes, count in found.items() if codes not in covered}


def _too_large() -> OptionError:
    return TooManyCandidatesError(
        f"Counting level by level would visit more than {MOST_ITEMSETS:,} itemsets. Use ",
        Setting(engine="native"),
        " or raise ",
        Name("min_support"),
        " or set ",
        Name("max_len"),
        ".",
    )
