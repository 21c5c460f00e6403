"""A whole picture: its title, a panel for each style or group, and the guarantee under them."""

import math
import warnings
from collections.abc import Sequence
from io import BytesIO
from pathlib import Path
from typing import Protocol

import pyarrow as pa
from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from duckfi._base import checks
from duckfi._base.atomic import picture_format, replacing
from duckfi._results.description import Description
from duckfi._results.display import printable
from duckfi._results.grouping import FEW_GROUPS, Group, groups_shown
from duckfi._results.plots.intervals import Intervals
from duckfi._results.plots.labels import LINE_HEIGHT, find_fonts, folded, height_of
from duckfi._results.plots.rules import MOST_SCATTERED, Graph, LiftScale, Scatter
from duckfi._results.views import View

_MOST_LABELLED = 200
_USUAL_TOP, _USUAL_TOP_OF_A_GROUP = 20, 8
_STYLES = {
    "itemsets": ("dot", "bar"),
    "rules": ("scatter", "graph", "bar", "dot"),
    "differences": ("bar", "dot"),
    **dict.fromkeys(("pairs", "partners"), ("bar", "dot", "graph")),
}
# In inches. A panel needs room for its heading and its axis, besides what it draws.
_PANEL_WIDTH, _PANEL_MARGINS = 7.5, 0.9


class Panel(Protocol):
    heading: str
    height: float

    def draw(self, axes: Axes) -> None: ...


class _Picture(Figure):
    def _repr_png_(self) -> bytes:
        """The picture as PNG, for notebooks that have not imported pyplot."""
        self.savefig(image := BytesIO(), format="png")
        return image.getvalue()


def plot(
    table: pa.Table,
    view: View,
    description: Description,
    caption: str,
    path: Path | None,
    style: str | None,
    top: int | None,
    title: str | None,
) -> Figure:
    usual_top = _USUAL_TOP_OF_A_GROUP if view.group_columns else _USUAL_TOP
    top = checks.whole("top", usual_top if top is None else top, most=_MOST_LABELLED)
    groups = groups_shown(table, view) or [Group("", table)]
    if len(groups) > FEW_GROUPS:
        which = f"The {FEW_GROUPS} largest of {len(groups):,} groups with any {view.noun}"
        caption = f"{which} are drawn. The HTML report has all. {caption}"
    # A label is never a formula, and one warning about the font does for all its characters.
    with rc_context({"text.parse_math": False, "font.size": 9}), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph")
        panels = _panels(table, groups[:FEW_GROUPS], view, description, _styles(view, style), top)
        figure = _figure(panels, description.title if title is None else checks.text("title", title), caption)
        if view.group_columns:
            _give_one_scale(figure.axes[: min(len(groups), FEW_GROUPS)])
        find_fonts(figure)
        if path is not None:
            image_format = picture_format(path)
            with replacing(path) as draft:
                figure.savefig(draft, format=image_format)
    return figure


def _styles(view: View, style: str | None) -> tuple[str, ...]:
    if style is not None:
        return (checks.choice("style", style, _STYLES[view.kind]),)
    if view.group_columns or view.direction:
        return ("bar",)
    return ("scatter", "graph") if view.kind == "rules" else _STYLES[view.kind][:1]


def _panels(
    table: pa.Table,
    groups: Sequence[Group],
    view: View,
    description: Description,
    styles: Sequence[str],
    top: int,
) -> list[Panel]:
    panels: list[Panel] = []
    for group in groups:
        rows = group.rows
        coloured = table if len(groups) > 1 else rows[: MOST_SCATTERED if "scatter" in styles else top]
        for style in styles:
            panel: Panel
            if style == "scatter":
                panel = Scatter(rows, view, LiftScale(coloured, view))
            elif style == "graph":
                panel = Graph(rows, view, top, LiftScale(coloured, view), has_key="scatter" not in styles)
            else:
                panel = Intervals(rows, view, description, top, has_bars=style == "bar")
            if group.label:
                name = printable(f"{', '.join(view.group_columns)}: {group.label}")
                panel.heading = f"{folded(name, 50)}\n{panel.heading}"
            panels.append(panel)
    return panels


def _figure(panels: Sequence[Panel], title: str, caption: str) -> Figure:
    across = min(len(panels), 2)
    heights = [
        max(panel.height + height_of(panel.heading) for panel in panels[start : start + across])
        + _PANEL_MARGINS
        for start in range(0, len(panels), across)
    ]
    width = _PANEL_WIDTH * across + 0.5
    title, caption = folded(printable(title), int(8.5 * width)), folded(caption, int(15 * width))
    height = sum(heights) + 1.5 * height_of(title) + height_of(caption) + LINE_HEIGHT
    figure = _Picture((width, height), dpi=130, layout="constrained")
    grid = figure.add_gridspec(math.ceil(len(panels) / across), across, height_ratios=heights)
    all_axes = [figure.add_subplot(grid[place]) for place in range(len(panels))]
    for panel, axes in zip(panels, all_axes, strict=True):
        axes.set_title(panel.heading, fontsize=10)
        axes.spines[["top", "right"]].set_visible(False)
        panel.draw(axes)
    figure.suptitle(title, fontsize=12, fontweight="bold")
    figure.supxlabel(caption, fontsize=8, color="#555555")
    return figure


def _give_one_scale(all_axes: Sequence[Axes]) -> None:
    """Give the panels the same horizontal scale, so that the groups can be compared by eye."""
    lefts, rights = zip(*(axes.get_xlim() for axes in all_axes), strict=True)
    for axes in all_axes:
        axes.set_xlim(min(lefts), max(rights))
