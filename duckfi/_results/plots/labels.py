"""The text of a picture: whole labels, in fonts that can draw them."""

import warnings
from collections.abc import Mapping, Sequence
from typing import Any

import pyarrow as pa
from matplotlib import font_manager, get_cachedir, rcParams
from matplotlib.figure import Figure
from matplotlib.text import Text
from matplotlib.textpath import text_to_path

from duckfi._base.messages import counted
from duckfi._results.display import printable
from duckfi._results.grouping import codes_of
from duckfi._results.text_layout import cell_lines
from duckfi._results.views import View

LINE_HEIGHT = 0.155  # inches
# A label as long as a page would leave no room for the picture.
_LONGEST_LABEL = 600


def is_in_doubt(row: Mapping[str, Any], view: View) -> bool:
    return row[view.doubt.column] is False


def items_text(items: Sequence[Any]) -> str:
    return " + ".join(printable(str(item)) or '""' for item in items)


def folded(text: str, width: int) -> str:
    """Break the text into lines of at most `width` characters, or fewer if those are wide, as capitals are."""
    text = text if len(text) <= _LONGEST_LABEL else f"{text[:_LONGEST_LABEL]}…"
    room = _length_of("n" * width)
    while max(map(_length_of, lines := cell_lines(text, width))) > room and width > 4:
        width = int(0.85 * width)
    return "\n".join(lines)


def _length_of(line: str) -> float:
    return float(text_to_path.get_text_width_height_descent(line, font_manager.FontProperties(), False)[0])


def height_of(label: str) -> float:
    return LINE_HEIGHT * (label.count("\n") + 1)


def first_of(noun: str, shown: int, total: int) -> str:
    return counted(total, noun) if shown == total else f"The first {shown:,} of {counted(total, noun)}"


def rows_drawn(view: View, table: pa.Table, top: int) -> str:
    if view.kind != "partners":
        return first_of(view.noun, min(top, len(table)), len(table))
    if len(table) <= top:
        return counted(len(table), "partner")
    shown, total = (len(codes_of(rows["item"])[1]) for rows in (table[:top], table))
    whose = "most frequent item" if shown == 1 else f"{shown:,} most frequent items"
    return first_of("partner", top, len(table)) + (f",\nfor the {whose}" if total > shown else "")


def find_fonts(figure: Figure) -> None:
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
