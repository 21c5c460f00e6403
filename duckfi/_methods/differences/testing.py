"""Testing the rows of a difference against chance, by Fisher's exact test."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
import pyarrow as pa

from duckfi._base.arrays import arrow_of, whole
from duckfi._base.errors import OptionError
from duckfi._base.messages import Message, Name, Setting
from duckfi._kernel.data.labels import sorted_labels
from duckfi._kernel.streaming.collector import Collected
from duckfi._kernel.streaming.store import SpooledBaskets
from duckfi._methods.chance.observations import ROWS_LOOKED_AT, share_of_rows
from duckfi._methods.chance.tails import log_bar_of_itemsets, log_p_of_difference
from duckfi._methods.job import Job
from duckfi._model.chance import Verdicts
from duckfi._model.differences import DiffRows
from duckfi._sources.base import Source
from duckfi._sources.reader import Need

SHARED_BASKETS = "Some baskets have lines on both sides, and the test against chance needs independent sides."


def tested(job: Job, rows: DiffRows, *, keeps_only_significant: bool) -> DiffRows:
    """The counted rows with their verdicts, or as they are if the test is not valid."""
    if _sides_share_baskets(job, rows):
        if keeps_only_significant:
            cure = (
                " Give a ",
                Name("split", bare=True),
                " that is the same for all the lines of a basket, or leave out ",
            )
            raise OptionError(SHARED_BASKETS, *cure, Name("significant"), ".")
        return rows
    verdicts = _verdicts(job, rows)
    kept = verdicts.is_significant | (not keeps_only_significant)
    return replace(rows, verdicts=verdicts, by_chance=int((~kept).sum())).take(kept)


def on_chance(job: Job, rows: DiffRows) -> Iterator[str]:
    """A note if chance could explain many of the first rows, which were counted and not tested."""
    first = rows.take(np.arange(min(len(rows), ROWS_LOOKED_AT)))
    explained = int((~_verdicts(job, first).is_significant).sum()) if len(first) else 0
    which = share_of_rows(explained, len(first), len(rows), "difference")
    if which and not _sides_share_baskets(job, rows):
        yield Message(
            f"Chance could explain {which}, since even the two halves of a random split differ a little. ",
            *("To keep only those that it cannot explain, give ", Setting(significant=True), "."),
        )


def _sides_share_baskets(job: Job, rows: DiffRows) -> bool:
    assert job.source.parts is not None
    return job.source.parts.share_baskets(rows.size)


def _verdicts(job: Job, rows: DiffRows) -> Verdicts:
    log_p = log_p_of_difference(rows.a.counts, rows.a.size, rows.b.counts, rows.b.size)
    item_count = int(job.constraints.usable(_labels_of(job.sides)).sum())
    return Verdicts(
        log_p, log_p <= log_bar_of_itemsets(rows.itemsets.lengths, item_count, job.sampling.delta)
    )


def _labels_of(sides: Sequence[Source]) -> pa.Array:
    """The items of either side. Both have been counted, so this reads nothing."""

    def held(side: Source) -> pa.Array:
        if not isinstance(found := side.all_baskets(Need(is_whole=True)), Collected):
            return found.items.labels
        baskets = SpooledBaskets.of(found.baskets)
        return baskets.labels.take(arrow_of(np.flatnonzero(baskets.count_bounds)))

    first, second = map(held, sides)
    return sorted_labels(whole(pa.chunked_array([first, second.cast(first.type)])))[0]
