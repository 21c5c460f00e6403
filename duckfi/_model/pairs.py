"""Pairs of items, with their counts and how they fare against chance."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from duckfi._kernel.runtime.arrays import Flags, Floats, Int64s
from duckfi._model.chance import Chance


@dataclass(frozen=True)
class PairRows:
    """Row i is the item `labels[items[i]]` with the partner `labels[partners[i]]`."""

    labels: pa.Array
    counts_of_codes: Int64s
    """How many of the `size` baskets hold each label. It is 0 for one that was excluded."""
    size: int
    has_meetings: bool
    """Whether any basket holds two items."""
    scarce_share: float
    """Of the baskets with several items, the share that have too few baskets of one item less to be compared with."""
    items: Int64s
    partners: Int64s
    chance: Chance
    is_fill: Flags

    @classmethod
    def joined(cls, parts: Sequence["PairRows"]) -> "PairRows":
        items, partners, is_fill = (
            np.concatenate([getattr(one, name) for one in parts]) for name in ("items", "partners", "is_fill")
        )
        chance = Chance.joined([one.chance for one in parts])
        return replace(parts[0], items=items, partners=partners, chance=chance, is_fill=is_fill)

    def __len__(self) -> int:
        return len(self.items)

    def take(self, which: NDArray[Any]) -> "PairRows":
        kept = replace(self, items=self.items[which], partners=self.partners[which])
        return replace(kept, chance=self.chance.take(which), is_fill=self.is_fill[which])

    @property
    def different_items(self) -> int:
        return int(np.count_nonzero(self.counts_of_codes))

    @property
    def item_counts(self) -> Int64s:
        return self.counts_of_codes[self.items]

    @property
    def partner_counts(self) -> Int64s:
        return self.counts_of_codes[self.partners]

    @property
    def lift(self) -> Floats:
        return self.chance.counts * float(self.size) / (self.item_counts.astype(float) * self.partner_counts)

    @property
    def places_in_lists(self) -> Int64s:
        """How many rows before each have the same item. An item's rows must be neighbours, in ascending order."""
        return np.arange(len(self)) - np.searchsorted(self.items, self.items)

    def merits(self, measure: str) -> NDArray[Any]:
        """Numbers that are higher for the stronger tie."""
        if measure in ("count", "lift"):
            return self.chance.sign * (self.lift if measure == "lift" else self.chance.counts)
        return self.chance.merits(measure)
