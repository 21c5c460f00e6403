"""What a rule must satisfy to be in an answer."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from duckfi._model.columns import CHANCE_RANKINGS


@dataclass(frozen=True)
class RuleCriteria:
    min_support: float
    thresholds: Mapping[str, float]
    """The least value of each further measure, such as confidence. The guarantee covers these."""
    antecedent: tuple[Any, ...] | None = None
    """The items that are allowed on the left side. None allows all."""
    consequent: tuple[Any, ...] | None = None
    max_consequent_len: int | None = None
    significant: bool | None = None
    """None if the rules are not tested against chance, and otherwise whether only those that pass are wanted."""

    @property
    def floors(self) -> dict[str, float]:
        """Every threshold, that of the support included."""
        return {"support": self.min_support, **self.thresholds}


@dataclass(frozen=True)
class Ranking:
    """Which rules are the best."""

    k: int
    order_by: str
    prune_redundant: bool = False

    @property
    def needs_floor(self) -> bool:
        """Whether a rule that a single basket holds could be the best, so that no support is too low to search."""
        return self.order_by not in ("leverage", "support", "evidence", "excess")

    @property
    def is_by_chance(self) -> bool:
        """Whether the measure comes from the test against chance."""
        return self.order_by in CHANCE_RANKINGS


@dataclass(frozen=True)
class PairCriteria:
    """Which pairs are listed: the `most` best of each item, or of all."""

    most: int
    is_per_item: bool
    order_by: str
    is_apart: bool
    significant: bool
    min_count: int | None = None
    of: tuple[Any, ...] | None = None
    """The items whose partners are wanted. None stands for all."""
    fill: bool = False
    categories: tuple[str, ...] = ()
    """Which of `within` and `across` were given."""
