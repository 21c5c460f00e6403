"""An answer, with its guarantee."""

from collections.abc import Callable
from contextlib import AbstractContextManager
from os import PathLike
from typing import TYPE_CHECKING

from duckfi._base.errors import SourceError
from duckfi._duckdb.home import Home
from duckfi._model.answers import Answer
from duckfi._model.questions import Request, TopK
from duckfi._results.guarantee import Guarantee, guarantee_of
from duckfi._results.report import Report, optional
from duckfi._results.tables import table_of
from duckfi._sources.base import Source

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

Reopen = Callable[[], AbstractContextManager[Source]]


class Result(Report):
    """Itemsets or rules, each with its intervals, and the guarantee that they come with."""

    def __init__(self, answer: Answer, request: Request, source: Source, home: Home, reopen: Reopen) -> None:
        table = table_of(answer, source.codec.typed, ranked=isinstance(request.question, TopK))
        super().__init__(table, source.log, home, source.codec.sql_type)
        self._answer, self._request, self._reopen = answer, request, reopen
        self._codec, self._stored_as = source.codec, source.stored_as
        self._source_rows = None if answer.is_counted else source.row_count
        self._guarantee = guarantee_of(answer, request.question, source.seed)

    @property
    def guarantee(self) -> Guarantee:
        return self._guarantee

    def verify(self) -> "Result":
        """A new result with exact figures and no false positives, from one scan of the source.

        That nothing is missing still rests on `delta`, and for a top-k of k rows it is not claimed.
        """
        from duckfi._methods.verification import verified
        from duckfi._sources.stored import needs_original

        if self._stored_as is not None:
            raise needs_original("verify()", "the source")
        if self._answer.is_counted:
            return self
        with self._reopen() as source:
            source.log[:0] = self._sql
            self._check_unchanged(source)
            answer = verified(self._answer, self._request, source)
            return Result(answer, self._request, source, self._home, self._reopen)

    def to_mlxtend(self) -> "pd.DataFrame":
        """The rows as mlxtend's `fpgrowth` or `association_rules` would return them."""
        optional("pandas", "to_mlxtend() needs pandas: pip install pandas")
        from duckfi._results.mlxtend import frame_of

        return frame_of(self._table, self._request)

    def plot(
        self, path: str | PathLike[str] | None = None, *, style: str | None = None, top: int | None = None
    ) -> "Figure":
        """Draw the first `top` rows, save the picture to `path` if one is given, and return it.

        Itemsets are drawn with their error bars. For rules, `style` is `scatter`, `graph` or, by default, both.
        """
        optional("matplotlib", "plot() needs matplotlib: pip install matplotlib.")
        from duckfi._results.plot import plot

        return plot(self._table, str(self._guarantee), path, style, top)

    def _check_unchanged(self, source: Source) -> None:
        """The sample vouches only for the data that it was drawn from."""
        then, now = (self._source_rows, self._codec.sql_type), (source.row_count, source.codec.sql_type)
        if then != now:
            raise SourceError(
                f"The source had {then[0]:,} rows of {then[1]} items, and now has {now[0]:,} of {now[1]}. "
                "Ask again, and verify the new answer."
            )

    def _measure(self) -> str | None:
        return self._request.options.get("measure")

    def _footer(self) -> list[str]:
        return [str(self._guarantee)]
