"""Which items may be partners, by `within` and `across`, and which best sellers complete a short list."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from duckfi._base.arrays import Flags, Int64s
from duckfi._engines.sizes import RankedItems
from duckfi._kernel.data.labels import ABSENT, sorted_labels
from duckfi._sources.base import Source


class Categories(NamedTuple):
    """Two numbers for each code. A pair's items are in the same circle, and are of different kin.

    An item is no partner of itself, and in an attribute table of no other value of its column either.
    """

    circles: Int64s
    kin: Int64s

    @classmethod
    def of(cls, items: RankedItems, source: Source, options: Sequence[str]) -> "Categories":
        """`options` says which of `within` and `across` were given."""
        given = {one: sorted_labels(source.census.commonest(one, items.labels))[1] for one in options}
        kin = np.arange(len(items.labels)) if items.column_of_code is None else items.column_of_code
        circles = given.get("within", np.zeros(len(kin)))
        return cls(circles.astype(np.int64), given.get("across", kin).astype(np.int64))

    @property
    def are_known(self) -> Flags:
        """An item that lacks a category is in no pair, as it would be in no join on that."""
        return (self.circles != ABSENT) & (self.kin != ABSENT)

    def fills(
        self,
        subjects: Int64s,
        sellers: Int64s,
        listed: tuple[Int64s, Int64s],
        most: int,
        check_row_count: Callable[[int], None],
    ) -> Int64s:
        """Choose the pairs that bring each subject's list up to `most`, as a row of items and a row of partners.

        `sellers` are all the codes that may be partners, the best first. `listed` has the items and partners so far.
        """
        circles, count = self.circles, len(self.circles)
        families = np.unique(circles * count + self.kin, return_inverse=True)[1]
        in_circle, in_family = (np.bincount(one[sellers], minlength=count) for one in (circles, families))
        room = np.minimum(in_circle[circles[subjects]] - in_family[families[subjects]], min(most, count))
        check_row_count(int(room.sum()))
        lacking = np.zeros(count, np.int64)
        lacking[subjects] = room - np.bincount(listed[0], minlength=count)[subjects]
        pairs, chosen = np.sort(listed[1] * count + listed[0]), [np.empty((2, 0), np.int64)]
        waiting, offered = (self._by_circle(codes) for codes in (subjects[lacking[subjects] > 0], sellers))
        for circle, own in waiting.items():
            for seller in offered[circle]:
                if not len(own := own[lacking[own] > 0]):
                    break
                start, stop = np.searchsorted(pairs, np.array([seller, seller + 1]) * count)
                has_it = pairs[start:stop] % count
                takers = np.setdiff1d(own[self.kin[own] != self.kin[seller]], has_it, assume_unique=True)
                lacking[takers] -= 1
                chosen.append(np.array([takers, np.full(len(takers), seller)]))
        return np.hstack(chosen)

    def _by_circle(self, codes: Int64s) -> dict[int, Int64s]:
        """The codes of each circle, in their given order."""
        codes = codes[np.argsort(self.circles[codes], kind="stable")]
        circles, starts = np.unique(self.circles[codes], return_index=True)
        return dict(zip(circles.tolist(), np.split(codes, starts[1:]), strict=False))
