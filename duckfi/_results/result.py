"""An answer, with its guarantee."""

from collections.abc import Sequence
from os import PathLike
from typing import TYPE_CHECKING, Protocol

import pyarrow as pa

from duckfi._base import checks
from duckfi._base.atomic import checked_path, replacing
from duckfi._base.messages import Syntax
from duckfi._base.signals import respecting_handlers
from duckfi._duckdb.handle import ConnectionHandle
from duckfi._results.description import Description
from duckfi._results.guarantee import Guarantee
from duckfi._results.report import Report, optional
from duckfi._results.views import View

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure


class Origin(Protocol):
    """The call that gave a result."""

    @property
    def is_counted(self) -> bool: ...

    @property
    def is_tested(self) -> bool: ...

    @property
    def description(self) -> Description: ...

    def notes(self, *, brief: bool) -> list[str]: ...

    def verified(self) -> "Result | None":
        """The result with exact figures, or None if they are exact already."""


class Result(Report):
    """Itemsets, rules, differences or pairs, and the guarantee that they come with."""

    def __init__(
        self,
        table: pa.Table,
        sql: Sequence[str],
        handle: ConnectionHandle,
        item_type: str,
        guarantee: Guarantee,
        view: View,
        origin: Origin,
    ) -> None:
        super().__init__(table, sql, handle, item_type)
        self._guarantee, self._view, self._origin = guarantee, view, origin
        self._sql_types = view.sql_types

    @property
    def guarantee(self) -> Guarantee:
        """What is promised of the rows. Print it to get one sentence."""
        return self._guarantee

    def verify(self) -> "Result":
        """Count the rows in all the baskets, in one scan of the source.

        The new result has exact figures, and no row that misses a threshold. That no row is missing still rests
        on the sample, and so does the choice of the rows of a top-k or of the best rules.
        """
        with respecting_handlers():
            exact = self._origin.verified()
        if exact is None:
            return self
        exact._source_notes = self._source_notes
        return exact

    def to_mlxtend(self) -> "pd.DataFrame":
        """The rows as mlxtend's `fpgrowth` or `association_rules` would return them."""
        optional("pandas", "to_mlxtend() needs pandas: pip install pandas")
        return self._view.as_mlxtend(self._table)

    def to_html(self, path: str | PathLike[str], *, title: str | None = None) -> None:
        """Write a report: one HTML file in which anyone can search, sort and draw the rows, with no server.

        Parameters
        ----------
        path : str or path
            The file to write.
        title : str, optional
            The heading. The default says what was asked of which data.
        """
        self._write_html(path, title, Syntax())

    def _write_html(self, path: str | PathLike[str], title: str | None, syntax: Syntax) -> None:
        """Write the report, with its advice in the syntax of the interface that asked for it."""
        optional("plotly", "to_html() needs plotly: pip install plotly.")
        from duckfi._results.html.contents import Contents
        from duckfi._results.html.page import page

        contents = Contents(
            table=self._table,
            view=self._view,
            printed_columns=self._printed()[1],
            description=self._origin.description,
            guarantee=self._guarantee,
            is_counted=self._origin.is_counted,
            is_tested=self._origin.is_tested,
            source_notes=self._source_notes,
            answer_notes=self._answer_notes(brief=True),
        )
        with respecting_handlers(), replacing(checked_path(path)) as draft:
            text = page(contents, None if title is None else checks.text("title", title), syntax)
            draft.write_bytes(text.encode("utf-8", "replace"))

    def plot(
        self,
        path: str | PathLike[str] | None = None,
        *,
        style: str | None = None,
        top: int | None = None,
        title: str | None = None,
    ) -> "Figure":
        """Draw the rows as a Matplotlib figure, and return it. Each of the 12 largest groups gets a panel.

        Parameters
        ----------
        path : str or path, optional
            A .png, .svg, .pdf or .jpg file to save the picture in.
        style : {'dot', 'bar', 'scatter', 'graph'}, optional
            Rules get a scatter and a graph by default, and itemsets get dots. Groups and differences get bars.
            Pairs, partners and tested rules get bars of each count beside what chance would give.
        top : int, optional
            How many of the first rows to draw with their labels: 20, or 8 of each group. Partners start with the
            most frequent item.
        title : str, optional
            The heading. The default says what was asked of which data.
        """
        optional("matplotlib", "plot() needs matplotlib: pip install matplotlib.")
        from duckfi._results.plots.picture import plot

        description, target = self._origin.description, None if path is None else checked_path(path)
        with respecting_handlers():
            rows = self._view.named(self._table)
            return plot(rows, self._view, description, str(self._guarantee), target, style, top, title)

    def _title(self) -> str:
        return self._origin.description.title

    def _printed(self) -> tuple[pa.Table, list[str]]:
        names = self._view.printed_columns
        return self._view.printed(self._table), [
            name for name in names if name != "certain" or not self._origin.is_counted
        ]

    def _printed_width(self) -> int:
        return self._view.printed_width

    def _examples(self) -> list[str]:
        unit = self._origin.description.unit
        sentences = (self._view.sentence(row, unit) for row in self._view.named(self._table[:1]).to_pylist())
        return [f"For example, {sentence}" for sentence in sentences if sentence]

    def _answer_notes(self, *, brief: bool = False) -> list[str]:
        return self._origin.notes(brief=brief)

    def _promises(self) -> list[str]:
        return [str(self._guarantee)]
