"""Tables for people to read: as text, and as HTML for notebooks."""

import re
from collections.abc import Iterator, Sequence
from html import escape
from itertools import zip_longest
from typing import Any

import pyarrow as pa

from duckfi._base.messages import counted

_GAP = "   "
_FIGURE = re.compile(r"[\d.,e+ \[\]-]*|inf")
# A column of text is squeezed no narrower than the first, and only a word longer than the second is ever cut.
_NARROWEST_TEXT, _LONGEST_WORD = 12, 24


def cells(table: pa.Table, most: int, names: Sequence[str]) -> tuple[list[str], list[list[str]]]:
    """The headings and the first rows of the named columns, each interval beside its value."""
    headings = ["count" if name == "sample_count" else name for name in names]
    return headings, [
        [_with_interval(row, name) for name in names] for row in table.slice(0, most).to_pylist()
    ]


def as_text(table: pa.Table, most: int, names: Sequence[str], width: int | None) -> str:
    from rich.cells import cell_len

    headings, rows = cells(table, most, names)
    columns = list(zip(headings, *rows, strict=True))
    figures = [all(_FIGURE.fullmatch(cell) for cell in column[1:]) for column in columns]
    widths = _widths(columns, figures, width)
    if widths is None:
        paragraphs = (line for row in rows for line in _paragraph(headings, row, width or 0))
        return "\n".join([*paragraphs, *_rest(table, most)])

    def lines(row: list[str]) -> Iterator[str]:
        for parts in zip_longest(*map(_cell_lines, row, widths), fillvalue=""):
            paddings = (" " * (room - cell_len(part)) for part, room in zip(parts, widths, strict=True))
            padded = zip(parts, paddings, figures, strict=True)
            yield _GAP.join(
                padding + part if is_figure else part + padding for part, padding, is_figure in padded
            ).rstrip()

    rule = "─" * (sum(widths) + len(_GAP) * (len(widths) - 1))
    body = (line for row in rows for line in lines(row))
    return "\n".join([*lines(headings), rule, *body, *_rest(table, most)])


def _widths(columns: list[tuple[str, ...]], figures: list[bool], width: int | None) -> list[int] | None:
    """Each column's room, or None if they cannot stand side by side without cutting numbers and words."""
    from rich.cells import cell_len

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


def _cell_lines(cell: str, room: int) -> list[str]:
    from rich.cells import cell_len, chop_cells

    if cell_len(cell) <= room:
        return [cell]
    return [piece for line in wrapped(cell, room) for piece in chop_cells(line, room)]


def _paragraph(headings: list[str], row: list[str], width: int) -> list[str]:
    text = "; ".join(f"{heading}: {cell}" for heading, cell in zip(headings, row, strict=True) if cell)
    first, *rest = wrapped(text, width - len(_GAP))
    return [first, *(_GAP + line for line in rest)]


def wrapped(text: str, width: int) -> list[str]:
    """Lines that break only at spaces. Unlike `textwrap`, it knows that some characters are twice as wide."""
    from rich.cells import cell_len

    first, *words = text.split(" ")
    lines = [first]
    for word in words:
        if cell_len(lines[-1]) + 1 + cell_len(word) <= width:
            lines[-1] += f" {word}"
        else:
            lines.append(word)
    return lines


def as_html(table: pa.Table, most: int, names: Sequence[str], footer: Sequence[str]) -> str:
    headings, rows = cells(table, most, names)
    head = "".join(f"<th>{escape(heading)}</th>" for heading in headings)
    body = "".join("<tr>" + "".join(f"<td>{escape(cell)}</td>" for cell in row) + "</tr>" for row in rows)
    notes = "".join(f"<p>{escape(note)}</p>" for note in [*_rest(table, most), *footer])
    # The classes keep a notebook from reading the text between two dollar signs as a formula.
    return (
        '<div class="tex2jax_ignore mathjax_ignore">'
        f"<table><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table>{notes}</div>"
    )


def itemset_text(items: Sequence[Any]) -> str:
    return "{" + ", ".join(_item_text(item) for item in items) + "}"


def _item_text(item: Any) -> str:
    text = _printable(str(item))
    return f'"{text}"' if "," in text or not text else text


def _printable(text: str) -> str:
    """A label must not be able to move the cursor or recolour the terminal."""
    return text if text.isprintable() else "".join(c if c.isprintable() else repr(c)[1:-1] for c in text)


def _with_interval(row: dict[str, Any], name: str) -> str:
    low, high = row.get(f"{name}_low"), row.get(f"{name}_high")
    if low is None or high is None:
        return _text(row[name])
    digits = 2 if name == "lift" else 3 if name == "confidence" else 6 if 0 < high < 0.001 else 4
    return f"{row[name]:.{digits}f}" + ("" if low == high else f" [{low:.{digits}f}, {high:.{digits}f}]")


def _text(value: Any) -> str:
    match value:
        case None:
            return ""
        case bool():
            return "yes" if value else "no"
        case int():
            return f"{value:,}"
        case float():
            return f"{value:.4g}"
        case [dict(), *_]:
            pairs = (tuple(entry.values()) for entry in value)
            return ", ".join(f"{_item_text(key)}: {_text(figure)}" for key, figure, *_ in pairs)
        case list():
            return itemset_text(value)
    return _printable(str(value))


def _rest(table: pa.Table, most: int) -> list[str]:
    return [f"... and {counted(len(table) - most, 'more row')}"] if len(table) > most else []
