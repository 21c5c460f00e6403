"""What an itemset must satisfy, besides being frequent."""

from dataclasses import dataclass

import numpy as np
import pyarrow as pa

from duckfi._kernel.data.labels import ABSENT, codes_in, named_in, sorted_labels
from duckfi._kernel.runtime.arrays import Flags, Int32s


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


UNCONSTRAINED = Constraints()
