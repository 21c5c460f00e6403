"""The part of the baskets that a constrained search has to look at."""

from dataclasses import dataclass, replace

import numpy as np

from duckfi._base.arrays import Int32s
from duckfi._kernel.data.baskets import Baskets
from duckfi._kernel.data.constraints import Constraints
from duckfi._kernel.data.labels import code_table
from duckfi._kernel.data.masks import MASKED_ITEMS
from duckfi._kernel.data.projecting import projected


@dataclass(frozen=True)
class Scope:
    """The baskets that hold all the `required` items, and the `free` items that a search may add to those."""

    baskets: Baskets
    required: Int32s
    free: np.ndarray
    min_len: int
    max_len: int

    @classmethod
    def of(cls, baskets: Baskets, constraints: Constraints) -> "Scope | None":
        """Apply the constraints to the baskets. Returns None if no itemset can satisfy them."""
        usable, required = constraints.usable(baskets.labels), constraints.required(baskets.labels)
        min_len, max_len = max(int(constraints.min_len), 1), len(baskets.labels)
        if constraints.max_len is not None:
            max_len = min(max_len, int(constraints.max_len))
        if required is None or not usable[required].all() or max(min_len, len(required)) > max_len:
            return None
        usable[required] = False
        return cls(_holding_all(baskets, required), required, np.flatnonzero(usable), min_len, max_len)

    def free_items_reaching(self, min_count: int) -> np.ndarray:
        return self.free[self.baskets.item_counts[self.free] >= min_count]

    def narrowed(self, min_count: int) -> "Scope":
        """The same scope for searches at this count or higher. If few items reach it, equal baskets are merged once,
        so that each of several searches has less to read."""
        free = self.free_items_reaching(min_count)
        if len(free) > MASKED_ITEMS:
            return self
        labels, rows, weights = self.baskets.labels, self.baskets.rows, self.baskets.weights
        (offsets, codes), weights = projected(rows, code_table(len(labels), free), len(free), weights)
        baskets = Baskets(labels, offsets, free.astype(np.int32)[codes], weights)
        return replace(self, baskets=baskets, free=free)


def _holding_all(baskets: Baskets, codes: Int32s) -> Baskets:
    """The baskets that hold every one of these items."""
    if len(codes) == 0:
        return baskets
    chosen = np.flatnonzero(
        baskets.rows.recoded(code_table(len(baskets.labels), codes)).lengths == len(codes)
    )
    rows = baskets.rows.take(chosen)
    return Baskets(baskets.labels, *rows, baskets.weights[chosen])
