"""Which items a reading of all the baskets has to keep."""

from collections.abc import Callable
from dataclasses import dataclass

import pyarrow as pa

from duckfi._engines import Miner
from duckfi._kernel import Baskets
from duckfi._kernel.streaming.store import SpooledBaskets

Gathered = Baskets | SpooledBaskets


@dataclass(frozen=True)
class Needs:
    """Either the items that reach `least_count`, or else the given ascending `items`."""

    least_count: Callable[[Miner], int] | None
    miner_of: Callable[[Gathered], Miner]
    min_support: float = 0
    items: pa.Array | None = None

    def missed_count(self, miner: Miner, highest_dropped_count: int) -> int | None:
        """None if no dropped item can matter. Otherwise the count from which a second reading must keep items."""
        if self.least_count is None or not highest_dropped_count:
            return None
        needed = self.least_count(miner)
        return needed if highest_dropped_count >= needed else None
