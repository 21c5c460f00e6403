"""What an itemset must satisfy, besides being frequent."""

from dataclasses import dataclass

import numpy as np
import pyarrow as pa

from duckfi._base.arrays import Flags, Int32s
from duckfi._kernel.data.labels import ABSENT, codes_in, named_in, sorted_labels


@dataclass(frozen=True)
class Constraints:
    """An itemset holds all of `containing`, none of `excluding`, and only items of `allowed`.

    The arrays have the labels' type, and may name items that the data lacks.
    """

    min_len: int = 1
    max_len: int | None = None
    containing: pa.Array | None = None
    excluding: pa.Array | None = None
    allowed: pa.Array | None = None
    one_of_each: tuple[pa.Array, ...] = ()
    """It also holds an item of each of these sets, which are disjoint. No basket holds two items of one set.

    The kernel does not look at this: `_engines/alternatives.py` turns it into searches with `containing`.
    """

    @property
    def demanded_count(self) -> int:
        """How many of an itemset's items `containing` and `one_of_each` account for."""
        named = 0 if self.containing is None else len(sorted_labels(self.containing)[0])
        return named + len(self.one_of_each)

    def usable(self, labels: pa.Array) -> Flags:
        """Whether each label may be in an itemset."""
        usable = np.ones(len(labels), np.bool_) if self.allowed is None else named_in(labels, self.allowed)
        return usable if self.excluding is None else usable & ~named_in(labels, self.excluding)

    def required(self, labels: pa.Array) -> Int32s | None:
        """The codes of `containing`, or None if the labels lack one of them."""
        if self.containing is None:
            return np.empty(0, np.int32)
        codes = codes_in(labels, sorted_labels(self.containing)[0])
        return None if ABSENT in codes else codes

    def demanded(self, labels: pa.Array) -> list[Int32s] | None:
        """Sets of codes, of each of which an itemset holds exactly one. None where `required` is."""
        if (required := self.required(labels)) is None:
            return None
        alternatives = (np.flatnonzero(named_in(labels, one)).astype(np.int32) for one in self.one_of_each)
        return [*required[:, None], *alternatives]


UNCONSTRAINED = Constraints()
