"""A panel with a line for each row: its label, and a dot or a bar with its interval."""

from typing import Any

import numpy as np
import pyarrow as pa
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, PercentFormatter

from duckfi._results import figures
from duckfi._results.description import Description
from duckfi._results.display import printable
from duckfi._results.plots.labels import folded, height_of, is_in_doubt, items_text, rows_drawn
from duckfi._results.views import View

_MAIN, _OTHER, _WHISKER = "#3d7cc4", "#e8a04c", "#1b2430"
_LABEL_WIDTH = 48
_BAR_HEIGHT, _GAP, _KEY_HEIGHT = 0.16, 0.1, 0.3  # inches
_SHARES = ("support", "confidence", "support_a", "difference")
_DOUBT = "◇"


class Intervals:
    def __init__(
        self, table: pa.Table, view: View, description: Description, top: int, *, has_bars: bool
    ) -> None:
        self._rows, self._has_bars = table[:top].to_pylist(), has_bars
        self._series = {view.leading_measure: ""}
        self._axis = view.leading_measure.replace("_", " ")
        is_by_value = view.leading_measure == "value"
        sides, self._has_figures = (
            description.sides,
            has_bars and view.direction is not None and not is_by_value,
        )
        if self._has_figures:
            count = "sample_count" if view.kind == "rules" else "count"
            self._series = {count: "counted", "expected_count": "chance would give"}
            self._axis = f"{description.unit}s with both {'sides' if view.kind == 'rules' else 'items'}"
        elif sides and has_bars:
            self._series, self._axis = (
                {"support_a": f"where {sides[0]}", "support_b": f"where {sides[1]}"},
                "support",
            )
        elif sides:
            self._axis = folded(printable("support where {}, less support where {}".format(*sides)), 60)
        self._labels = [folded(_label(row, view), _LABEL_WIDTH) for row in self._rows]
        heights = np.array(
            [max(height_of(label), _BAR_HEIGHT * len(self._series)) + _GAP for label in self._labels]
        )
        above = _KEY_HEIGHT if self._has_figures else 0  # so that the key covers no figure
        self._places = above + np.cumsum(heights) - heights / 2
        self.height = max(above + float(heights.sum()), 0.6)
        self.heading = rows_drawn(view, table, top)
        if any(_mark(row, view) == _DOUBT for row in self._rows):
            self.heading += f"; {_DOUBT} {view.doubt.said}"

    def draw(self, axes: Axes) -> None:
        for place, (name, label) in enumerate(self._series.items()):
            places = self._places + _BAR_HEIGHT * (place - (len(self._series) - 1) / 2)
            self._draw_series(axes, name, places, folded(printable(label), 40), is_second=place > 0)
        axes.set_yticks(self._places, self._labels)
        axes.set(xlabel=self._axis, ylim=(self.height, 0), axisbelow=True)
        axes.axvline(0, color=_WHISKER, linewidth=0.8)
        if self._has_figures:
            axes.margins(x=0.12)
        if axes.dataLim.x0 >= 0:
            axes.set_xlim(left=0)
        if next(iter(self._series)) in _SHARES:
            axes.xaxis.set_major_formatter(PercentFormatter(1))
        else:
            axes.xaxis.set_major_formatter(FuncFormatter(lambda tick, _: figures.rounded(round(tick, 12), 6)))
        axes.grid(axis="x" if self._has_bars else "both", alpha=0.25)
        if self._has_figures and self._rows:
            axes.legend(loc="upper right", ncols=2, frameon=False, borderaxespad=0)
        elif len(self._series) > 1 and self._rows:
            axes.legend(loc="best")

    def _draw_series(self, axes: Axes, name: str, places: Any, label: str, *, is_second: bool) -> None:
        value, low, high = (
            np.array([row.get(name + end, row[name]) for row in self._rows], float)
            for end in ("", "_low", "_high")
        )
        # An infinite figure cannot be drawn, so it runs past all the others.
        beyond = 1.2 * max(np.max(ends[np.isfinite(ends)], initial=0) for ends in (value, high)) or 1
        for place in places[np.isinf(value)]:
            axes.text(beyond, place, " ∞", va="center")
        value, low, high = (np.minimum(ends, beyond) for ends in (value, low, high))
        if self._has_bars:
            look: dict[str, Any] = {"color": _OTHER, "hatch": "////"} if is_second else {"color": _MAIN}
            bars = axes.barh(
                places, value, _BAR_HEIGHT, edgecolor="white", linewidth=0.5, label=label, **look
            )
            if self._has_figures:  # What chance would give is often too short a bar to read off the axis.
                write = figures.expected_count if is_second else figures.rounded
                axes.bar_label(bars, [write(figure) for figure in value], padding=3, fontsize=8)
        else:
            axes.plot(value, places, "o", markersize=5, color=_MAIN, zorder=3)
        if (low < high).any():
            reach = np.maximum([value - low, high - value], 0)
            axes.errorbar(value, places, xerr=reach, fmt="none", capsize=2.5, color=_WHISKER, linewidth=1)


def _label(row: dict[str, Any], view: View) -> str:
    items, mark = (
        (" + " if view.kind == "pairs" else " → ").join(map(items_text, view.sides_of(row))),
        _mark(row, view),
    )
    return f"{items} {mark}" if mark else items


def _mark(row: dict[str, Any], view: View) -> str:
    if view.kind == "partners" and row.get("is_fill"):
        return "(fill)"
    return _DOUBT if is_in_doubt(row, view) else ""
