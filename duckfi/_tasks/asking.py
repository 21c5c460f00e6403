"""Putting a question to a source that Python or the command line names."""

from __future__ import annotations

import os
from contextlib import AbstractContextManager
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

from duckdb import DuckDBPyConnection, DuckDBPyRelation

from duckfi._base.errors import OptionError, SourceChangedError, SourceError
from duckfi._base.messages import Setting
from duckfi._base.notes import note
from duckfi._base.status_line import with_status_line
from duckfi._duckdb.handle import handle_of
from duckfi._results.description import Description
from duckfi._results.result import Result
from duckfi._sampling.overlap import SampleIdentity
from duckfi._sampling.seeds import Seed
from duckfi._sources.base import Source
from duckfi._sources.candidates import read_candidates, texts_in
from duckfi._sources.frames import as_arrow
from duckfi._sources.lazy_frames import Snapshot, is_lazy, snapshot
from duckfi._sources.opened import OpenedTable
from duckfi._sources.opening import open_source
from duckfi._sources.stored import needs_original
from duckfi._sources.table import own_source_class
from duckfi._tasks.describing import describe
from duckfi._tasks.run import Outcome, run, verify
from duckfi._tasks.task import Options

if TYPE_CHECKING:
    from duckfi._tasks.question import QuestionTask

Connection = DuckDBPyConnection | None


def ask(task: QuestionTask, source: Any, options: Options, con: Connection) -> Result:
    earlier = _origin_of(source)
    if earlier and options.reading.items is None and (inherited := task.building_on(earlier, options)):
        note(
            f"The source is a result of {earlier.task.name}, so its baskets were read again, under its constraints."
        )
        source, options, con = earlier.source, inherited, earlier.con
    origin_of_candidates = _origin_of(options.selection.candidates)
    options = with_candidates_read(options, source, con)
    request = task.request(options)
    method = task.method(request, is_stored=False)  # Refuse before the source is read.
    is_in_duckdb = isinstance(source, str | os.PathLike | DuckDBPyRelation | OpenedTable)
    if is_lazy(source):
        source = snapshot(source, options.reading, options.precedent.coding)
    elif not is_in_duckdb and not own_source_class(source):
        source = as_arrow(
            source, reading=options.reading
        )  # An iterator could not be read again for `verify`.

    def answered(*, copies: bool) -> Result:
        with opened(source, options, con, copies=copies, may_draw=method.draws > 0) as baskets:
            if origin_of_candidates and baskets.shares_baskets_with(origin_of_candidates.stored_as):
                _check_can_reuse(task, options)
            return Asked.of(task, source, options, con, run(request, baskets), baskets).result(baskets)

    try:
        return answered(copies=False)
    except SourceChangedError:
        if not isinstance(source, DuckDBPyRelation):
            raise
    # A relation may hide its connection. It is then read outside any transaction, and sees what others write.
    note("The relation changed while it was read, so it was read once more, into a temporary table.")
    return answered(copies=True)


def with_candidates_read(options: Options, source: Any, con: Connection) -> Options:
    if options.selection.candidates is None:
        return options
    candidates = read_candidates(options.selection.candidates, handle_of(source, con))
    if options.reading.shape == "attributes":
        options = replace(options, precedent=replace(options.precedent, named_items=texts_in(candidates)))
    return replace(options, selection=replace(options.selection, candidates=candidates))


def opened(
    source: Any, options: Options, con: Connection, *, copies: bool = False, may_draw: bool = True
) -> AbstractContextManager[Source]:
    seed = Seed.of_question(options.sampling.seed, options.selection.candidates)
    source = source.table if isinstance(source, Snapshot) else source
    return open_source(
        source, con, options.reading, seed, options.precedent, copies=copies, may_draw=may_draw
    )


@dataclass(frozen=True)
class Asked:
    """A finished call, with all that it takes to go back to its source."""

    task: QuestionTask
    source: Any
    options: Options
    con: Connection
    outcome: Outcome
    sql: tuple[str, ...]
    stored_as: SampleIdentity | None
    """What tells the source from other stored samples, if it is one."""
    extent: tuple[int, str, int | None] | None
    """The source's number of rows, by weight, its type of items and its fingerprint, if the answer was sampled."""

    @classmethod
    def of(
        cls,
        task: QuestionTask,
        source: Any,
        options: Options,
        con: Connection,
        outcome: Outcome,
        baskets: Source,
    ) -> Asked:
        extent = None if outcome.answer.is_counted else _extent(baskets)
        if baskets.stored_as is None:  # Whatever goes back to the source must find the same items there.
            options = replace(options, precedent=replace(options.precedent, coding=baskets.coding))
        return cls(task, source, options, con, outcome, tuple(baskets.log), baskets.stored_as, extent)

    def result(self, baskets: Source) -> Result:
        answer, view, guarantee = self.outcome.answer, self.outcome.view, self.outcome.guarantee(baskets.seed)
        table, handle = view.table(answer, baskets.codec.typed), handle_of(self.source, self.con)
        return Result(table, self.sql, handle, baskets.codec.sql_type, guarantee, view, self)

    @property
    def is_counted(self) -> bool:
        return self.outcome.answer.is_counted

    @property
    def is_tested(self) -> bool:
        return self.outcome.is_tested

    @property
    def description(self) -> Description:
        return describe(self.outcome.request.question, self.source, self.options)

    def notes(self, *, brief: bool) -> list[str]:
        return self.outcome.notes(brief=brief)

    def verified(self) -> Result | None:
        if self.stored_as is not None:
            raise needs_original("verify()", "the source")
        if self.extent is None:
            return None
        with with_status_line(), opened(self.source, self.options, self.con) as baskets:
            then, now = self.extent, _extent(baskets)
            # The sample vouches only for the data that it was drawn from.
            if then[2] != now[2]:
                raise SourceChangedError
            if then != now:
                raise SourceError(
                    f"The source had {then[0]:,} rows of {then[1]} items, and now has {now[0]:,} of {now[1]}. "
                    "Ask again, and verify the new answer."
                )
            outcome = verify(self.outcome, baskets)
            return replace(self, outcome=outcome, sql=(*self.sql, *baskets.log), extent=None).result(baskets)


def _origin_of(value: Any) -> Asked | None:
    return value._origin if isinstance(value, Result) and isinstance(value._origin, Asked) else None


def _extent(baskets: Source) -> tuple[int, str, int | None]:
    return baskets.total_weight or baskets.row_count, baskets.codec.sql_type, baskets.fingerprint()


def _check_can_reuse(task: QuestionTask, options: Options) -> None:
    """Refuse to count candidates in the baskets that suggested them, unless the method is immune."""
    if not task.method(task.request(options), is_stored=True).covers_all_questions:
        raise OptionError(
            "These candidates were found in this same stored sample, which therefore cannot check them. Use ",
            Setting(method="rademacher"),
            ", a sample with another seed, or the original data.",
        )
