"""What a method is, and the job that it is given."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Generic

import numpy as np
import pyarrow as pa

from duckfi._base.errors import OptionError, TooManyResultsError
from duckfi._base.lazy import cached_property
from duckfi._engines import Miner
from duckfi._engines.candidates import CandidateMiner
from duckfi._engines.in_memory import InMemoryBaskets
from duckfi._kernel import Baskets, Constraints, Itemsets
from duckfi._methods.contracts import Contract
from duckfi._methods.decisions import SampleTooCostly, StoredSampleTooShort
from duckfi._methods.request import Request, Sampling
from duckfi._model.accuracy import Accuracy
from duckfi._model.answers import Answer
from duckfi._model.options import Selection
from duckfi._sources.base import Source
from duckfi._sources.glimpse import Glimpse
from duckfi._sources.named_columns import split_containing, with_columns_spelled_out
from duckfi._sources.scans import MOST_DRAWS, Scan


@dataclass
class Job(Generic[Contract]):
    """One question put to one source: all that a method works with."""

    question: Contract
    accuracy: Accuracy
    sampling: Sampling
    selection: Selection
    source: Source
    drawn: int = 0
    """How much of the source's endless sample has been used."""
    allowance: int = 0
    """A sample up to this size is drawn whatever the source's size."""

    @property
    def is_auto(self) -> bool:
        """Whether to sample only where it saves time, rather than wherever the sample is the smaller."""
        return self.sampling.method == "auto"

    @cached_property
    def glimpse(self) -> Glimpse | None:
        """What a reading of all the baskets keeps aside for the question's `observations`."""
        return Glimpse() if self.question.looks_at_baskets and not self.source.is_minor else None

    @cached_property
    def sides(self) -> tuple[Source, Source]:
        """Side a and side b, if `split` divides the source."""
        assert self.source.parts is not None
        return self.source.parts.source(1), self.source.parts.source(0)

    @cached_property
    def constraints(self) -> Constraints:
        containing, columns = split_containing(self.selection.containing, self.source)
        return Constraints(
            min_len=self.selection.min_len or 1,
            max_len=self.selection.max_len,
            containing=self.labels("containing", containing),
            one_of_each=tuple(self.source.codec.parse("containing", values) for values in columns),
            excluding=self.labels("excluding", self.selection.excluding),
        )

    @cached_property
    def candidates(self) -> Itemsets | None:
        """The distinct itemsets that the user gave."""
        if self.selection.candidates is None:
            return None
        itemsets = Itemsets.from_arrow(self.source.codec.parse_lists("candidates", self.selection.candidates))
        if self.source.coding is not None:
            self.source.coding.check_bins(itemsets.labels.to_pylist())
        if (itemsets.lengths == 0).any():
            raise OptionError("One of the candidates has no items. Remove it.")
        if self.question.lists_every_candidate and len(itemsets) > self.max_results:
            raise TooManyResultsError(self.max_results)
        distinct = Baskets(itemsets.labels, itemsets.offsets, itemsets.codes, itemsets.counts + 1).merged()
        return Itemsets(distinct.labels, distinct.offsets, distinct.codes, np.zeros_like(distinct.weights))

    @property
    def max_results(self) -> int:
        return self.selection.max_results

    @property
    def engine(self) -> str:
        return self.sampling.engine

    def labels(self, option: str, items: tuple[Any, ...] | None) -> pa.Array | None:
        """The items that the user named in an option, in the type that is mined."""
        return (
            None
            if items is None
            else self.source.codec.parse(option, with_columns_spelled_out(items, self.source))
        )

    def afford(self, baskets: float) -> None:
        """Stop the method, unless it is possible and worth while to draw this many baskets in all."""
        source = self.source
        if source.stored_size is not None:
            if baskets > source.stored_size:
                raise StoredSampleTooShort(baskets)
            return
        is_worth_it = source.is_worth_sampling if self.is_auto else source.has_more_than
        is_allowed = baskets <= self.allowance and source.has_more_than(0)
        if not is_allowed and not is_worth_it(baskets):
            raise SampleTooCostly(baskets, is_asked_for=not self.is_auto)

    def in_memory(self, start: int, stop: int) -> InMemoryBaskets:
        """A slice of the source's endless sample."""
        self.afford(stop)
        self.drawn = max(self.drawn, stop)
        return InMemoryBaskets(
            Baskets.from_arrow(self.source.sample(start, stop)), self.engine, self.source.log
        )

    def sample(self, start: int, stop: int) -> Miner:
        return self.restricted(self.in_memory(start, stop).miner)

    def restricted(self, miner: Miner) -> Miner:
        """The miner, searching only among the user's candidates if there are any."""
        return miner if self.candidates is None else CandidateMiner.over(miner, self.candidates)


@dataclass(frozen=True)
class Method:
    name: str
    guarantee_kind: str
    answers: type[Any] | tuple[type[Any], ...]
    """The contract of the questions that it answers: a class of `contracts`."""
    run: Callable[[Job], Answer]
    size: Callable[[Job], int]
    """How many baskets `run` would draw: by formula, or judged from a pilot."""
    objection: Callable[[Any, Selection], str | None] = lambda _question, _selection: None
    """Why it cannot answer this one of those questions, if so. It follows the method's name in a sentence."""
    offers_relative: bool = False
    figures: tuple[Scan, ...] = ()
    """What it must learn from all the data before it can draw."""
    draws: int = MOST_DRAWS
    """How many scans a SQL function must hold for its draws."""
    options: tuple[str, ...] = ()
    """Which of `Sampling.special_options` it takes."""
    is_adaptive: bool = False
    """Whether the sample's size depends on what is drawn."""
    covers_all_questions: bool = False
    """Whether one sample's guarantee holds for every question at once, however they are chosen."""
    answers_by_group: bool = False
    defers_to_exact: bool = False
    """Whether a question that does not survive sampling is counted, rather than refused."""

    def job(self, request: Request, source: Source) -> Job:
        accuracy = request.accuracy(offers_relative=self.offers_relative)
        return Job(request.question.for_source(source), accuracy, request.sampling, request.selection, source)


def least_count(support: float, size: int) -> int:
    """The least count, from 1, whose share of `size` reaches the support. `0.28 * 25` is above 7 in floats."""
    count = max(math.floor(support * size) - 1, 1)
    while size and count / size < support:
        count += 1
    return count
