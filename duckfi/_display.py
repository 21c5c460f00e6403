"""Tables for people to read: as text, and as HTML for notebooks."""

import re
from collections.abc import Sequence
from html import escape
from io import StringIO
from typing import Any

import pyarrow as pa

_GAP = "   "
_FIGURE = re.compile(r"[\d.,e+ \[\]-]*|inf")
_HIDDEN = {"length", "sample_size", "method"}
_RULE_VIEW = ("antecedent", "consequent", "support", "confidence", "lift", "certain")


def cells(table: pa.Table, most: int) -> tuple[list[str], list[list[str]]]:
    """The headings and the first rows. An answer shows its main columns, each interval beside its value."""
    rows, names = table.slice(0, most).to_pylist(), table.column_names
    if "support_low" not in names:
        return names, [[_text(row[name]) for name in names] for row in rows]
    shown = _RULE_VIEW if "antecedent" in names else [n for n in names if n not in _HIDDEN and not _is_end(n)]
    if all(row["support_low"] == row["support_high"] for row in rows):
        shown = [name for name in shown if name != "certain"]
    headings = ["count" if name == "sample_count" else name for name in shown]
    return headings, [[_with_interval(row, name) for name in shown] for row in rows]


def as_text(table: pa.Table, most: int, width: int | None = None) -> str:
    from rich.cells import cell_len

    headings, rows = cells(table, most)
    columns = list(zip(headings, *rows, strict=True))
    widths = [max(map(cell_len, column)) for column in columns]
    figures = [all(_FIGURE.fullmatch(cell) for cell in column[1:]) for column in columns]
    total = sum(widths) + len(_GAP) * (len(widths) - 1)

    def line(row: list[str]) -> str:
        paddings = (" " * (room - cell_len(cell)) for cell, room in zip(row, widths, strict=True))
        padded = zip(row, paddings, figures, strict=True)
        return _GAP.join(
            padding + cell if is_figure else cell + padding for cell, padding, is_figure in padded
        )

    # rich takes a millisecond a row, so it is left for the tables that need wrapping.
    fits = width is None or total <= width
    lines = (
        [line(headings), "─" * total, *map(line, rows)] if fits else _wrapped(headings, rows, figures, width)
    )
    return "\n".join([*map(str.rstrip, lines), *_rest(table, most)])


def _wrapped(headings: list[str], rows: list[list[str]], figures: list[bool], width: int | None) -> list[str]:
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    drawing = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for heading, is_figure in zip(headings, figures, strict=True):
        drawing.add_column(Text(heading), justify="right" if is_figure else "left", overflow="fold")
    for row in rows:
        drawing.add_row(*map(Text, row))
    Console(file=(output := StringIO()), width=width, color_system=None, force_jupyter=False).print(drawing)
    return output.getvalue().splitlines()


def as_html(table: pa.Table, most: int, footer: Sequence[str]) -> str:
    headings, rows = cells(table, most)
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


def _is_end(name: str) -> bool:
    return name.endswith(("_low", "_high"))


def _rest(table: pa.Table, most: int) -> list[str]:
    return [f"... and {len(table) - most:,} more rows"] if len(table) > most else []
