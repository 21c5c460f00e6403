"""Pictures of a result."""

import textwrap
import warnings
from collections.abc import Callable
from io import BytesIO
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
from matplotlib import colormaps, font_manager, get_cachedir, rc_context, rcParams
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from matplotlib.text import Text

from duckfi._base import checks
from duckfi._base.atomic import picture_format, replacing
from duckfi._base.messages import counted
from duckfi._results.display import itemset_text

_CERTAIN, _UNCERTAIN = "#1f5fa8", "#d98324"
_MOST_LABELLED, _MOST_SCATTERED, _MOST_WITH_BARS = 200, 20_000, 300
_LIFT_COLOURS = colormaps["viridis_r"]


class _Picture(Figure):
    def _repr_png_(self) -> bytes:
        """For notebooks that have not imported pyplot."""
        self.savefig(image := BytesIO(), format="png")
        return image.getvalue()


def plot(
    draw: Callable[[int], Figure], caption: str, path: str | PathLike[str] | None, top: int | None
) -> Figure:
    """`draw` makes the figure, from the number of rows that get a label."""
    top = checks.whole("top", 20 if top is None else top, most=_MOST_LABELLED)
    # A label is never a formula, and one warning about the font does for all its characters.
    with rc_context({"text.parse_math": False, "font.size": 9}), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph")
        figure = draw(top)
        figure.supxlabel(textwrap.fill(caption, int(15 * figure.get_figwidth())), fontsize=8, color="#555555")
        _find_fonts(figure)
        if path is not None:
            image_format = picture_format(Path(path))
            with replacing(Path(path)) as draft:
                figure.savefig(draft, format=image_format)
    return figure


def itemset_figure(table: pa.Table, top: int) -> Figure:
    figure = _Picture((8, max(_height(table, top), 2.5)), dpi=130, layout="constrained")
    _error_bars(figure.subplots(), table.slice(0, top).to_pydict(), len(table))
    return figure


def _height(table: pa.Table, top: int) -> float:
    """In inches: room for the title and the caption, and a line for each label."""
    return 1.6 + 0.26 * min(top, len(table))


def _find_fonts(figure: Figure) -> None:
    """Back the usual font with installed ones that have the characters it lacks, and warn if none does."""
    texts, families = figure.findobj(Text), list(rcParams["font.family"])
    missing = {character for text in texts for character in text.get_text() if character.isprintable()}
    for family in families:
        missing -= _drawn_by(font_manager.findfont(font_manager.FontProperties(family=[family])), missing)
    for font in sorted(font_manager.fontManager.ttflist, key=lambda font: font.name):
        # Matplotlib's font of last resort has a box for every character.
        is_plain = (font.style, font.weight) == ("normal", 400) and not font.name.startswith("Last Resort")
        if missing and is_plain and (drawn := _drawn_by(font.fname, missing)):
            families.append(font.name)
            missing -= drawn
    for text in texts:
        text.set_fontfamily(families)
    if missing:
        warnings.warn(
            f"No installed font has {''.join(sorted(missing)[:8])!r}, so the picture shows boxes in some labels. "
            f"Install a font for that script, such as a Noto font, and delete fontlist-*.json in {get_cachedir()}.",
            stacklevel=4,
        )


def _drawn_by(font_file: str, characters: set[str]) -> set[str]:
    try:
        font = font_manager.get_font(font_file)
    except (OSError, RuntimeError):  # Matplotlib's list may name a font that has since been removed.
        return set()
    return {character for character in characters if font.get_char_index(ord(character))}


def _error_bars(axes: Axes, rows: dict[str, list[Any]], total: int) -> None:
    places, certain = np.arange(len(rows["itemset"])), np.array(rows["certain"], bool)
    support, low, high = (np.array(rows[f"support{end}"]) for end in ("", "_low", "_high"))
    for chosen, colour, label in (
        (certain, _CERTAIN, "certain"),
        (~certain, _UNCERTAIN, "too close to call"),
    ):
        if chosen.any():
            reach = np.maximum([support[chosen] - low[chosen], high[chosen] - support[chosen]], 0)
            axes.errorbar(
                support[chosen],
                places[chosen],
                xerr=reach,
                fmt="o",
                ms=4,
                capsize=3,
                color=colour,
                label=label,
            )
    axes.set_yticks(places, [_label(itemset) for itemset in rows["itemset"]])
    axes.set(
        xlabel="support", ylim=(max(len(places), 1) - 0.4, -0.6), title=_title("itemset", len(places), total)
    )
    axes.set_xlim(left=0)
    axes.grid(alpha=0.25)
    axes.spines[["top", "right"]].set_visible(False)
    if not certain.all():
        axes.legend(loc="lower right")


def rule_figure(table: pa.Table, style: str | None, top: int) -> Figure:
    styles = ("scatter", "graph") if style is None else (checks.choice("style", style, ("scatter", "graph")),)
    figure = _Picture((7 * len(styles), max(_height(table, top), 5)), dpi=130, layout="constrained")
    panels = figure.subplots(1, len(styles), squeeze=False)[0]
    shown = table.slice(0, _MOST_SCATTERED if "scatter" in styles else top)
    lifts = shown["lift"].to_numpy()
    scale = Normalize(*np.percentile(lifts, [0, 99])) if len(lifts) else Normalize(0, 1)
    for axes, panel_style in zip(panels, styles, strict=True):
        if panel_style == "scatter":
            _scatter(axes, shown, scale, len(table))
        else:
            _graph(axes, table.slice(0, top).to_pydict(), scale, len(table))
    figure.colorbar(ScalarMappable(scale, _LIFT_COLOURS), ax=panels[0], label="lift", shrink=0.8)
    return figure


def _scatter(axes: Axes, table: pa.Table, scale: Normalize, total: int) -> None:
    def column(name: str) -> Any:
        return table[name].to_numpy()

    if len(table) <= _MOST_WITH_BARS:
        axes.hlines(column("confidence"), column("support_low"), column("support_high"), "#bbbbbb", lw=0.7)
        axes.vlines(column("support"), column("confidence_low"), column("confidence_high"), "#bbbbbb", lw=0.7)
    colours = _LIFT_COLOURS(scale(column("lift")))
    axes.scatter(column("support"), column("confidence"), s=16, c=colours, alpha=0.85, linewidths=0, zorder=3)
    axes.set(xlabel="support", ylabel="confidence", title=_title("rule", len(table), total))
    axes.spines[["top", "right"]].set_visible(False)


def _graph(axes: Axes, rows: dict[str, list[Any]], scale: Normalize, total: int) -> None:
    """Antecedents on the left and consequents on the right, grouped so that few arrows cross."""
    sources, targets = ([tuple(items) for items in rows[side]] for side in ("antecedent", "consequent"))
    right = list(dict.fromkeys(targets))
    left = list(
        dict.fromkeys(
            source
            for _, source in sorted(zip(targets, sources, strict=True), key=lambda rule: right.index(rule[0]))
        )
    )

    def height(node: tuple[Any, ...], side: list[tuple[Any, ...]]) -> float:
        return 1 - (side.index(node) + 0.5) / len(side)

    for source, target, support, lift in zip(sources, targets, rows["support"], rows["lift"], strict=True):
        arrow = {
            "arrowstyle": "-|>",
            "color": _LIFT_COLOURS(scale(lift)),
            "lw": 0.6 + 2.4 * support / max(rows["support"]),
        }
        axes.annotate("", (1, height(target, right)), (0, height(source, left)), arrowprops=arrow)
    for nodes, x, align in ((left, -0.03, "right"), (right, 1.03, "left")):
        for node in nodes:
            axes.text(x, height(node, nodes), _label(node), ha=align, va="center")
    axes.set(xlim=(0, 1), ylim=(0, 1), title=f"{_title('rule', len(sources), total)}; wider is more frequent")
    axes.set_axis_off()


def _label(items: Any) -> str:
    text = itemset_text(items)[1:-1]
    return text if len(text) <= 60 else f"{text[:59]}…"


def _title(what: str, shown: int, total: int) -> str:
    return counted(total, what) if shown == total else f"The first {shown:,} of {counted(total, what)}"
