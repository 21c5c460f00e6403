"""What a question is. A module of `questions/` defines a `QuestionTask`, and a `Question` for each of its forms."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Iterator, Mapping
from types import MappingProxyType
from typing import TYPE_CHECKING, Any

from duckfi._base.messages import Name
from duckfi._methods.contracts import Countable
from duckfi._model.options import Selection

if TYPE_CHECKING:
    from duckfi._results.guarantee import Margins
    from duckfi._results.views import View


class Question(Countable):
    """Adds how its answer is shown. It also inherits the contract of each method that can answer it."""

    doubt_after_verifying: str | None = None
    """What exact figures cannot settle, if that is more than whether a row is missing."""
    needs_two_items = False
    """Whether a single item cannot make a row."""
    explains_empty_answer = False
    """Whether its own `remarks` say why nothing was found."""
    further_columns: Mapping[str, str] = MappingProxyType({})
    """Those that its rows have after the task's own, each with its SQL type."""

    def test_against_chance(self, columns: Mapping[str, str]) -> None:
        """Make this a question whose rows are tested, and so get these further columns."""
        self.tests_chance, self.survives_sampling = True, False
        self.further_columns = {**self.further_columns, **columns}

    @property
    def as_asked(self) -> str:
        return "the test against chance" if self.tests_chance else self.title

    def promise(self, margins: Margins) -> str:
        """What holds of a sampled answer, as it follows "With probability at least 99%," in a sentence."""
        raise NotImplementedError

    @abstractmethod
    def view(self, selection: Selection) -> View: ...

    @property
    def headline(self) -> str:
        """What was asked for, as the title of a picture or a report."""
        return self.title[0].upper() + self.title[1:]

    @property
    def threshold_name(self) -> Name:
        """The option with which the user set the least support."""
        return Name("min_support" if self.min_count is None else "min_count")

    @property
    def cure_if_empty(self) -> str:
        return "Lower the thresholds, or loosen the constraints."

    @property
    def thresholds(self) -> Mapping[str, float]:
        """The least value of each measure, defaults included, for a report to state."""
        return {}

    @property
    def named_items(self) -> dict[str, tuple[Any, ...] | None]:
        """Its own options that name items, so that a note can point out a mistyped one."""
        return {}

    def all_named_items(self, selection: Selection) -> dict[str, tuple[Any, ...]]:
        """The items and columns that each constraint names."""
        named = {"containing": selection.containing, "excluding": selection.excluding, **self.named_items}
        return {option: items for option, items in named.items() if items}

    def limits(self, rows: Any) -> Iterator[str]:
        """Sentences for the guarantee, on any part of the search that was left out without the user's asking."""
        yield from ()

    def remarks(self, rows: Any) -> Iterator[str]:
        """Its own notes on an answer."""
        yield from ()
