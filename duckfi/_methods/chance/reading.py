"""Reading a source for the test against chance. That needs every item, since rare ones add to a basket's size."""

from dataclasses import dataclass, replace
from typing import cast

import numpy as np

from duckfi._base.lazy import cached_property
from duckfi._engines import Miner
from duckfi._engines.levelwise import LevelwiseMiner
from duckfi._engines.sizes import ClusterCounter, PairCounter, RankedItems, StoredPairCounter
from duckfi._kernel.streaming.collector import Collected
from duckfi._kernel.streaming.store import HeldStore, SpooledBaskets
from duckfi._methods.chance.judge import Judge
from duckfi._methods.exact import miner_of
from duckfi._methods.job import Job
from duckfi._sources.reader import Need

_LEAST_THINNING = 10


@dataclass(frozen=True)
class WholeBaskets:
    """All the baskets of a job's source, with all their items. They are read once, or else stay on their cluster."""

    job: Job
    baskets: SpooledBaskets | ClusterCounter

    @classmethod
    def read(cls, job: Job) -> "WholeBaskets":
        found = job.source.all_baskets(Need(is_whole=True, glimpse=job.glimpse))
        return cls(
            job,
            SpooledBaskets.of(found.baskets) if isinstance(found, Collected) else cast(ClusterCounter, found),
        )

    def thinned(self, about: int) -> "WholeBaskets | None":
        """About so many of the baskets, to guide a search. None if there are not many more, or they are not here."""
        baskets = self.baskets
        if not isinstance(baskets, SpooledBaskets) or baskets.store.row_total < _LEAST_THINNING * about:
            return None
        return replace(self, baskets=SpooledBaskets.of(baskets.sample(np.arange(len(baskets.labels)), about)))

    @cached_property
    def miner(self) -> Miner:
        if isinstance(self.baskets, SpooledBaskets):
            baskets, counter = self.baskets, self.counter
            is_large = not isinstance(baskets.store, HeldStore) and self.items.column_of_code is None
            if is_large and isinstance(counter, StoredPairCounter):
                baskets = replace(baskets, store=counter.in_codes())
            return miner_of(self.job, Collected(baskets))
        return LevelwiseMiner(self.baskets)

    @cached_property
    def counter(self) -> PairCounter:
        if isinstance(self.baskets, SpooledBaskets):
            return StoredPairCounter(self.baskets.store, self.items)
        return self.baskets.by_size(self.items)

    @cached_property
    def judge(self) -> Judge:
        """The judge of rules, which are tested for more baskets than chance would give."""
        return Judge(self.counter, self.job.sampling.delta)

    @cached_property
    def items(self) -> RankedItems:
        job, baskets = self.job, self.baskets
        if isinstance(baskets, SpooledBaskets):
            labels, counts = baskets.labels, baskets.count_bounds
        else:
            labels, counts = baskets.items.labels, baskets.items.counts
        table_rows = None if job.source.coding is None else baskets.size
        return RankedItems.of(labels, counts, job.constraints.usable(labels), table_rows)
