"""Fitting a table into the width of a terminal.

rich's Table would cut a number to fit, and show a wrong one. Here only text is wrapped, and if that is not enough,
each row becomes a paragraph.
"""

import re
from collections.abc import Iterator
from itertools import zip_longest

from rich.cells import cell_len, chop_cells

HEADING_STROKE = "─"
_GAP = "   "
_FIGURE = re.compile(r"([\d.,e+ <\[\]-]|inf|n/a)*")
# A column of text is squeezed no narrower than the first, and only a word longer than the second is ever cut.
_NARROWEST_TEXT, _LONGEST_WORD = 12, 24


def table_lines(headings: list[str], rows: list[list[str]], width: int | None) -> list[str]:
    """Lay a table out as lines of text. `width` is None where they may have any length."""
    columns = list(zip(headings, *rows, strict=True))
    figures = [all(_FIGURE.fullmatch(cell) for cell in column[1:]) for column in columns]
    widths = _widths(columns, figures, width)
    if widths is None:
        return [line for row in rows for line in _paragraph(headings, row, width or 0)]

    def lines(row: list[str]) -> Iterator[str]:
        for parts in zip_longest(*map(cell_lines, row, widths), fillvalue=""):
            paddings = (" " * (room - cell_len(part)) for part, room in zip(parts, widths, strict=True))
            padded = zip(parts, paddings, figures, strict=True)
            yield _GAP.join(
                padding + part if is_figure else part + padding for part, padding, is_figure in padded
            ).rstrip()

    rule = HEADING_STROKE * (sum(widths) + len(_GAP) * (len(widths) - 1))
    body = (line for row in rows for line in lines(row))
    return [*lines(headings), rule, *body]


def _widths(columns: list[tuple[str, ...]], figures: list[bool], width: int | None) -> list[int] | None:
    """Each column's room, or None if they cannot stand side by side without cutting numbers and words."""
    widths = [max(map(cell_len, column)) for column in columns]
    if width is None or (excess := sum(widths) + len(_GAP) * (len(widths) - 1) - width) <= 0:
        return widths
    words = [max(cell_len(word) for cell in column for word in cell.split(" ")) for column in columns]
    least = [
        word if is_figure else min(max(word, _NARROWEST_TEXT), _LONGEST_WORD, full)
        for word, full, is_figure in zip(words, widths, figures, strict=True)
    ]
    if sum(widths) - sum(least) < excess:
        return None
    for _ in range(excess):
        # A word is cut only once nothing else can give way.
        loose = (place for place in range(len(widths)) if widths[place] > least[place])
        widths[max(loose, key=lambda place: (widths[place] > words[place], widths[place]))] -= 1
    return widths


def cell_lines(cell: str, room: int) -> list[str]:
    if cell_len(cell) <= room:
        return [cell]
    return [piece for line in wrapped(cell, room) for piece in chop_cells(line, room)]


def _paragraph(headings: list[str], row: list[str], width: int) -> list[str]:
    text = "; ".join(f"{heading}: {cell}" for heading, cell in zip(headings, row, strict=True) if cell)
    first, *rest = wrapped(text, width - len(_GAP))
    return [first, *(_GAP + line for line in rest)]


def wrapped(text: str, width: int) -> list[str]:
    """Lines that break only at spaces. Unlike `textwrap`, it knows that some characters are twice as wide."""
    first, *words = text.split(" ")
    lines = [first]
    for word in words:
        if cell_len(lines[-1]) + 1 + cell_len(word) <= width:
            lines[-1] += f" {word}"
        else:
            lines.append(word)
    return lines
