"""One question put to one source: all that a method works with."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pyarrow as pa

from duckfi._base.errors import OptionError, TooManyResultsError
from duckfi._engines import Miner
from duckfi._engines.candidates import CandidateMiner
from duckfi._engines.held import Held
from duckfi._kernel import Baskets, Constraints, Itemsets
from duckfi._model.answers import Answer
from duckfi._model.questions import Accuracy, Question, Support
from duckfi._sources.base import Source


class OutOfBasketsError(Exception):
    """The sample that is needed costs more than reading everything, or is larger than the stored one."""

    def __init__(self, needed: float, *, epsilon: float | None = None, advice: str = "") -> None:
        self.needed, self.epsilon, self.advice = needed, epsilon, advice


@dataclass
class Job:
    question: Question
    accuracy: Accuracy
    options: Mapping[str, Any]
    source: Source
    is_auto: bool = False
    """Whether to sample only where it saves time, rather than wherever the sample is the smaller."""
    drawn: int = 0
    allowance: int = 0
    """A sample up to this size is drawn whatever the source's size."""

    @cached_property
    def constraints(self) -> Constraints:
        return Constraints(
            min_len=self.options.get("min_len") or 1,
            max_len=self.options.get("max_len"),
            containing=self.items("containing"),
            excluding=self.items("excluding"),
        )

    @cached_property
    def candidates(self) -> Itemsets | None:
        """The distinct itemsets that the user gave."""
        lists = self.options.get("candidates")
        if lists is None:
            return None
        itemsets = Itemsets.from_arrow(self.source.codec.parse_lists("candidates", lists))
        if (itemsets.lengths == 0).any():
            raise OptionError("One of the candidates has no items. Remove it.")
        if isinstance(self.question, Support) and len(itemsets) > self.max_results:
            raise TooManyResultsError(self.max_results)
        distinct = Baskets(itemsets.labels, itemsets.offsets, itemsets.codes, itemsets.counts + 1).merged()
        return Itemsets(distinct.labels, distinct.offsets, distinct.codes, np.zeros_like(distinct.weights))

    @property
    def max_results(self) -> int:
        return int(self.options["max_results"])

    @property
    def engine(self) -> str:
        if self.options["engine"] == "auto" and isinstance(self.question, Support):
            return "sql"
        return str(self.options["engine"])

    def items(self, option: str) -> pa.Array | None:
        values = self.options.get(option)
        return None if values is None else self.source.codec.parse(option, values)

    def afford(self, baskets: float) -> None:
        """Raise `OutOfBasketsError` unless it is worth drawing this many baskets in all."""
        source = self.source
        if source.stored_size is not None:
            affordable = baskets <= source.stored_size
        else:
            cost = baskets * (source.sampling_cost if self.is_auto else 1)
            affordable = (baskets <= self.allowance and source.has_more_than(0)) or source.has_more_than(cost)
        if not affordable:
            raise OutOfBasketsError(baskets)

    def held(self, start: int, stop: int) -> Held:
        """A slice of the source's endless sample."""
        self.afford(stop)
        self.drawn = max(self.drawn, stop)
        return Held(Baskets.from_arrow(self.source.sample(start, stop)), self.engine, self.source.log)

    def sample(self, start: int, stop: int) -> Miner:
        return self.restricted(self.held(start, stop).miner)

    def restricted(self, miner: Miner) -> Miner:
        return miner if self.candidates is None else CandidateMiner.over(miner, self.candidates)

    def too_few_itemsets(self, found: int, k: int) -> OutOfBasketsError:
        advice = f"It shows only {found:,} of the {k:,} itemsets asked for: lower k, or store more baskets."
        return OutOfBasketsError(math.inf, advice=advice)


@dataclass(frozen=True)
class Method:
    name: str
    kind: str
    run: Callable[[Job], Answer]
    size: Callable[[Job], int]
    """How many baskets `run` would draw: by formula, or judged from a pilot."""
    refusal: Callable[[Question, Accuracy, Mapping[str, Any]], str | None]
    """Why the method cannot answer, if so. It follows the method's name in a sentence."""
    offers_relative: bool = False
    scans: tuple[str, ...] = ()
    """What it must learn from all the data before it can draw."""
    options: tuple[str, ...] = ()
    """The options that only this method, and its like, take."""
    is_adaptive: bool = False
    """Whether the sample's size depends on what is drawn."""
    covers_all_questions: bool = False
    """Whether one sample's guarantee holds for every question at once, however they are chosen."""


def least_count(support: float, size: int) -> int:
    """The least count, from 1, whose share of `size` reaches the support. `0.28 * 25` is above 7 in floats."""
    count = max(math.floor(support * size) - 1, 1)
    while size and count / size < support:
        count += 1
    return count
