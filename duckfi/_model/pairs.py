"""Pairs of items, with their counts and how they fare against chance."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from duckfi._base.arrays import Flags, Floats, Int64s
from duckfi._model.chance import Chance

_OF_EACH_ROW = ("items", "partners", "item_counts", "partner_counts", "is_fill", "values")


@dataclass(frozen=True)
class Overview:
    """What the notes on pairs need to know of the baskets."""

    different_items: int
    constant_items: Int64s
    """The codes of those that are in every basket."""
    has_meetings: bool
    """Whether any basket holds two items."""
    scarce_share: float
    """Of the baskets with several items, the share that have too few baskets of one item less to be compared with."""


@dataclass(frozen=True)
class PairRows:
    """Pairs that were counted in `size` baskets. Row i is `labels[items[i]]` with `labels[partners[i]]`."""

    labels: pa.Array
    size: int
    overview: Overview
    chance: Chance
    items: Int64s
    partners: Int64s
    item_counts: Int64s
    partner_counts: Int64s
    is_fill: Flags
    values: NDArray[Any]
    """Whole numbers in proportion to the pairs' values if they are ranked by those, and otherwise 0."""

    @classmethod
    def joined(cls, parts: Sequence["PairRows"]) -> "PairRows":
        columns: dict[str, Any] = {
            name: np.concatenate([getattr(one, name) for one in parts]) for name in _OF_EACH_ROW
        }
        return replace(parts[0], chance=Chance.joined([one.chance for one in parts]), **columns)

    def __len__(self) -> int:
        return len(self.items)

    def take(self, which: NDArray[Any]) -> "PairRows":
        columns = {name: getattr(self, name)[which] for name in _OF_EACH_ROW}
        return replace(self, chance=self.chance.take(which), **columns)

    @property
    def lift(self) -> Floats:
        """Equal lifts give equal floats. Where a float cannot hold the products, Python's integers do."""
        kind = float if int(self.size) ** 2 <= 2**53 else object
        counts, of_item, of_partner = (
            one.astype(kind) for one in (self.chance.counts, self.item_counts, self.partner_counts)
        )
        return (counts * int(self.size) / (of_item * of_partner)).astype(float)

    @property
    def places_in_lists(self) -> Int64s:
        """How many rows before each have the same item. An item's rows must be neighbours, in ascending order."""
        return np.arange(len(self)) - np.searchsorted(self.items, self.items)

    def merits(self, measure: str) -> NDArray[Any]:
        """Numbers that are higher for the stronger tie."""
        if measure == "value":  # They may be too large for NumPy's own numbers.
            return np.unique(self.values, return_inverse=True)[1]
        if measure in ("count", "lift"):
            return self.chance.sign * (self.lift if measure == "lift" else self.chance.counts)
        return self.chance.merits(measure)
