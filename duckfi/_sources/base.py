"""What a method may ask of its baskets, wherever they are."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import cached_property
from typing import TYPE_CHECKING

from duckfi._base.errors import SourceError
from duckfi._base.messages import Name
from duckfi._duckdb.items import ItemCodec
from duckfi._engines.levelwise import Counter
from duckfi._kernel.runtime.arrays import Int64s, Lists
from duckfi._model.coding import Coding
from duckfi._sampling.overlap import SampleIdentity
from duckfi._sampling.stream import Fetch, Stream
from duckfi._sources.long_rows import LongRows

if TYPE_CHECKING:
    from duckfi._kernel import Baskets
    from duckfi._kernel.streaming.store import SpooledBaskets
    from duckfi._sources.parts.base import Parts

# Where nothing shows better, a long table is taken to have this many rows a basket.
_LIKELY_BASKET_LENGTH = 10

Sink = Callable[[Lists, Int64s | None], None]
"""Takes some baskets, and their weights unless each is 1."""


class Source(ABC):
    """The baskets, and an endless sequence of them drawn uniformly with replacement."""

    codec: ItemCodec
    seed: int
    log: list[str]
    """The statements that ran."""
    stored_size: int | None = None
    """Where the sequence ends, if it is a stored sample and the baskets themselves are out of reach."""
    stored_as: SampleIdentity | None = None
    """What a result keeps of a stored sample, to know it again."""
    total_weight: int | None = None
    """The number of baskets, if a column says how many each row stands for."""
    coding: Coding | None = None
    """The columns and cuts, if the baskets are the rows of an attribute table."""
    parts: "Parts | None" = None
    """Its groups or its two sides, if `group_by` or `split` divides it."""

    @property
    def sampling_cost(self) -> float:
        """How many baskets can be mined exactly in the time that one sampled basket takes."""
        return 5

    @property
    def is_minor(self) -> bool:
        """Whether it is one of many groups, and not among the few largest. Notes spend no time on those."""
        return False

    def fingerprint(self) -> int | None:
        """If the source is random: a hash of the rows that this call got, which the next call may not get."""
        return None

    @abstractmethod
    def sample(self, start: int, stop: int) -> Lists:
        """A slice of the sequence. Slices that do not overlap are independent."""

    @abstractmethod
    def expect(self, stop: int) -> None:
        """A hint that slices up to `stop` will be wanted, so that one scan can serve them all."""

    @abstractmethod
    def has_more_than(self, baskets: float) -> bool: ...

    @abstractmethod
    def read(self, sink: Sink) -> None:
        """Pass all the baskets to `sink`, a batch at a time."""

    @abstractmethod
    def basket_count(self) -> int: ...

    @abstractmethod
    def d_bound(self) -> int: ...

    @abstractmethod
    def item_count(self) -> int: ...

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
        """All the items that one column of `coding` gives."""
        raise NotImplementedError

    def preview(self) -> Lists | None:
        """Some baskets from all over a large source, where those are cheap to get. They are no random sample."""
        return None

    def gathered(self) -> "Baskets | SpooledBaskets | None":
        """All the baskets with all their items, if a scan that is shared with other sources provides them."""
        return None

    def long_rows(self) -> LongRows | None:
        """The rows, if each is one item and they can be read as they are stored."""
        return None

    def counter(self, engine: str) -> Counter | None:
        """Counts all the baskets where they are, if the source can and the engine calls for it."""
        return None


class LiveSource(Source):
    """A source that can be scanned, and draws by tickets."""

    is_long: bool
    """Whether a row is one item. If not, it is one basket."""

    @property
    @abstractmethod
    def row_count(self) -> int: ...

    @property
    @abstractmethod
    def _fetch(self) -> Fetch: ...

    @cached_property
    def stream(self) -> Stream:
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
        self.stream.expected = stop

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
