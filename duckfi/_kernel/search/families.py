"""Families: itemsets as the search reports them, many to one record.

If {a} has the perfect extensions b and c, then {a, b} and {a, c} are one family: a, and any one of b and c. Its size
is a binomial coefficient, so an answer can be counted, and refused, before any of it is written out. A family whose
size has been cut down stands for the first of its itemsets, in lexicographic order.
"""

from typing import NamedTuple

import numpy as np

from duckfi._base.arrays import Flags, Int32s, Int64s, Records, joined, offsets_of, pooled
from duckfi._base.progress import observer
from duckfi._kernel.data.ordering import canonical_groups
from duckfi._kernel.search.workspace import FAMILY


class Families(NamedTuple):
    """Some families.

    From `start` on, `codes` holds a record's required codes and then its optional ones, each ascending.
    """

    records: Records
    codes: Int32s

    @property
    def itemset_count(self) -> int:
        return int(self.records["size"].sum(dtype=np.float64))

    def where(self, wanted: Flags) -> "Families":
        return Families(self.records.take(np.flatnonzero(wanted)), self.codes)


class Placement(NamedTuple):
    """Where each family's itemsets go in the final table.

    A group is the itemsets of one count and one length. The groups are put in order here, so it only remains to sort
    within each.
    """

    order: Int64s  # of the families
    family_rows: Int64s  # the first row of each family, in that order
    counts: Int64s  # This field and those below have an entry for each group.
    lengths: Int64s
    first_families: Int64s
    first_rows: Int64s
    first_codes: Int64s

    @classmethod
    def of(cls, records: Records) -> "Placement":
        counts, lengths = np.ascontiguousarray(records["count"]), records["required"] + records["picks"]
        order, groups = canonical_groups(counts, lengths)
        observer().checkpoint()
        family_rows = offsets_of(np.ascontiguousarray(records["size"])[order])
        observer().checkpoint()
        first_families = np.searchsorted(groups, np.arange(groups[-1] + 2))
        leaders, first_rows = order[first_families[:-1]], family_rows[first_families]
        first_codes = offsets_of(np.diff(first_rows) * lengths[leaders])
        return cls(
            order, family_rows, counts[leaders], lengths[leaders], first_families, first_rows, first_codes
        )


def gathered(parts: list[Families]) -> Families:
    records = pooled(sum(len(part.records) for part in parts), FAMILY)
    row = shift = 0
    for part in parts:
        observer().checkpoint()
        added = records[row : row + len(part.records)]
        added.view(np.int64)[:] = part.records.view(np.int64)
        added["start"] += shift
        row, shift = row + len(added), shift + len(part.codes)
    return Families(records, joined([part.codes for part in parts], np.int32))
