"""What a task is: one public function, described once for Python, SQL and the command line."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from types import MappingProxyType
from typing import TYPE_CHECKING, Any, Generic, TypeVar

from duckfi._base.errors import OptionError
from duckfi._base.lazy import cached_property
from duckfi._base.messages import Name
from duckfi._base.notes import collecting_notes
from duckfi._methods.request import Sampling
from duckfi._model.coding import NO_PRECEDENT, Precedent
from duckfi._model.options import Option, Reading, Selection, filled, options_in
from duckfi._tasks.other_names import unknown_option_error

if TYPE_CHECKING:
    import pyarrow as pa
    from duckdb import DuckDBPyConnection

    from duckfi._duckdb.catalog import Table
    from duckfi._methods.job import Method
    from duckfi._methods.request import Request
    from duckfi._results.report import Report
    from duckfi._sources.base import Source
    from duckfi._sources.queries import BasketQueries
    from duckfi.sql import Sql

Own = TypeVar("Own")

SOURCE = (
    "The baskets: the name of a table or view, a path, a glob or a URL, a DuckDB relation, an Arrow, Polars, "
    "pandas or Spark data frame, or a list of lists of items."
)
# Runs of options that several tasks share. SQL takes options by position too, so these never change.
READING = ("items", "basket", "shape", "separator", "delimiter", "encoding", "header", "sheet")
ANY_TABLE = ("bins", "weight")
SAMPLING = ("epsilon", "delta", "relative", "method", "engine", "seed", "c", "schedule", "sample_size")
SEARCH = (*SAMPLING, "min_len", "max_len", "containing", "excluding", "max_results", *READING)
ROWS = ("filter", "group_by")
ANNOTATING = ("value", "label")


@dataclass(frozen=True)
class NoOptions:
    """For a task that has none of its own."""


@dataclass(frozen=True)
class Options(Generic[Own]):
    """The checked options of one call. Those that the task does not take have their defaults."""

    own: Own
    sampling: Sampling
    selection: Selection
    reading: Reading
    precedent: Precedent = NO_PRECEDENT


class Task(ABC, Generic[Own]):
    """One public function. A subclass's docstring becomes that of the function, with the parameters added."""

    name: str
    inputs: tuple[tuple[str, str], ...] = (("source", SOURCE),)
    """The first arguments, each with its meaning."""
    own_options: type[Own]
    """A dataclass of the options that are neither in `Sampling`, nor in `Selection`, nor in `Reading`."""
    option_names: tuple[str, ...]
    """All its options, in the order in which SQL takes them by position. A new one goes last."""
    positional: tuple[str, ...] = ()
    """The options that Python takes by position, after the inputs."""
    required: str | None = None
    returns = "Report"
    is_command = True
    """Whether the command line has a command of this name."""

    @abstractmethod
    def perform(self, inputs: Sequence[Any], options: Options[Own], con: DuckDBPyConnection | None) -> Report:
        """The work of the Python function."""

    def call(self, inputs: Sequence[Any], given: Mapping[str, Any], con: DuckDBPyConnection | None) -> Report:
        options = self.checked(given)
        with collecting_notes(announce=True) as notes:
            report = self.perform(inputs, options, con)
        report._source_notes = list(notes)
        return report

    def refuse_early(self, options: Options[Own]) -> None:
        """Raise if the options alone show that the call cannot succeed, before a large source is read."""

    @property
    def input_names(self) -> list[str]:
        return [name for name, _ in self.inputs]

    @property
    def summary(self) -> str:
        return (self.__doc__ or "").partition("\n")[0]

    @cached_property
    def options(self) -> dict[str, Option]:
        known = (
            options_in(Sampling) | options_in(Selection) | options_in(Reading) | options_in(self.own_options)
        )
        return {name: known[name] for name in self.option_names}

    def checked(self, given: Mapping[str, Any]) -> Options[Own]:
        """Check the given options. None stands for the default, except that a seed of None draws afresh."""
        for name in given:
            if name not in self.options:
                raise unknown_option_error(self.name, self.option_names, name, given)
        values = {
            name: option.value.check(name, given[name])
            for name, option in self.options.items()
            if given.get(name) is not None
        }
        if self.required is not None and self.required not in values:
            raise OptionError(f"{self.name} needs a value for ", Name(self.required, bare=True), ".")
        if "seed" in given and given["seed"] is None:
            from secrets import randbits

            values["seed"] = randbits(63)
        groups = filled(Sampling, values), filled(Selection, values), filled(Reading, values)
        return Options(filled(self.own_options, values), *groups)


class MethodTask(Task[Own]):
    """A task that runs methods. Its SQL function hands them the scans that they ask for."""

    columns: Mapping[str, str]
    """Each column's SQL type, with the items as text."""
    optional_columns: Mapping[str, str] = MappingProxyType({})
    """Those that only some of its requests give."""

    def columns_of(self, request: Request) -> Mapping[str, str]:
        return self.columns

    @property
    def possible_columns(self) -> Mapping[str, str]:
        """Those of all its requests."""
        return {**self.columns, **self.optional_columns}

    @abstractmethod
    def request(self, options: Options[Own]) -> Request:
        """The request that the options make. Raises if they contradict each other."""

    @abstractmethod
    def method(self, request: Request, *, is_stored: bool) -> Method | None:
        """The method that will be tried first, or None if all will."""

    def may_draw(self, options: Options[Own]) -> bool:
        """Whether it may ask original data for a sample."""
        method = self.method(self.request(options), is_stored=False)
        return method is None or method.draws > 0

    @abstractmethod
    def rows_for_sql(self, request: Request, source: Source) -> pa.Table: ...


class QueryTask(Task[Own]):
    """A task whose SQL function is one plain query. Its last input holds the baskets."""

    def items_of_use(self, table_of: Callable[[str, Sequence[str]], Table]) -> Sql | None:
        """A query for lists of the only items that matter, if another input names them."""
        return None

    @abstractmethod
    def query_for_sql(
        self, queries: BasketQueries, own: Own, table_of: Callable[[str, Sequence[str]], Table]
    ) -> Sql:
        """Write the query. `table_of` finds another input, from its name and the columns that it should have."""
