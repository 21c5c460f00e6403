"""Telling from their baskets whether two samples came from the same draw.

Independent samples also have baskets in common, since popular baskets turn up everywhere. So both tests here
ask whether the samples agree far more than chance would allow.
"""

import math
from dataclasses import dataclass

import numpy as np
import pyarrow as pa

from duckfi._base.arrays import Int64s
from duckfi._duckdb.items import ItemCodec
from duckfi._sampling.fingerprints import Fingerprints, fingerprints

# How often each test may mistake two independent samples for one draw.
_FALSE_ALARM = 1e-6
# Comparing this many baskets reveals samples that share a tenth of them, even if the data has only two kinds.
SLOTS_COMPARED = 4096


@dataclass
class SampleIdentity:
    """What a result keeps of the stored sample that it came from: its description and first baskets."""

    source: str
    seed: int
    batches: int
    codec: ItemCodec
    first_baskets: pa.ChunkedArray
    first_slots: Int64s
    """The slot of each of `first_baskets`."""

    def shares_a_draw_with(self, other: "SampleIdentity") -> bool:
        if self.seed != other.seed:
            return False
        # After a large append, too few of the old baskets may be left for the comparison to find them.
        may_be_appended = self.source == other.source and self.batches != other.batches
        return may_be_appended or share_a_draw(self._fingerprints(), other._fingerprints())

    def _fingerprints(self) -> Fingerprints:
        return fingerprints(self.codec.portable(self.first_baskets))[np.argsort(self.first_slots)]


def share_a_draw(one: Fingerprints, other: Fingerprints) -> bool:
    """Whether two samples came from one draw, by the fingerprints of their first baskets in order of drawing."""
    length = min(len(one), len(other))
    one, other = one[:length], other[:length]
    chance = _chance_of_a_match(one, other)
    if chance == 0:
        return False
    if np.array_equal(one, other):
        return True
    return _agree_slot_by_slot(one, other, chance) or _share_a_run(one, other, chance)


def _chance_of_a_match(one: Fingerprints, other: Fingerprints) -> float:
    """The probability that a random basket of one sample equals a random basket of the other."""
    in_order = np.sort(other)
    matches = np.searchsorted(in_order, one, "right") - np.searchsorted(in_order, one, "left")
    return float(matches.sum()) / max(len(one) * len(other), 1)


def _agree_slot_by_slot(one: Fingerprints, other: Fingerprints, chance: float) -> bool:
    """Whether the same slots hold equal baskets more often than by chance.

    This recognises a sample after an append, which replaces some slots and leaves the rest.
    """
    from scipy.special import bdtrc

    matches = int((one == other).sum())
    return matches > 0 and bdtrc(matches - 1, len(one), chance) < _FALSE_ALARM


def _share_a_run(one: Fingerprints, other: Fingerprints, chance: float) -> bool:
    """Whether both samples hold the same baskets in a row, for longer than chance allows.

    This recognises the same draw from a table that has grown: the old baskets move to later slots, in order.
    """
    starts = len(one) * len(other)
    run = math.ceil(math.log(_FALSE_ALARM / starts) / math.log(chance))
    runs = {hash(one[start : start + run].tobytes()) for start in range(len(one) - run + 1)}
    return any(hash(other[start : start + run].tobytes()) in runs for start in range(len(other) - run + 1))
