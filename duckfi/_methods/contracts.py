"""What the methods need from a question.

A method names one of these contracts, and answers every question that inherits from it. So a method never asks
which question it has, and a new question needs no change to any method.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterator
from typing import TYPE_CHECKING, TypeVar

if TYPE_CHECKING:
    from duckfi._engines import Miner
    from duckfi._kernel import Itemsets
    from duckfi._methods.certified.sizing.base import Sizing
    from duckfi._methods.job import Job
    from duckfi._methods.papers.uniform import Closeness
    from duckfi._methods.papers.vc import Demand
    from duckfi._model.accuracy import Accuracy
    from duckfi._model.answers import Answer, Rows
    from duckfi._model.differences import DiffCriteria
    from duckfi._model.options import Selection
    from duckfi._sources.base import Source

UNKNOWN_SUPPORT = float("nan")


class Countable(ABC):
    """Every question: it can be answered by counting all the baskets."""

    row_noun = "itemsets"
    """What the rows of its answer are called."""
    survives_sampling = True
    """False if only all the baskets can answer it, because a single one may change the answer entirely."""
    lists_every_candidate = False
    """Whether it only counts the user's candidates, and searches for nothing."""
    tests_chance = False
    """Whether it tests its rows against chance. That takes all the baskets, since a sample holds false repeats."""
    looks_at_baskets = False
    """Whether its `observations` need `Job.glimpse`."""
    min_count: int | None = None
    """A number of baskets that stands for its least support. That support is `UNKNOWN_SUPPORT` until `for_source`."""

    @property
    @abstractmethod
    def title(self) -> str:
        """What it asks for, as it follows "does not find" in a sentence."""

    @property
    def as_asked(self) -> str:
        """The title, or else the option that chose this form of the question."""
        return self.title

    @property
    def support_floor(self) -> float | None:
        """The least support of a row, if the question states it."""
        return None

    def for_source(self, source: Source) -> Countable:
        """The same question, with its `min_count` turned into a support. A job's question has been through this."""
        return (
            self
            if self.min_count is None
            else self.at_support(self.min_count / max(source.basket_count(), 1))
        )

    def at_support(self, min_support: float) -> Countable:
        """The same question at this support. Only one that takes `min_count` needs this."""
        raise NotImplementedError

    @abstractmethod
    def count_exactly(self, job: Job) -> Rows:
        """Count all the baskets, and return the exact answer."""

    def verify(self, job: Job, answer: Answer) -> Answer:
        """Replace a sampled answer's estimates with exact figures. Needed only if it survives sampling."""
        raise NotImplementedError

    def finish(self, answer: Answer) -> Rows:
        """Take the last step after any method, such as dropping redundant rows."""
        return answer.rows

    def observations(self, job: Job, answer: Answer) -> Iterator[str]:
        """Notes on a finished answer that take another look at the baskets."""
        yield from ()

    def objection_to_error(self, *, relative: bool) -> str | None:
        """Why no sample can give this kind of error, if so. It follows a method's name in a sentence."""
        return None


Contract = TypeVar("Contract", bound=Countable)


class Certifiable(Countable):
    """The contract of `certified`."""

    @abstractmethod
    def sizing(self, job: Job) -> Sizing:
        """What plans each round, and names the proof that the round must pass."""


class TwoSided(Countable):
    """The other contract of `certified`: a comparison of the two sides of a source, each with a sample of its own."""

    criteria: DiffCriteria


class Uniform(Countable):
    """The contract of `vc` and `empirical_vc`, whose samples estimate all supports closely at once."""

    error_share = 1 / 2
    """How much of epsilon the error of one support may use up."""

    @abstractmethod
    def estimated(self, job: Job, sample: Miner, closeness: Closeness) -> Rows:
        """The answer from a sample that is known to be this close."""

    @abstractmethod
    def vc_demand(self, job: Job, d: int) -> Demand:
        """How close the sample must be, by the lemma of Riondato and Upfal 2014 for this question."""

    def objection_to_vc(self) -> str | None:
        return None

    def first_error(self, accuracy: Accuracy) -> float:
        """The absolute error of a support that a growing sample aims for. It may turn out too large."""
        return accuracy.epsilon * self.error_share

    def epsilon_reached(self, rows: Rows) -> float | None:
        """The least absolute epsilon for which these rows keep the promise, if `error_share` does not tell."""
        return None


class OfItemsets(Uniform):
    """The contract of `rademacher` and `hoeffding`: each row is one itemset with its support."""

    is_ranking = False
    """Whether a row belongs in the answer only if other itemsets are less frequent."""

    @abstractmethod
    def family(self, job: Job, pilot_size: int) -> Itemsets:
        """The itemsets for `hoeffding` to estimate if the user gave none, chosen from a first sample."""

    def objection_to_family(self, selection: Selection) -> str | None:
        return None


class KRows(OfItemsets):
    """The contract of `union` and the progressive methods: exactly the k most frequent itemsets."""

    k: int
