"""The parts of a source, and the decision which shared scan serves one of them."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import pyarrow as pa

from duckfi._base.arrays import Int32s, Int64s, chunked, numbers_of, offsets_of, whole
from duckfi._base.errors import SourceChangedError, SourceError
from duckfi._base.lazy import cached_property
from duckfi._base.messages import Name
from duckfi._engines.levelwise import Counter
from duckfi._kernel import Baskets
from duckfi._kernel.streaming.collector import Collected
from duckfi._kernel.streaming.hashed_items import HashedItems
from duckfi._kernel.streaming.store import SpooledBaskets
from duckfi._model.options import MOST_GROUPS, Reading
from duckfi._sampling.picking import picked
from duckfi._sampling.stream import LAST_TICKET, Drawn
from duckfi._sources.base import LiveSource
from duckfi._sources.census import Census
from duckfi._sources.database import rows_in_each
from duckfi._sources.reader import Need
from duckfi._sources.scans import MOST_DRAWS

if TYPE_CHECKING:
    from duckfi._kernel.amounts.ledger import Ledger

# The first draw fetches this many times what its part expects to need, since the other parts may need more.
_READ_AHEAD = 1.5
# Each further draw reaches at least this many times as far, so that there are few.
_GROWTH = 3
_SMALL_PARTS_IN_ALL = 8
_MAJOR_PARTS = 3


@dataclass(frozen=True)
class PartCensus:
    """The parts in the order of their values. That puts side b, where the split is false, before side a."""

    keys: Int64s
    """What a scan's column `part` holds for each."""
    rows: Int64s
    sizes: Int64s
    """The same as `rows`, unless the rows have weights."""
    labels: list[str]
    """Their values, as text."""
    values: pa.Table
    """Their values, as the first columns of a result."""
    types: dict[str, str]
    """DuckDB's name for the type of each of those columns, where it is known."""

    @classmethod
    def of(cls, counted: pa.Table, values: pa.Table, types: dict[str, str], reading: Reading) -> "PartCensus":
        """Check and order the parts that a scan found. Raises if they cannot be answered."""
        rows, sizes = (numbers_of(whole(counted[name]), np.int64) for name in ("row_count", "size"))
        census = cls(keys_in(counted), rows, sizes, counted["label"].to_pylist(), values, types)
        if reading.split:
            _check_sides(census.keys.tolist(), reading)
        if len(rows) > MOST_GROUPS:
            raise SourceError(
                Name("group_by"),
                f" makes more than {MOST_GROUPS:,} groups, which is the limit. Group by something coarser, such as "
                "date_trunc('month', day), or choose some groups with ",
                *(Name("filter"), "."),
            )
        if len(np.unique(census.keys)) < len(rows):
            fault = " have the same hash, and cannot be told apart. Group by md5() of their text instead."
            raise SourceError("Two values of ", Name("group_by"), fault)
        return census


def keys_in(rows: pa.Table) -> Int64s:
    parts = whole(rows["part"])
    is_wide = parts.type.bit_width == 64
    return numbers_of(parts, np.int64) if is_wide else numbers_of(parts, np.uint8).astype(np.int64)


def _check_sides(sides: list[int], reading: Reading) -> None:
    if len(sides) == 2:
        return
    where = " that meets the filter" if reading.filter else ""
    fault = (
        f"is {'false' if sides[0] else 'true'} for no row{where}, so side {'b' if sides[0] else 'a'} is empty"
        if sides
        else f"is true or false for no row{where}, so both sides are empty"
    )
    cure = "Give a condition that is true for some rows and false for others. NULL is neither."
    raise SourceError("The ", Name("split", bare=True), f" {reading.split!r} {fault}. {cure}")


class PartsDrawn(NamedTuple):
    """The baskets of one draw from several parts."""

    drawn: Drawn
    keys: Int64s
    """That of each basket's part."""
    rows: Int64s
    """How many rows of the source each basket has."""

    @classmethod
    def of(cls, baskets: pa.Table, drawn: Drawn, *, is_long: bool) -> "PartsDrawn":
        if "row_count" in baskets.column_names:
            rows = numbers_of(whole(baskets["row_count"]), np.int64)
        else:
            rows = rows_in_each(drawn.lists) if is_long else np.ones(len(baskets), np.int64)
        return cls(drawn, keys_in(baskets), rows)


class _SharedDraw(NamedTuple):
    """Part p has the baskets `order[bounds[p]:bounds[p + 1]]`: about `reach` rows' worth, or all its rows."""

    reach: int
    drawn: Drawn
    order: Int64s
    bounds: Int64s


class Parts(ABC):
    """One draw fetches about as many rows of every part, and so a small part whole. One reading fetches them all."""

    def __init__(self, undivided: LiveSource, census: PartCensus) -> None:
        self.undivided, self.census = undivided, census
        self._shared: _SharedDraw | None = None
        self._draws = 0

    @abstractmethod
    def _draw(self, reach: int) -> PartsDrawn:
        """All baskets of the parts with at most `reach` rows, and of each other part those whose ticket is within
        `reach` times its `step`."""

    @abstractmethod
    def _read_part(self, place: int) -> Baskets | SpooledBaskets:
        """All the baskets of a part, from a reading that serves other parts too."""

    @property
    @abstractmethod
    def is_read(self) -> bool:
        """Whether every part is at hand in full, so that nothing is gained by drawing."""

    @abstractmethod
    def _undivided_size(self) -> int:
        """How many baskets a long table has in its parts, if one with rows in several counts only once."""

    def share_baskets(self, basket_count: int) -> bool:
        """Whether some basket has rows in two parts. `basket_count` is the sum of the parts' baskets."""
        return self.undivided.is_long and self._undivided_size() < basket_count

    def counter_of(self, place: int) -> Counter | None:
        """Counts a part where it is, if it is too large to fetch."""
        return None

    def __len__(self) -> int:
        return len(self.census.keys)

    def source(self, place: int) -> "PartSource":
        return PartSource(self, place)

    def largest_first(self) -> list[int]:
        """The order in which to answer them. The largest decides whether anything is drawn."""
        return np.argsort(-self.census.sizes, kind="stable").tolist()

    def places_in(self, rows: pa.Table) -> Int32s:
        """Look up the part of each of a scan's rows. It is negative if the census had no such part."""
        return self._hashed_keys.codes_of(keys_in(rows))

    def places_of(self, keys: Int64s) -> Int32s:
        places = self._hashed_keys.codes_of(keys)
        if places.min(initial=0) < 0:
            raise SourceChangedError
        return places

    def step(self, place: int) -> int:
        """The range of tickets that holds one of the part's rows, on average."""
        return LAST_TICKET // int(self.census.sizes[place])

    def is_small(self, place: int) -> bool:
        """Whether threads had better take whole parts like this one, than share the work within it."""
        return bool(self.census.rows[place] * _SMALL_PARTS_IN_ALL <= self.census.rows.sum())

    def holds_whole(self, place: int) -> bool:
        return self.is_read or self.census.rows[place] <= self._reach

    def is_worth_drawing(self, reach: float) -> bool:
        """Whether that costs less than reading all the parts would."""
        sizes = self.census.sizes.astype(np.float64)
        return (
            reach <= self._reach
            or np.minimum(sizes, reach).sum() * self.undivided.sampling_cost < sizes.sum()
        )

    def drawn(self, place: int, limit: int, expected_rows: float = 0) -> Drawn:
        """At least those baskets of a part whose ticket is within the limit."""
        needed = min(-(-limit // self.step(place)), int(self.census.rows[place]))
        if self._shared is None or needed > self._reach:
            self._shared = self._drawn_to(
                max(needed, math.ceil(_READ_AHEAD * expected_rows), _GROWTH * self._reach)
            )
        _, (tickets, lists, weights), order, bounds = self._shared
        rows = order[bounds[place] : bounds[place + 1]]
        if weights is None:
            rows = rows[tickets[rows] <= limit]
        return Drawn(tickets[rows], picked(lists, rows), None if weights is None else weights[rows])

    def all_of(self, place: int) -> Baskets | SpooledBaskets:
        rows = int(self.census.rows[place])
        is_drawn = rows <= self._reach or (
            not self.is_read and 0 < self._draws < MOST_DRAWS - 1 and self.is_worth_drawing(rows)
        )
        if not is_drawn:
            return self._read_part(place)
        _, lists, weights = self.drawn(place, LAST_TICKET)
        return Baskets.from_arrow(lists, weights)

    def items_met(self) -> pa.ChunkedArray | None:
        """The items that the scans so far have fetched, perhaps with repeats. None if they were counted elsewhere."""
        lists = chunked(
            [self.undivided.codec.no_baskets() if self._shared is None else self._shared.drawn.lists]
        )
        return pa.chunked_array((chunk.flatten() for chunk in lists.chunks), lists.type.value_type)

    @cached_property
    def rows_in_a_basket(self) -> float:
        return max(
            float(self.census.sizes.sum(dtype=np.float64)) / max(self.undivided.likely_basket_count, 1), 1
        )

    @property
    def _reach(self) -> int:
        return 0 if self._shared is None else self._shared.reach

    @cached_property
    def _hashed_keys(self) -> HashedItems:
        return HashedItems(self.census.keys)

    def _drawn_to(self, reach: int) -> _SharedDraw:
        reach, self._draws = min(reach, int(self.census.rows.max())), self._draws + 1
        fetched = self._draw(reach)
        self._check_whole(fetched, np.flatnonzero(self.census.rows <= reach))
        places = self.places_of(fetched.keys)
        bounds = offsets_of(np.bincount(places, minlength=len(self)))
        return _SharedDraw(reach, fetched.drawn, np.argsort(places, kind="stable"), bounds)

    def _check_whole(self, fetched: PartsDrawn, places: Int64s) -> None:
        """Raise unless the draw has as many rows of these parts as the census counted."""
        rows = np.bincount(self.places_of(fetched.keys), fetched.rows, minlength=len(self))
        if (rows != self.census.rows)[places].any():
            raise SourceChangedError


class PartSource(LiveSource):
    """One part. It is a population of its own, and is drawn from at a rate of its own."""

    def __init__(self, parts: Parts, place: int) -> None:
        self._parts, self._place, undivided = parts, place, parts.undivided
        self.codec, self.seed, self.log = undivided.codec, undivided.seed, undivided.log
        self.is_long, self.coding = undivided.is_long, undivided.coding
        self._expected = 0

    @property
    def is_minor(self) -> bool:
        sizes = self._parts.census.sizes
        ahead = (sizes[: self._place] >= self.row_count).sum() + (sizes[self._place :] > self.row_count).sum()
        return bool(ahead >= _MAJOR_PARTS)

    @property
    def row_count(self) -> int:
        """A row counts as often as its weight says."""
        return int(self._parts.census.sizes[self._place])

    @property
    def _basket_estimate(self) -> float:
        return self.row_count / self._rows_for(1)

    def _fetch(self, limit: int) -> Drawn:
        return self._parts.drawn(self._place, limit, self._rows_for(self._expected))

    @property
    def sampling_cost(self) -> float:
        return super().sampling_cost if self._parts.is_read else self._parts.undivided.sampling_cost

    def expect(self, stop: int) -> None:
        self._expected = stop

    def has_more_than(self, baskets: float) -> bool:
        """Once every part has been read, none is drawn from any more."""
        return not self._parts.is_read and super().has_more_than(baskets)

    def is_worth_sampling(self, baskets: float) -> bool:
        return (
            not self._parts.holds_whole(self._place)
            and self._parts.is_worth_drawing(self._rows_for(max(baskets, _READ_AHEAD * self._expected)))
            and self.has_more_than(baskets)
        )

    def _read(self, need: Need) -> Collected | Counter:
        return self._counter or Collected(self._all)

    def basket_count(self) -> int:
        return (self._counter or self._all).size if self.is_long else self.row_count

    def labels_of(self, column: str) -> list[str]:
        return self._parts.undivided.labels_of(column)

    @property
    def census(self) -> Census:
        """That of the whole source, so that an item has the same name and category in every part."""
        return self._parts.undivided.census

    def ledger(self, items: pa.Array) -> "Ledger":
        return self._parts.undivided.ledger(items).part(self._place)

    @cached_property
    def _counter(self) -> Counter | None:
        return self._parts.counter_of(self._place)

    @cached_property
    def _all(self) -> Baskets | SpooledBaskets:
        return self._parts.all_of(self._place)

    def _rows_for(self, baskets: float) -> float:
        return baskets * self._parts.rows_in_a_basket if self.is_long else baskets
