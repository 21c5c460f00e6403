"""What a method may ask of its baskets, wherever they are."""

from abc import ABC, abstractmethod
from dataclasses import replace
from typing import TYPE_CHECKING, ClassVar

import pyarrow as pa

from duckfi._base.arrays import Lists
from duckfi._base.errors import OptionError, SourceError
from duckfi._base.lazy import cached_property
from duckfi._base.messages import Name
from duckfi._duckdb.items import ItemCodec
from duckfi._engines.levelwise import Counter
from duckfi._kernel import Baskets
from duckfi._kernel.data.labels import ABSENT, codes_in
from duckfi._kernel.streaming.collector import Collected
from duckfi._model.coding import Coding
from duckfi._model.options import FILE_ONLY, Reading
from duckfi._sampling.overlap import SampleIdentity
from duckfi._sampling.stream import Drawn, Stream
from duckfi._sources.census import Census
from duckfi._sources.reader import Need
from duckfi._sources.scans import Scan

if TYPE_CHECKING:
    from duckfi._kernel.amounts.ledger import Ledger
    from duckfi._shapes.non_sales import NonSales
    from duckfi._sources.parts.base import Parts

# Where nothing shows better, a long table is taken to have this many rows a basket.
_LIKELY_BASKET_LENGTH = 10
# How many baskets can be mined exactly in the time that one sampled basket takes.
USUAL_SAMPLING_COST = 5


class Source(ABC):
    """The baskets, and an endless sequence of them drawn uniformly with replacement."""

    honours: ClassVar[frozenset[str]] = frozenset()
    """The options of `Reading` that it applies. A call that gives any other is refused."""
    codec: ItemCodec
    seed: int
    log: list[str]
    """The statements that ran."""
    stored_size: int | None = None
    """Where the sequence ends, if it is a stored sample and the baskets themselves are out of reach."""
    stored_as: SampleIdentity | None = None
    """What a result keeps of a stored sample, to know it again."""
    coding: Coding | None = None
    """The columns and cuts, if the baskets are the rows of an attribute table."""
    parts: "Parts | None" = None
    """Its groups or its two sides, if `group_by` or `split` divides it."""
    non_sales: "NonSales | None" = None
    """Rows and items that look like returns or charges, if its first rows were looked at."""
    _last_read: Collected | None = None

    @classmethod
    def check_options(cls, reading: Reading, name: str) -> None:
        """Refuse the options that this kind of source does not honour. Every source is opened through here."""
        for option in reading.given:
            if option in FILE_ONLY:
                raise OptionError(Name(option), f" is for local text and Excel files, which {name} is not.")
            if option not in cls.honours and (error := cls._refusal(option, reading, name)):
                raise error

    @classmethod
    def _refusal(cls, option: str, reading: Reading, name: str) -> OptionError | None:
        """The error for an option that it does not honour, or None if the option's value changes nothing."""
        return OptionError(
            Name(option), f" does not work on {name}. Leave it out, or copy the data into DuckDB."
        )

    @property
    def total_weight(self) -> int | None:
        """The number of baskets, if a column says how many each row stands for."""
        return None

    @property
    def sampling_cost(self) -> float:
        """How many baskets can be mined exactly in the time that one sampled basket takes."""
        return USUAL_SAMPLING_COST

    @property
    def is_minor(self) -> bool:
        """Whether it is one of many groups, and not among the few largest. Notes spend no time on those."""
        return False

    def fingerprint(self) -> int | None:
        """Hash the rows that this call got, if the source is random and the next call may get others."""
        return None

    @abstractmethod
    def sample(self, start: int, stop: int) -> Lists:
        """Return a slice of the sequence. Slices that do not overlap are independent."""

    @abstractmethod
    def expect(self, stop: int) -> None:
        """Take note that slices up to `stop` will be wanted, so that one scan can serve them all."""

    @abstractmethod
    def has_more_than(self, baskets: float) -> bool: ...

    def all_baskets(self, need: Need) -> Collected | Counter:
        """Read all the baskets, or else return what counts them where they are.

        A reading is kept for later calls. If it lacks an item that one of them needs, the next keeps all the items.
        """
        if self._last_read is not None and _lacks_items(self._last_read, need):
            self._last_read, need = None, replace(need, items=None, is_whole=True)
        found = self._last_read or self._read(need)
        if isinstance(found, Collected):
            self._last_read = found
            if need.glimpse is not None and not found.highest_dropped_count:
                need.glimpse.offer(found.baskets)
        return found

    @abstractmethod
    def _read(self, need: Need) -> Collected | Counter:
        """Do the work of `all_baskets`. `reader.read_lists` does it for any source that can list its baskets."""

    @abstractmethod
    def basket_count(self) -> int: ...

    def figure(self, scan: Scan) -> int:
        """Scan all the baskets for one of a method's `figures`."""
        raise OptionError(
            f"This method needs the {scan.replace('_', ' ')} of all the baskets, which this source cannot give. Leave ",
            *(Name("method"), " out."),
        )

    @property
    def row_count(self) -> int:
        """The source's size in whatever unit is cheap to count."""
        return self.basket_count()

    def is_worth_sampling(self, baskets: float) -> bool:
        """Whether drawing this many baskets takes less time than counting them all."""
        return self.has_more_than(baskets * self.sampling_cost)

    def shares_baskets_with(self, earlier: SampleIdentity | None) -> bool:
        """Whether this is a stored sample that holds some of the same draws as the `earlier` one."""
        return False

    def labels_of(self, column: str) -> list[str]:
        """List the items that one column of `coding` gives. Only a source with a coding needs this."""
        raise NotImplementedError

    @property
    def census(self) -> Census:
        """Its items, with their names and categories. Only a source that honours those options needs this."""
        raise NotImplementedError

    def ledger(self, items: pa.Array) -> "Ledger":
        """Read the amounts of at least these different items. Only a source that honours `value` needs this."""
        raise NotImplementedError

    @property
    def preview(self) -> Baskets | None:
        """Baskets from all over a large source, if they could save work in a reading. They are no random sample."""
        return None

    def close(self) -> None:  # noqa: B027
        """Give up whatever it holds outside this process."""


def _lacks_items(read: Collected, need: Need) -> bool:
    if not read.highest_dropped_count:
        return False
    labels = read.baskets.labels
    return need.is_whole or (
        need.items is not None and ABSENT in codes_in(labels, need.items.cast(labels.type))
    )


class LiveSource(Source):
    """A source that can be scanned, and draws by tickets."""

    is_long: bool
    """Whether a row is one item. If not, it is one basket."""
    _read_ahead = 0

    @property
    @abstractmethod
    def row_count(self) -> int: ...

    @abstractmethod
    def _fetch(self, limit: int) -> Drawn:
        """Fetch every basket whose ticket is at most the limit. A basket's weight multiplies its limit."""

    @property
    def stream(self) -> Stream:
        self._stream.expected = self._read_ahead
        return self._stream

    @cached_property
    def _stream(self) -> Stream:
        return Stream(self._fetch, self.likely_basket_count)

    @property
    def likely_basket_count(self) -> float:
        return self.total_weight or self._basket_estimate or self.row_count / _LIKELY_BASKET_LENGTH

    @property
    def _basket_estimate(self) -> float | None:
        """About how many baskets there are, if that can be told without a scan."""
        return None if self.is_long else self.row_count

    @property
    def sampling_cost(self) -> float:
        """Counting takes as long as there are rows to read, however many baskets they stand for."""
        if not self.total_weight:
            return super().sampling_cost
        stored = self.row_count / (_LIKELY_BASKET_LENGTH if self.is_long else 1)
        return super().sampling_cost * max(round(self.total_weight / stored), 1)

    def sample(self, start: int, stop: int) -> Lists:
        return self.stream.slice(start, stop)

    def expect(self, stop: int) -> None:
        self._read_ahead = stop

    def has_more_than(self, baskets: float) -> bool:
        if self.total_weight is not None:
            return self.total_weight > baskets
        if not self.is_long or self.row_count <= baskets:
            return self.row_count > baskets
        # Counting a long table's baskets costs as much as grouping them, and a close call matters little.
        is_drawn_from = self._basket_estimate is None or self.stream.has_started
        return (self.stream.estimated_size() if is_drawn_from else self._basket_estimate or 0) > baskets


def keyless_row_error() -> SourceError:
    return SourceError(
        "Some rows have NULL as their ",
        Name("basket"),
        " key, so they belong to no basket. Give them a key, or filter them out in a view.",
    )
