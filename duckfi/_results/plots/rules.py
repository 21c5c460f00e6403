"""The panels for rows with two sides: a scatter plot of rules, and lines from left sides to right sides."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pyarrow as pa
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.ticker import PercentFormatter

from duckfi._results.plots.labels import folded, height_of, is_in_doubt, items_text, rows_drawn, sides_of
from duckfi._results.views import View

_MOST_SCATTERED, _MOST_WITH_BARS = 20_000, 300
_LABEL_WIDTH = 32
_LEAST_HEIGHT, _GAP = 3.5, 0.1  # inches

Side = tuple[Any, ...]


class LiftScale:
    """A colour for each lift, the darkest for the strongest tie. Tested rows go by their adjusted lift."""

    def __init__(self, table: pa.Table, view: View) -> None:
        self._column = "lift" if view.direction is None else "adjusted_lift"
        lifts = self._lifts(table[:_MOST_SCATTERED])
        self._range = Normalize(*np.percentile(lifts, [0, 99])) if len(lifts) else Normalize(0, 1)
        self._colours = colormaps["viridis" if view.direction == "apart" else "viridis_r"]

    def shares(self, table: pa.Table) -> Any:
        """Where each row lies on the scale, from 0 to 1."""
        return np.clip(self._range(self._lifts(table)), 0, 1)

    def colours(self, table: pa.Table) -> Any:
        return self._colours(self.shares(table))

    def add_key(self, axes: Axes, **place: Any) -> None:
        key = ScalarMappable(self._range, self._colours)
        axes.figure.colorbar(key, ax=axes, label=self._column.replace("_", " "), **place)

    def _lifts(self, table: pa.Table) -> Any:
        """Each row's lift. An adjusted lift of NULL counts as 1: the count and what chance gives are alike, at 0."""
        return np.nan_to_num(table[self._column].to_numpy(), nan=1)


class Scatter:
    height = _LEAST_HEIGHT

    def __init__(self, table: pa.Table, view: View, scale: LiftScale) -> None:
        self._table, self._doubt, self._scale = table[:_MOST_SCATTERED], view.doubt, scale
        self.heading = rows_drawn(view, table, _MOST_SCATTERED)

    def draw(self, axes: Axes) -> None:
        def column(name: str) -> Any:
            return self._table[name].to_numpy()

        support, confidence, certain = column("support"), column("confidence"), column(self._doubt.column)
        if len(self._table) <= _MOST_WITH_BARS:
            axes.hlines(confidence, column("support_low"), column("support_high"), "#bbbbbb", lw=0.7)
            axes.vlines(support, column("confidence_low"), column("confidence_high"), "#bbbbbb", lw=0.7)
        colours = self._scale.colours(self._table)
        sizes = 10 + 36 * self._scale.shares(self._table)  # Lift is not left to colour alone.
        axes.scatter(
            support[certain], confidence[certain], sizes[certain], colours[certain], linewidths=0, zorder=3
        )
        if not certain.all():
            hollow: dict[str, Any] = {"marker": "D", "facecolors": "white", "edgecolors": colours[~certain]}
            axes.scatter(
                support[~certain],
                confidence[~certain],
                sizes[~certain],
                zorder=2.5,
                label=self._doubt.words,
                **hollow,
            )
            axes.legend(loc="upper right")
        axes.set(xlabel="support", ylabel="confidence")
        for axis in (axes.xaxis, axes.yaxis):
            axis.set_major_formatter(PercentFormatter(1))
        self._scale.add_key(axes, shrink=0.8)


class Graph:
    """Antecedents or items on the left, and consequents or partners on the right, grouped so that few arrows cross."""

    def __init__(self, table: pa.Table, view: View, top: int, scale: LiftScale, *, has_key: bool) -> None:
        self._table, self._view, self._scale, self._has_key = table[:top], view, scale, has_key
        self._rows = self._table.to_pylist()
        self._links = [sides_of(row, view) for row in self._rows]
        self._right = _labels(right for _, right in self._links)
        by_target = sorted(self._links, key=lambda link: list(self._right).index(link[1]))
        self._left = _labels(left for left, _ in by_target)
        needed = max(
            sum(height_of(label) + _GAP for label in side.values()) for side in (self._left, self._right)
        )
        self.height = max(needed, _LEAST_HEIGHT) + (0.5 if has_key else 0)
        has_doubt = any(is_in_doubt(row, view) for row in self._rows)
        dashes = f",\nand dashed {view.doubt.said}" if has_doubt else ""
        self.heading = f"{rows_drawn(view, table, top)};\nwider is more frequent{dashes}"

    def draw(self, axes: Axes) -> None:
        left, right = _places(self._left), _places(self._right)
        highest = max((row["support"] for row in self._rows), default=0) or 1
        colours = self._scale.colours(self._table)
        for row, (start, end), colour in zip(self._rows, self._links, colours, strict=True):
            arrow = {
                "arrowstyle": "-" if self._view.kind == "pairs" else "-|>",
                "color": colour,
                "lw": 0.6 + 2.4 * row["support"] / highest,
                "linestyle": "--" if is_in_doubt(row, self._view) else "-",
            }
            axes.annotate("", (1, right[end]), (0, left[start]), arrowprops=arrow)
        for labels, places, x, align in (
            (self._left, left, -0.03, "right"),
            (self._right, right, 1.03, "left"),
        ):
            for side, label in labels.items():
                axes.text(x, places[side], label, ha=align, va="center")
        axes.set(xlim=(0, 1), ylim=(1, 0))
        axes.set_axis_off()
        if self._has_key:
            self._scale.add_key(axes, location="bottom", fraction=0.4 / self.height, pad=0.1 / self.height)


def _labels(sides: Iterable[Side]) -> dict[Side, str]:
    return {side: folded(items_text(side), _LABEL_WIDTH) for side in sides}


def _places(labels: dict[Side, str]) -> dict[Side, float]:
    """Place each label from 0 at the top to 1 at the bottom, with more room for one of more lines."""
    heights = np.array([height_of(label) + _GAP for label in labels.values()])
    return dict(zip(labels, (np.cumsum(heights) - heights / 2) / heights.sum(), strict=True))
