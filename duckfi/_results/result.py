"""An answer, with its guarantee."""

from collections.abc import Sequence
from functools import partial
from os import PathLike
from typing import TYPE_CHECKING, Protocol

import pyarrow as pa

from duckfi._duckdb.home import Home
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

    def notes(self, *, brief: bool) -> list[str]: ...

    def verified(self) -> "Result | None":
        """None if the figures are exact already."""


class Result(Report):
    """Itemsets or rules, each with its intervals, and the guarantee that they come with."""

    def __init__(
        self,
        table: pa.Table,
        sql: Sequence[str],
        home: Home,
        item_type: str,
        guarantee: Guarantee,
        view: View,
        origin: Origin,
    ) -> None:
        super().__init__(table, sql, home, item_type)
        self._guarantee, self._view, self._origin = guarantee, view, origin

    @property
    def guarantee(self) -> Guarantee:
        """What is promised of the rows. Print it to get one sentence."""
        return self._guarantee

    def verify(self) -> "Result":
        """Count the rows in all the baskets, in one scan of the source.

        The new result has exact figures, and no row that misses a threshold. That no row is missing still rests
        on the sample, and so does the choice of a top-k's rows.
        """
        exact = self._origin.verified()
        if exact is None:
            return self
        exact._source_notes = self._source_notes
        return exact

    def to_mlxtend(self) -> "pd.DataFrame":
        """The rows as mlxtend's `fpgrowth` or `association_rules` would return them."""
        optional("pandas", "to_mlxtend() needs pandas: pip install pandas")
        return self._view.as_mlxtend(self._table)

    def plot(
        self, path: str | PathLike[str] | None = None, *, style: str | None = None, top: int | None = None
    ) -> "Figure":
        """Draw the rows as a Matplotlib figure, and return it. Itemsets are drawn with their error bars.

        Parameters
        ----------
        path : str or path, optional
            A .png, .svg, .pdf or .jpg file to save the picture in.
        style : {'scatter', 'graph'}, optional
            For rules: which picture to draw. The default is both.
        top : int, default 20
            How many of the first rows to draw with their labels.
        """
        optional("matplotlib", "plot() needs matplotlib: pip install matplotlib.")
        from duckfi._results.plot import plot

        return plot(partial(self._view.figure, self._table, style), str(self._guarantee), path, top)

    def _printed(self) -> tuple[pa.Table, list[str]]:
        names = self._view.printed_columns
        return self._table, [name for name in names if name != "certain" or not self._origin.is_counted]

    def _answer_notes(self, *, brief: bool = False) -> list[str]:
        return self._origin.notes(brief=brief)

    def _promises(self) -> list[str]:
        return [str(self._guarantee)]
