"""The panels for rows with two sides: a scatter plot of rules, and lines from left sides to right sides."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import pyarrow as pa
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import LogNorm, Normalize
from matplotlib.ticker import PercentFormatter
from scipy.cluster.hierarchy import DisjointSet

from duckfi._base.arrays import arrow_of
from duckfi._results import figures
from duckfi._results.plots.labels import folded, height_of, is_in_doubt, items_text, rows_drawn
from duckfi._results.views import View

MOST_SCATTERED, _MOST_WITH_BARS = 20_000, 300
_LABEL_WIDTH = 32
_EVEN_UP_TO = 5  # times the least lift
_LEAST_HEIGHT, _GAP = 3.5, 0.1  # inches

Side = tuple[Any, ...]
Link = Sequence[Side]


class LiftScale:
    """A colour for each lift, the darkest for the strongest tie. Tested rows go by their adjusted lift."""

    def __init__(self, table: pa.Table, view: View) -> None:
        self._column = "lift" if view.direction is None else "adjusted_lift"
        lifts = self._lifts(table)
        least, most = (lifts.min(), lifts.max()) if len(lifts) else (0, 1)
        if np.isclose(least, most):
            least, most = (0, most or 1)
        # On an even scale, a few outliers would leave one colour for all the rest.
        self._range = (LogNorm if 0 < least < most / _EVEN_UP_TO else Normalize)(least, most)
        self._colours = colormaps["viridis" if view.direction == "apart" else "viridis_r"]

    def shares(self, table: pa.Table) -> Any:
        """Where each row lies on the scale, from 0 to 1."""
        return np.clip(np.asarray(self._range(self._lifts(table))), 0, 1)

    def colours(self, table: pa.Table) -> Any:
        return self._colours(self.shares(table))

    def add_key(self, axes: Axes, **place: Any) -> None:
        key = ScalarMappable(self._range, self._colours)
        bar = axes.figure.colorbar(key, ax=axes, label=self._column.replace("_", " "), **place)
        ticks = [self._range.vmin, *self._range.inverse(np.array([0.25, 0.5, 0.75])), self._range.vmax]
        bar.set_ticks(ticks, labels=[figures.short(tick) for tick in ticks])
        bar.minorticks_off()

    def _lifts(self, table: pa.Table) -> Any:
        """Each row's lift. An adjusted lift of NULL counts as 1: the count and what chance gives are alike, at 0."""
        return np.nan_to_num(table[self._column].to_numpy(), nan=1)


class Scatter:
    height = _LEAST_HEIGHT

    def __init__(self, table: pa.Table, view: View, scale: LiftScale) -> None:
        drawn, self._doubt, self._scale = table[:MOST_SCATTERED], view.doubt, scale
        self._table = drawn.take(
            arrow_of(np.argsort(scale.shares(drawn), kind="stable"))
        )  # The strongest lie on top.
        self.heading = rows_drawn(view, table, MOST_SCATTERED)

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
    """Antecedents or items on the left, and consequents or partners on the right. Each family has its own band."""

    def __init__(self, table: pa.Table, view: View, top: int, scale: LiftScale, *, has_key: bool) -> None:
        self._table, self._view, self._scale, self._has_key = table[:top], view, scale, has_key
        self._rows = self._table.to_pylist()
        self._links = [view.sides_of(row) for row in self._rows]
        self._bands = [_Band(links) for links in _families(self._links)]
        needed = sum(band.height for band in self._bands)
        self.height = max(needed, _LEAST_HEIGHT) + (0.5 if has_key else 0)
        has_doubt = any(is_in_doubt(row, view) for row in self._rows)
        dashes = f",\nand dashed {view.doubt.said}" if has_doubt else ""
        self.heading = f"{rows_drawn(view, table, top)};\nwider is more frequent{dashes}"

    def draw(self, axes: Axes) -> None:
        left, right, top = dict[Side, float](), dict[Side, float](), 0.0
        for place, band in enumerate(self._bands):
            left |= _places(band.left, top, band.height)
            right |= _places(band.right, top, band.height)
            if place:
                axes.axhline(top, -0.3, 1.3, color="#cccccc", linewidth=0.6, clip_on=False, in_layout=False)
            top += band.height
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
        for band in self._bands:
            for side, label in band.left.items():
                axes.text(-0.03, left[side], label, ha="right", va="center")
            for side, label in band.right.items():
                axes.text(1.03, right[side], label, ha="left", va="center")
        axes.set(xlim=(0, 1), ylim=(top or 1, 0))
        axes.set_axis_off()
        if self._has_key:
            self._scale.add_key(axes, location="bottom", fraction=0.4 / self.height, pad=0.1 / self.height)


class _Band:
    """The labels of one family, in an order in which few lines cross."""

    def __init__(self, links: Sequence[Link]) -> None:
        self.right = _labels(right for _, right in links)
        self.left = _labels(
            left for left, _ in sorted(links, key=lambda link: list(self.right).index(link[1]))
        )
        self.height = _GAP + max(float(_heights(side).sum()) for side in (self.left, self.right))


def _families(links: Sequence[Link]) -> list[list[Link]]:
    """The rows, gathered so that no two families share an item."""
    items = DisjointSet(item for link in links for side in link for item in side)
    for left, right in links:
        for item in (*left, *right):
            items.merge(item, left[0])
    families: dict[Any, list[Link]] = {}
    for link in links:
        families.setdefault(items[link[0][0]], []).append(link)
    return list(families.values())


def _labels(sides: Iterable[Side]) -> dict[Side, str]:
    return {side: folded(items_text(side), _LABEL_WIDTH) for side in sides}


def _heights(labels: dict[Side, str]) -> Any:
    return np.array([height_of(label) + _GAP for label in labels.values()])


def _places(labels: dict[Side, str], top: float, room: float) -> dict[Side, float]:
    """Spread the labels over a band, with more room for one of more lines."""
    heights = _heights(labels)
    return dict(zip(labels, top + room * (np.cumsum(heights) - heights / 2) / heights.sum(), strict=True))
