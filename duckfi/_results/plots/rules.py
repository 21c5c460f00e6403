"""The panels that only rules have: a scatter plot, and arrows from left sides to right sides."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pyarrow as pa
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.ticker import PercentFormatter

from duckfi._results.plots.labels import first_of, folded, height_of, items_text

_MOST_SCATTERED, _MOST_WITH_BARS = 20_000, 300
_LIFT_COLOURS = colormaps["viridis_r"]
_LABEL_WIDTH = 32
_LEAST_HEIGHT, _GAP = 3.5, 0.1  # inches

Side = tuple[Any, ...]


def lift_scale(table: pa.Table) -> Normalize:
    lifts = table["lift"][:_MOST_SCATTERED].to_numpy()
    return Normalize(*np.percentile(lifts, [0, 99])) if len(lifts) else Normalize(0, 1)


def _add_key(axes: Axes, scale: Normalize, **place: Any) -> None:
    axes.figure.colorbar(ScalarMappable(scale, _LIFT_COLOURS), ax=axes, label="lift", **place)


class Scatter:
    height = _LEAST_HEIGHT

    def __init__(self, table: pa.Table, scale: Normalize) -> None:
        self._table, self._scale = table[:_MOST_SCATTERED], scale
        self.heading = first_of("rule", len(self._table), len(table))

    def draw(self, axes: Axes) -> None:
        def column(name: str) -> Any:
            return self._table[name].to_numpy()

        support, confidence, certain = column("support"), column("confidence"), column("certain")
        if len(self._table) <= _MOST_WITH_BARS:
            axes.hlines(confidence, column("support_low"), column("support_high"), "#bbbbbb", lw=0.7)
            axes.vlines(support, column("confidence_low"), column("confidence_high"), "#bbbbbb", lw=0.7)
        colours = _LIFT_COLOURS(self._scale(column("lift")))
        sizes = 10 + 36 * np.clip(self._scale(column("lift")), 0, 1)  # Lift is not left to colour alone.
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
                label="too close to call",
                **hollow,
            )
            axes.legend(loc="upper right")
        axes.set(xlabel="support", ylabel="confidence")
        for axis in (axes.xaxis, axes.yaxis):
            axis.set_major_formatter(PercentFormatter(1))
        _add_key(axes, self._scale, shrink=0.8)


class Graph:
    """Antecedents on the left and consequents on the right, grouped so that few arrows cross."""

    def __init__(self, table: pa.Table, top: int, scale: Normalize, *, has_key: bool) -> None:
        self._rows, self._scale, self._has_key = table[:top].to_pylist(), scale, has_key
        self._right = _labels(row["consequent"] for row in self._rows)
        by_target = sorted(self._rows, key=lambda row: list(self._right).index(tuple(row["consequent"])))
        self._left = _labels(row["antecedent"] for row in by_target)
        needed = max(
            sum(height_of(label) + _GAP for label in side.values()) for side in (self._left, self._right)
        )
        self.height = max(needed, _LEAST_HEIGHT) + (0.5 if has_key else 0)
        dashes = "" if all(row["certain"] for row in self._rows) else ",\nand dashed is too close to call"
        self.heading = f"{first_of('rule', len(self._rows), len(table))};\nwider is more frequent{dashes}"

    def draw(self, axes: Axes) -> None:
        left, right = _places(self._left), _places(self._right)
        highest = max((row["support"] for row in self._rows), default=1)
        for row in self._rows:
            arrow = {
                "arrowstyle": "-|>",
                "color": _LIFT_COLOURS(self._scale(row["lift"])),
                "lw": 0.6 + 2.4 * row["support"] / highest,
                "linestyle": "-" if row["certain"] else "--",
            }
            axes.annotate(
                "",
                (1, right[tuple(row["consequent"])]),
                (0, left[tuple(row["antecedent"])]),
                arrowprops=arrow,
            )
        for labels, places, x, align in (
            (self._left, left, -0.03, "right"),
            (self._right, right, 1.03, "left"),
        ):
            for side, label in labels.items():
                axes.text(x, places[side], label, ha=align, va="center")
        axes.set(xlim=(0, 1), ylim=(1, 0))
        axes.set_axis_off()
        if self._has_key:
            _add_key(axes, self._scale, location="bottom", fraction=0.4 / self.height, pad=0.1 / self.height)


def _labels(sides: Iterable[list[Any]]) -> dict[Side, str]:
    return {tuple(side): folded(items_text(side), _LABEL_WIDTH) for side in sides}


def _places(labels: dict[Side, str]) -> dict[Side, float]:
    """From 0 at the top to 1 at the bottom, with more room for a label of more lines."""
    heights = np.array([height_of(label) + _GAP for label in labels.values()])
    return dict(zip(labels, (np.cumsum(heights) - heights / 2) / heights.sum(), strict=True))
