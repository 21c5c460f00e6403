"""Testing pairs and rules against chance.

A row must owe something to each of its items. So every item of either side is tested against the other side, among
the baskets that hold the rest of its own. The row takes the figures of the test that speaks least for it.
"""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from duckfi._base.arrays import Floats, Int32s, Int64s, offsets_of, spans
from duckfi._base.lazy import cached_property
from duckfi._engines.sizes import SizeCounter
from duckfi._kernel.data.labels import ABSENT
from duckfi._kernel.data.rows import Rows
from duckfi._kernel.ties.by_size import BySize, Places, Tests, expected_counts
from duckfi._kernel.ties.profiles import SizeProfiles
from duckfi._methods.chance.tails import is_beyond, log_bar_of_rules, log_p_of_tie
from duckfi._model.chance import Chance, Verdicts
from duckfi._model.measures import RuleSet

# One batch of tests, with its counts by size, takes about this many cells. Each batch is a pass over the baskets.
CELLS_AT_ONCE = 1 << 25
_CELLS_OF_A_PAIR = 24


class Judge:
    """Tests rows in the baskets of a counter. If they are all chance, none passes, except with probability `delta`."""

    def __init__(self, counter: SizeCounter, delta: float, *, is_apart: bool = False) -> None:
        self.items, self.sign = counter.items, -1 if is_apart else 1
        self._counter, self._delta = counter, delta
        self.baskets = counter.count(Rows(np.zeros(2, np.int64), np.empty(0, np.int32)))
        """One row, which counts all the baskets by size."""
        self._places = _places_in(
            self.baskets, is_apart=is_apart, is_table=self.items.column_of_code is not None
        )
        self._nothing = self.items.rank_count
        markers = self.items.marker_of_code[self.items.codes]
        self._marker_of_rank = np.full(self._nothing + 1, self._nothing, np.int32)
        self._marker_of_rank[: len(markers)] = np.where(markers == ABSENT, self._nothing, markers)

    @property
    def least_surprise(self) -> float:
        """The least -ln(p) of a significant pair. A longer rule needs more."""
        return -float(log_bar_of_rules(np.array([2]), len(self.items), self._delta)[0])

    @property
    def scarce_share(self) -> float:
        """Of the baskets with several items, the share that have too few baskets of one item less to compare with."""
        _, sizes, counts = self.baskets
        if self.items.column_of_code is not None:
            return 0.0
        return float(counts[_is_scarce(self.baskets)].sum() / max(counts[sizes > 1].sum(), 1))

    @cached_property
    def profiles(self) -> SizeProfiles:
        """What bounds the expected count of a pair before it is counted by size."""
        if self.items.column_of_code is not None:
            return SizeProfiles.none(self.items.rank_count)
        of_items = self._short_itemsets._replace(offsets=self._short_itemsets.offsets[1:])
        return SizeProfiles.of(of_items, self.baskets, self._places)

    def least_expected(self, ranks: Int32s, others: Int32s, counts: Floats) -> Floats:
        """Pairs with these counts expect at least so many baskets, in a test for more than chance would give."""
        floors = counts * counts / max(self.baskets.counts.sum(), 1)
        return np.maximum(floors, self.profiles.least_expected(ranks, others, counts))

    def of_pairs(self, ranks: Int32s, others: Int32s) -> Chance:
        """Test pairs of ranks. It gives the same as `of_rules`, but is quicker, since no test needs looking up."""
        if self.items.column_of_code is not None or not len(ranks):
            return self._of_sides(ranks[:, None], others[:, None])
        keys = np.minimum(ranks, others).astype(np.int64) << 32 | np.maximum(ranks, others)
        keys, places = np.unique(keys, return_inverse=True)
        pairs = np.column_stack([keys >> 32, keys & 0xFFFFFFFF])
        batches = self._batches(pairs, _CELLS_OF_A_PAIR)
        return Chance.joined([self._of_different_pairs(*pairs[rows].T) for rows in batches]).take(places)

    def of_rules(self, rules: RuleSet) -> RuleSet:
        """The same rules, with their `chance`. The baskets must hold each of their items."""
        parts, ranks = rules.parts, self.items.ranks_of(rules.parts.labels)

        def padded(rows: Int64s) -> Int32s:
            side = parts.take(rows)
            matrix = np.full((len(side), side.lengths.max(initial=1)), self._nothing, np.int32)
            matrix[np.arange(matrix.shape[1]) < side.lengths[:, None]] = ranks[side.codes]
            return matrix

        return replace(
            rules, chance=self._of_sides(padded(rules.splits.antecedent), padded(rules.splits.consequent))
        )

    @cached_property
    def _short_itemsets(self) -> BySize:
        """A row for all the baskets, and then one for each item."""
        ranks = np.arange(len(self.items), dtype=np.int32)
        return self._counter.count(Rows(np.append(0, np.arange(len(ranks) + 1)), ranks))

    def _batches(self, wholes: NDArray[Any], cells_of_tests: int) -> list[slice]:
        """Cut a matrix of ranks into batches of rows. A row has no more counts by size than any of its items."""
        size_count = len(self.baskets.sizes)
        if len(wholes) * (cells_of_tests + size_count) <= CELLS_AT_ONCE:
            return [slice(None)]
        sizes_of_rank = np.full(self._nothing + 1, size_count)
        sizes_of_rank[: len(self.items)] = np.diff(self._short_itemsets.offsets[1:])
        cells = cells_of_tests + sizes_of_rank[wholes].min(axis=1)
        return [slice(*span) for span in spans(offsets_of(cells), CELLS_AT_ONCE)]

    def _of_different_pairs(self, lower: Int64s, higher: Int64s) -> Chance:
        pairs = Rows(2 * np.arange(len(lower) + 1), np.column_stack([lower, higher]).astype(np.int32).ravel())
        owners, contexts = np.tile(np.arange(len(lower)), 2), np.zeros(2 * len(lower), np.int64)
        tests = Tests(contexts, np.append(lower, higher) + 1, np.append(higher, lower) + 1, owners)
        return self._decided(len(lower), owners, self._short_itemsets, self._counter.count(pairs), tests)

    def _of_sides(self, left: Int32s, right: Int32s) -> Chance:
        """Test rules. Each side is a matrix with a row of ranks for each rule, filled up with `_nothing`."""
        if not len(left):
            none = np.empty(0)
            return Chance(np.empty(0, np.int64), none, Verdicts(none, np.empty(0, np.bool_)), self.sign)
        wholes = np.hstack([left, right])
        batches = self._batches(wholes, len(Tests._fields) * wholes.shape[1] ** 2)
        return Chance.joined([self._of_batch(left[rows], right[rows]) for rows in batches])

    def _of_batch(self, left: Int32s, right: Int32s) -> Chance:
        owners, sets = self._tests_of(left, right)
        itemsets, rows = _distinct(sets, self._nothing)
        table = self._counter.count(itemsets)
        return self._decided(len(left), owners, table, table, Tests(*rows.reshape(len(Tests._fields), -1)))

    def _decided(self, height: int, owners: Int64s, table: BySize, wholes: BySize, tests: Tests) -> Chance:
        """Make the tests, each of which belongs to one of `height` rows."""

        def highest(figures: Floats) -> Floats:
            found = np.full(height, -np.inf)
            np.maximum.at(found, owners, figures)
            return found

        of_tests, totals = expected_counts(table, wholes, self._places, tests), table.totals
        counts, expected = np.zeros(height, np.int64), self.sign * highest(self.sign * of_tests)
        counts[owners] = wholes.totals[tests.whole]
        # Where one test gives a p-value of 1, the tails of the others need not be summed.
        is_open = is_beyond(counts, expected, self.sign)[owners]
        trials, log_p = np.minimum(totals[tests.with_item], totals[tests.with_others]), np.zeros(len(owners))
        log_p[is_open] = log_p_of_tie(counts[owners[is_open]], of_tests[is_open], trials[is_open], self.sign)
        log_p, lengths = highest(log_p), np.bincount(owners, minlength=height)
        is_significant = log_p <= log_bar_of_rules(lengths, len(self.items), self._delta)
        return Chance(counts, expected, Verdicts(log_p, is_significant), self.sign)

    def _tests_of(self, left: Int32s, right: Int32s) -> tuple[Int64s, Int32s]:
        """The rule of each test, and the itemsets of `Tests` for all of them: first all the contexts, and so on.

        In an attribute table, only the rows count that have a value in every tested column. So where an itemset
        lacks the item or the other side, it has their markers.
        """
        owners, sets = [], list[list[Int32s]]()
        for side, other_side in ((left, right), (right, left)):
            for place in range(side.shape[1]):
                rules = np.flatnonzero(side[:, place] != self._nothing)
                context, item, others = (
                    np.delete(side[rules], place, 1),
                    side[rules, place, None],
                    other_side[rules],
                )
                choices = [
                    (one, rest)
                    for rest in (self._marker_of_rank[others], others)
                    for one in (self._marker_of_rank[item], item)
                ]
                owners.append(rules)
                sets.append([np.hstack([context, *choice]) for choice in choices])
        return np.concatenate(owners), np.vstack([one for kind in zip(*sets, strict=True) for one in kind])


def _places_in(baskets: BySize, *, is_apart: bool, is_table: bool) -> Places:
    """Choose what a basket with the tested item is compared with: those that are one item smaller, and lack it.

    Where those are scarce, a test for more baskets than chance compares it with its own size. That leaves it less
    room for the other items, so the test stays valid. In an attribute table, all the rows are compared.
    """
    slot_of = np.zeros(int(baskets.sizes.max(initial=0)) + 1, np.int32)
    if is_table:
        return Places(slot_of, np.zeros(1, np.int32))
    moving = baskets.sizes[(baskets.sizes > 0) & (is_apart | ~_is_scarce(baskets))]
    slots = np.union1d(baskets.sizes, moving - 1)
    slot_of[slots] = np.arange(len(slots))
    return Places(slot_of, (np.arange(len(slots)) - np.isin(slots, moving)).astype(np.int32))


def _is_scarce(baskets: BySize) -> np.ndarray:
    """For each size, whether there are fewer than half as many baskets with one item less."""
    _, sizes, counts = baskets
    smaller = np.where(np.diff(sizes, prepend=-2) == 1, np.roll(counts, 1), 0)
    return (sizes > 1) & (smaller < counts - smaller)


def _distinct(sets: Int32s, nothing: int) -> tuple[Rows, Int64s]:
    """The different sets among the rows of a matrix, the shortest first, and the place of each row among them."""
    sets = np.sort(sets, axis=1)
    numbers, base = (sets != nothing).sum(axis=1), nothing + 1
    for column in sets.T:
        if numbers.max(initial=0) >= 2**62 // base:
            numbers = np.unique(numbers, return_inverse=True)[1]
        numbers = numbers * base + column
    different, places = np.unique(numbers, return_inverse=True)
    examples = np.empty(len(different), np.int64)
    examples[places] = np.arange(len(places))
    is_item = sets[examples] != nothing
    return Rows(offsets_of(is_item.sum(axis=1)), sets[examples][is_item]), places
