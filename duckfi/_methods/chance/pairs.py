"""The search for the best pairs, of all or of each item.

Plain counts of all the pairs give a short list, in `_kernel/ties/sifting.py`. Only that is counted by size and tested.
To rank by value, the pairs' values are tallied beside their counts, and those of the short list are summed exactly.
"""

import threading
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from duckfi._base.arrays import Flags, Int32s, Int64s
from duckfi._base.errors import SourceChangedError, TooManyResultsError
from duckfi._engines.sizes import PairCounter
from duckfi._kernel.data.labels import ABSENT, codes_in, named_in
from duckfi._kernel.data.rows import Rows
from duckfi._kernel.ties import TOLERANCE
from duckfi._kernel.ties.meetings import Meetings
from duckfi._kernel.ties.short_list import Contenders, ShortList
from duckfi._kernel.ties.sifting import MEASURES, Columns, Items, Sifter, Wanted, may_lead
from duckfi._methods.chance.categories import Categories
from duckfi._methods.chance.judge import Judge
from duckfi._methods.job import Job
from duckfi._model.criteria import PairCriteria
from duckfi._model.pairs import Overview, PairRows

if TYPE_CHECKING:
    from duckfi._kernel.amounts.valued_sets import ValuedSets

# The short list is thinned, or else tested, once it has this many pairs. So memory is bounded however many tie.
MOST_UNTESTED = 1 << 21
# The most places, in all the lists together, that are kept open at once.
MOST_OPEN_PLACES = 1 << 23


class PairSearch:
    """Visits the meetings of the items. Several threads count and sift those at once."""

    def __init__(self, job: Job, criteria: PairCriteria, counter: PairCounter) -> None:
        self._job, self._criteria, self._counter, self._items = job, criteria, counter, counter.items
        self._judge = Judge(counter, job.sampling.delta, is_apart=criteria.is_apart)
        totals = counter.by_rank.totals
        self._counts, self._size = totals[:-1], int(totals[-1])
        self._counts_of_codes = np.zeros(len(self._items.labels), np.int64)
        self._counts_of_codes[self._items.codes] = self._counts[: len(self._items)]
        self._overview = Overview(
            len(self._items),
            np.flatnonzero(self._counts_of_codes == max(self._size, 1)),
            bool((self._judge.baskets.sizes > 1).any()),
            self._judge.scarce_share,
        )
        self._categories = Categories.of(self._items, job.source, criteria.categories)
        self._ledger = job.source.ledger(self._items.labels) if criteria.order_by == "value" else None
        self._is_subject, self._may_be_partner = self._named_ranks()
        # Going through each pair only once is twice as quick, but every item's list then stays open to the end.
        is_mutual = (
            criteria.of is None
            and not criteria.is_apart
            and len(self._items) * criteria.most <= MOST_OPEN_PLACES
        )
        self.only_commoner = is_mutual if criteria.is_per_item else not job.constraints.demanded_count
        self._adding, self._of_thread = threading.Lock(), threading.local()
        self._best = self._rows(np.empty(0, np.int32), np.empty(0, np.int32))

    def run(self) -> PairRows:
        """The rows in their order: by item and rank, or by rank."""
        subjects = np.flatnonzero(self._is_subject & (self._counts >= (self._criteria.min_count or 1)))
        if len(subjects) and len(self._items) > 1:
            self._valued = self._valued_sets()
            self._prepare()
            (self._valued or self._counter).visit_meetings(subjects.astype(np.int32), self)
            self._test(self._short_list.taken())
        return self._filled(self._best) if self._criteria.fill else self._best

    def still_wanted(self, items: Int32s) -> Int32s:
        if self._criteria.is_per_item:
            return items
        if self._valued is not None:
            return items[self._valued.ceilings[items] >= self._short_list.bars[0]]
        return items[may_lead(self._wanted, self._counts[items].astype(np.float64), self._short_list.bars[0])]

    def visit(self, meetings: Meetings) -> None:
        if not hasattr(self._of_thread, "sifter"):
            self._of_thread.sifter = self._new_sifter()
        for found in self._of_thread.sifter.sifted(meetings):
            with self._adding:
                self._short_list.add(found)
                if self._short_list.length > MOST_UNTESTED:
                    self._short_list.thin()
                    if 2 * self._short_list.length > MOST_UNTESTED:
                        self._test(self._short_list.taken())

    def _named_ranks(self) -> tuple[Flags, Flags]:
        """The ranks whose meetings are gone through, and those that they may be paired with."""
        job, items = self._job, self._items
        labels, of = items.labels, job.labels("of", self._criteria.of)
        demanded = (
            [np.flatnonzero(named_in(labels, of))] if of is not None else job.constraints.demanded(labels)
        )
        chosen = np.zeros((2, items.rank_count), np.bool_)
        if demanded is not None and len(demanded) <= len(chosen):
            for flags, codes in zip(chosen, [*demanded, items.codes, items.codes], strict=False):
                ranks = items.rank_of_code[codes]
                flags[ranks[ranks != ABSENT]] = True
        chosen[:, : len(items)] &= self._categories.are_known[items.codes]
        return chosen[0], chosen[1]

    def _valued_sets(self) -> "ValuedSets | None":
        """The baskets with their amounts, if the pairs are ranked by value."""
        if self._ledger is None:
            return None
        from duckfi._kernel.amounts.valued_sets import ValuedSets

        items = self._items
        valued = ValuedSets(self._ledger, items.ranks_of(self._ledger.labels), items.rank_count)
        if not np.array_equal(valued.counts[: len(items)], self._counts[: len(items)]):
            raise SourceChangedError
        return valued

    def _values_of(self, items: Int64s, partners: Int64s) -> np.ndarray:
        """Whole numbers in proportion to the exact values of these pairs of codes, if they are ranked by those."""
        if (ledger := self._ledger) is None:
            return np.zeros(len(items), np.int8)
        from duckfi._kernel.amounts.summing import sums_of

        codes = codes_in(ledger.labels, self._items.labels.cast(ledger.labels.type))
        pairs = Rows(2 * np.arange(len(items) + 1), codes[np.column_stack([items, partners]).ravel()])
        values = sums_of(ledger, pairs).values // ledger.form.units[ledger.powers[0]]
        return values.astype(np.int64) if abs(values).max(initial=0) < 2**63 else values

    def _prepare(self) -> None:
        criteria, items, count = self._criteria, self._items, len(self._items)
        self._wanted = Wanted(
            MEASURES.index(criteria.order_by),
            self._judge.sign,
            criteria.is_per_item,
            self.only_commoner,
            float(criteria.min_count or 0),
            self._judge.least_surprise if criteria.significant else 0.0,
            float(self._size),
        )
        most = min(criteria.most, count if criteria.is_per_item else count * count)
        self._short_list = ShortList(
            items.rank_count if criteria.is_per_item else 1, most, are_open=self.only_commoner
        )
        codes = np.append(items.codes, np.zeros(items.rank_count - count, np.int64))
        circles, kin = (of_code[codes] for of_code in self._categories)
        slack = np.zeros(items.rank_count) if self._valued is None else self._valued.slack
        known = Items(self._counts.astype(np.float64), codes, self._may_be_partner, circles, kin, slack)
        profiles, columns = self._judge.profiles, Columns.none()
        if items.column_of_code is not None:
            columns = self._columns(items.column_of_code[items.codes])
            # A pair expects at most the product of its counts, over the fewest rows that any two columns share.
            shared = columns.present[count:]
            profiles = profiles._replace(
                pull=known.counts * (1 + TOLERANCE), spread=known.counts / shared[shared > 0].min()
            )
        self._new_sifter = partial(
            Sifter, self._wanted, most, known, profiles, columns, self._short_list.bars
        )

    def _columns(self, column_of_rank: Int32s) -> Columns:
        """How often each item of an attribute table meets each marker. A last marker stands for all the rows."""
        items, count = self._items, len(self._items)
        markers = np.arange(count, items.rank_count, dtype=np.int32)
        present = np.zeros((items.rank_count + 1, len(markers) + 1))
        present[:, -1], present[-1, :-1] = np.append(self._counts, self._size), self._counts[count:]
        if len(markers):
            self._counter.visit_meetings(markers, _MarkerTally(present, count))
        own = items.marker_of_code[items.codes]
        return Columns(
            column_of_rank, np.where(own == ABSENT, len(markers), own - count).astype(np.int32), present
        )

    def _test(self, pairs: Contenders) -> None:
        """Keep the best of those pairs that qualify."""
        criteria, rows = self._criteria, self._rows(pairs.items, pairs.others)
        chance, least = rows.chance, criteria.min_count or 0
        is_enough = chance.expected >= least - TOLERANCE if criteria.is_apart else chance.counts >= least
        qualifies = chance.leans & is_enough & (chance.verdicts.is_significant | (not criteria.significant))
        self._best = self._best_of(PairRows.joined([self._best, rows.take(qualifies)]))
        self._check_row_count(len(self._best))

    def _rows(self, ranks: Int32s, others: Int32s, *, is_fill: bool = False) -> PairRows:
        counts, items, partners = self._counts_of_codes, self._items.codes[ranks], self._items.codes[others]
        if not self._criteria.is_per_item:
            is_rarer = np.where(
                counts[items] == counts[partners], items < partners, counts[items] < counts[partners]
            )
            items, partners = np.where(is_rarer, items, partners), np.where(is_rarer, partners, items)
        columns = items, partners, counts[items], counts[partners], np.full(len(ranks), is_fill)
        values = np.zeros(len(ranks), np.int8) if is_fill else self._values_of(items, partners)
        return PairRows(
            self._items.labels,
            self._size,
            self._overview,
            self._judge.of_pairs(ranks, others),
            *columns,
            values,
        )

    def _best_of(self, rows: PairRows) -> PairRows:
        criteria, by_merit = self._criteria, -rows.merits(self._criteria.order_by)
        if not criteria.is_per_item:
            return rows.take(np.lexsort((rows.partners, rows.items, by_merit))[: criteria.most])
        rows = rows.take(np.lexsort((rows.partners, by_merit, rows.items)))
        return rows.take(rows.places_in_lists < criteria.most)

    def _filled(self, rows: PairRows) -> PairRows:
        """Complete each short list with the best sellers that it lacks, the commonest first."""
        items, counts = self._items, self._counts_of_codes
        subjects = np.sort(items.codes[self._is_subject[: len(items)]])
        sellers = items.codes[np.lexsort((items.codes, -counts[items.codes]))]
        sellers = sellers[self._categories.are_known[sellers]]
        chosen = self._categories.fills(
            subjects, sellers, (rows.items, rows.partners), self._criteria.most, self._check_row_count
        )
        both = PairRows.joined([rows, self._rows(*items.rank_of_code[chosen], is_fill=True)])
        return both.take(np.argsort(both.items, kind="stable"))

    def _check_row_count(self, count: int) -> None:
        if count > self._job.max_results:
            raise TooManyResultsError(self._job.max_results, "partners")


class _MarkerTally:
    """Writes the meetings of the markers, whose ranks begin at `first`, into the columns of a matrix."""

    only_commoner = False

    def __init__(self, present: np.ndarray, first: int) -> None:
        self._present, self._first = present, first

    def still_wanted(self, items: Int32s) -> Int32s:
        return items

    def visit(self, meetings: Meetings) -> None:
        markers, offsets, others, counts, _ = meetings
        entries, columns = slice(offsets[-1]), np.repeat(markers - self._first, np.diff(offsets))
        self._present[others[entries], columns] = counts[entries]
