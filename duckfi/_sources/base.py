"""What a method may ask of its baskets, wherever they are."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import cached_property

from duckfi._base.errors import SourceError
from duckfi._duckdb.items import ItemCodec
from duckfi._engines.levelwise import Counter
from duckfi._kernel.runtime.arrays import Lists
from duckfi._sampling.overlap import SampleIdentity
from duckfi._sampling.stream import Fetch, Stream

# Until a draw shows better, a long table is taken to have this many rows a basket.
_LIKELY_BASKET_LENGTH = 10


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
    sampling_cost: float = 5
    """How many baskets can be mined exactly in the time that one sampled basket takes."""

    @abstractmethod
    def sample(self, start: int, stop: int) -> Lists:
        """A slice of the sequence. Slices that do not overlap are independent."""

    @abstractmethod
    def expect(self, stop: int) -> None:
        """A hint that slices up to `stop` will be wanted, so that one scan can serve them all."""

    @abstractmethod
    def has_more_than(self, baskets: float) -> bool: ...

    @abstractmethod
    def read(self, sink: Callable[[Lists], None]) -> None:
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

    def shares_baskets_with(self, earlier: SampleIdentity | None) -> bool:
        """Whether this is a stored sample that holds some of the same draws as the `earlier` one."""
        return False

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
        return Stream(self._fetch, self.row_count / (_LIKELY_BASKET_LENGTH if self.is_long else 1))

    def sample(self, start: int, stop: int) -> Lists:
        return self.stream.slice(start, stop)

    def expect(self, stop: int) -> None:
        self.stream.expected = stop

    def has_more_than(self, baskets: float) -> bool:
        if not self.is_long or self.row_count <= baskets:
            return self.row_count > baskets
        # Counting distinct keys costs as much as grouping them, so it is left for the close calls.
        likely = self.stream.estimated_size()
        return (self.stream.exact_size() if 0.8 < baskets / likely < 1.25 else likely) > baskets


def keyless_row_error() -> SourceError:
    return SourceError(
        "Some rows have NULL as their `basket` key, so they belong to no basket. "
        "Give them a key, or filter them out in a view."
    )
