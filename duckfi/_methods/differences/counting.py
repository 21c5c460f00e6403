"""The exact difference. An itemset whose supports differ by some amount has at least that support on one side."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pyarrow as pa

from duckfi._base.arrays import Int64s, whole
from duckfi._base.errors import OptionError, TooManyResultsError
from duckfi._base.messages import Name
from duckfi._engines import Miner
from duckfi._kernel import Itemsets
from duckfi._kernel.data.labels import sorted_labels
from duckfi._kernel.data.rows import Rows, stacked
from duckfi._methods.differences.pruning import exact_choice, padded_codes, possible
from duckfi._methods.differences.testing import tested
from duckfi._methods.exact import count_in_all, miner_down_to
from duckfi._methods.job import Job, least_count
from duckfi._model.differences import DiffCriteria, DiffRows, Side

# How many frequent itemsets of one side are compared, unless max_results allows more.
MOST_COMPARED = 10_000_000
_UNKNOWN = -1


def jobs_of_sides(job: Job) -> tuple[Job, Job]:
    """Side a, and side b."""
    a, b = (replace(job, source=side, drawn=0) for side in job.sides)
    return a, b


class CountedSide:
    """All the baskets of one side, and its `itemsets` that reach the least difference as a support."""

    def __init__(self, job: Job, criteria: DiffCriteria) -> None:
        self.miner = miner_down_to(job, criteria.min_difference)
        least, most = (
            least_count(criteria.min_difference, self.miner.size),
            max(job.max_results, MOST_COMPARED),
        )
        try:
            self.itemsets = self.miner.frequent(least, job.constraints, limit=most)
        except TooManyResultsError:
            cure = "Raise ", Name("min_difference"), ", or lower ", Name("max_len"), "."
            raise OptionError(f"More than {most:,} itemsets would have to be compared. ", *cure) from None


def counted_rows(job: Job, criteria: DiffCriteria) -> DiffRows:
    sides = [CountedSide(one, criteria) for one in jobs_of_sides(job)]
    itemsets, known = united([side.itemsets for side in sides])
    a, b = (
        Side.exact(completed(counts, itemsets, side.miner), side.miner.size)
        for side, counts in zip(sides, known, strict=True)
    )
    rows = possible(DiffRows(itemsets, a, b, np.ones(len(itemsets), np.bool_)), criteria)
    if criteria.significant is not None:
        rows = tested(job, rows, keeps_only_significant=criteria.significant)
    return exact_choice(rows, criteria)


def recounted_rows(job: Job, criteria: DiffCriteria, estimated: DiffRows) -> DiffRows:
    """Count every itemset that the sample left in contention, and choose the rows afresh.

    The listed rows would not do: the estimates may have hidden a row, or cut it off, that the true figures keep.
    """
    assert estimated.contenders is not None
    itemsets = estimated.contenders.take(_shortest_first(estimated.contenders))
    a, b = (
        Side.exact(counted.counts, size)
        for counted, size in (count_in_all(one, itemsets) for one in jobs_of_sides(job))
    )
    rows = exact_choice(
        possible(DiffRows(itemsets, a, b, np.ones(len(itemsets), np.bool_)), criteria), criteria
    )
    return rows if len(itemsets) else replace(rows, largest=estimated.largest)


def united(families: Sequence[Itemsets]) -> tuple[Itemsets, Int64s]:
    """Each itemset once, the shortest first. With its count in each family, or a negative one where that lacks it."""
    labels, codes = sorted_labels(whole(pa.chunked_array([family.labels for family in families])))
    tables = np.split(codes, np.cumsum([len(family.labels) for family in families])[:-1])
    rows = stacked(
        [Rows(one.offsets, one.codes).recoded(table) for one, table in zip(families, tables, strict=True)]
    )
    both = Itemsets(labels, *rows, np.concatenate([family.counts for family in families]))
    order = _shortest_first(both)
    padded, is_new = padded_codes(both)[order], np.ones(len(both), np.bool_)
    is_new[1:] = (padded[1:] != padded[:-1]).any(axis=1)
    counts = np.full((len(families), is_new.sum()), _UNKNOWN)
    family_of = np.repeat(np.arange(len(families)), [len(family) for family in families])
    counts[family_of[order], np.cumsum(is_new) - 1] = both.counts[order]
    return both.take(order[is_new]), counts


def completed(counts: Int64s, itemsets: Itemsets, miner: Miner) -> Int64s:
    """The counts from `united`, with the missing ones counted."""
    counts, missing = counts.copy(), np.flatnonzero(counts == _UNKNOWN)
    if len(missing):
        counts[missing] = miner.count(itemsets.take(missing))
    return counts


def _shortest_first(itemsets: Itemsets) -> Int64s:
    return replace(itemsets, counts=np.zeros(len(itemsets), np.int64)).order()
