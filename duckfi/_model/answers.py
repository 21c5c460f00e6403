"""What a method hands back: rows with their intervals, and what they rest on."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from duckfi._base.arrays import Flags, Floats, Int64s, pooled
from duckfi._kernel import Itemsets
from duckfi._model.accuracy import Accuracy
from duckfi._model.differences import DiffRows
from duckfi._model.measures import Intervals, RuleSet
from duckfi._model.pairs import PairRows


@dataclass(frozen=True)
class ItemsetRows:
    """Itemsets that were counted in `size` baskets, in canonical order: by count, then length, then items."""

    itemsets: Itemsets
    size: int
    low: Floats
    high: Floats
    certain: Flags

    @classmethod
    def exact(cls, itemsets: Itemsets, size: int) -> "ItemsetRows":
        support = np.divide(itemsets.counts, max(size, 1), out=pooled(len(itemsets), np.float64))
        return cls(itemsets, size, support, support, np.ones(len(itemsets), bool))

    def __len__(self) -> int:
        return len(self.itemsets)

    @property
    def labels(self) -> pa.Array:
        """The items that the search met, whether or not they are in a row."""
        return self.itemsets.labels

    def take(self, which: NDArray[np.generic]) -> "ItemsetRows":
        return ItemsetRows(
            self.itemsets.take(which), self.size, self.low[which], self.high[which], self.certain[which]
        )


@dataclass(frozen=True)
class RuleRows:
    rules: RuleSet
    intervals: Intervals
    certain: Flags

    @property
    def size(self) -> int:
        return self.rules.size

    def __len__(self) -> int:
        return len(self.rules)

    @property
    def labels(self) -> pa.Array:
        return self.rules.parts.labels

    def take(self, which: NDArray[np.generic]) -> "RuleRows":
        intervals = {name: (low[which], high[which]) for name, (low, high) in self.intervals.items()}
        return RuleRows(self.rules.take(which), intervals, self.certain[which])


@dataclass(frozen=True)
class GroupedRows:
    """An `Answer` for each group, in the order of their values. Without any group there is one, which is empty."""

    answers: tuple[Any, ...]
    values: pa.Table
    types: Mapping[str, str]
    """DuckDB's name for the type of each column of `values`, where it is known."""
    labels: list[str]
    """The values as text."""
    row_counts: Int64s
    """How many rows of the source each group has, by weight."""

    @property
    def sizes_with_rows(self) -> tuple[int, ...]:
        """The `row_counts` of the groups in which something was found."""
        return tuple(
            int(size) for size, one in zip(self.row_counts, self.answers, strict=False) if len(one.rows)
        )

    @property
    def size(self) -> int:
        return sum(answer.rows.size for answer in self.answers)

    def __len__(self) -> int:
        return sum(len(answer.rows) for answer in self.answers)


Rows = ItemsetRows | RuleRows | DiffRows | PairRows | GroupedRows
AnyRows = TypeVar("AnyRows", bound=Rows)


@dataclass(frozen=True)
class Answer(Generic[AnyRows]):
    rows: AnyRows
    method: str
    guarantee_kind: str
    """`exact`, `proved`, `assumed` or `heuristic`."""
    accuracy: Accuracy
    drawn: int
    rounds: int = 1
    family_size: int | None = None
    """How many itemsets the guarantee speaks of, if not of all."""
    is_verified: bool = False
    basis: str = ""
    """Which baskets gave the figures, if they are not one sample."""
    observations: tuple[str, ...] = ()
    """Notes that took a look at the baskets, and not only at the rows."""

    @property
    def is_counted(self) -> bool:
        """Whether the figures come from all the baskets."""
        return self.is_verified or self.guarantee_kind == "exact"


def certain_in_top(low: Floats, high: Floats, k: int, outside: float) -> Flags:
    """Whether fewer than k other itemsets can be more frequent. `outside` bounds those that are not listed."""
    rival = np.sort(high)[-k - 1] if len(high) > k else 0.0
    return low >= max(rival, outside)
