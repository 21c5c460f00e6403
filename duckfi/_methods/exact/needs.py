"""Which items a reading of all the baskets has to keep."""

from collections.abc import Callable
from dataclasses import dataclass

import pyarrow as pa

from duckfi._engines import Miner
from duckfi._kernel import Baskets
from duckfi._kernel.streaming.store import SpooledBaskets
from duckfi._methods.glimpse import Glimpse

Gathered = Baskets | SpooledBaskets


@dataclass(frozen=True)
class Needs:
    """Either the items that reach `least_count`, or else the given ascending `items`."""

    least_count: Callable[[Miner], int] | None
    """It is also tried on some of the baskets, and on baskets that lack the rare items. That may be in the middle
    of a reading, so it must ask nothing of the source."""
    miner_of: Callable[[Gathered], Miner]
    min_support: float = 0
    """The share of the baskets that the least count comes to, where that is known beforehand."""
    may_fall: bool = False
    """Whether more items can lower the least count. A second reading then keeps them all, so it is the last."""
    items: pa.Array | None = None
    glimpse: Glimpse | None = None
    """Wants some of the baskets with all their items."""

    def missed_count(self, miner: Miner, highest_dropped_count: int) -> int | None:
        """The count from which a second reading must keep the items. None if no dropped item can matter."""
        if self.least_count is None or not highest_dropped_count:
            return None
        if highest_dropped_count < (needed := self.least_count(miner)):
            return None
        return 1 if self.may_fall else needed
