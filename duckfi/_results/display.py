"""Tables for people to read: as text, and as HTML for notebooks."""

from collections.abc import Callable, Mapping, Sequence
from html import escape
from typing import Any

import pyarrow as pa

from duckfi._base.messages import counted, printable
from duckfi._model.columns import SINGLE_ITEM_COLUMNS, VALUE_COLUMNS
from duckfi._results import figures

_DIGITS = {"lift": 2, "ratio": 2, "confidence": 3}
_HEADINGS = {"sample_count": "count", "expected_count": "expected"}
_SHARE_OF_COUNT = {"sample_count": "support", "count_a": "support_a", "count_b": "support_b"}
_WRITERS: dict[str, Callable[[float], str]] = {
    "expected_count": figures.expected_count,
    "p_value": figures.p_value,
    "adjusted_lift": "{:,.2f}".format,
    **dict.fromkeys(("excess", "evidence"), figures.amount),
}
# A blank would look like a fault where there is no figure to give.
_IF_NULL = dict.fromkeys(("adjusted_lift", "p_value", "significant", "basket_value"), "n/a")
_TEXT_STYLE, _FIGURE_STYLE = "text-align:left", "text-align:right;white-space:nowrap"


def cells(
    table: pa.Table, most: int, names: Sequence[str], headings: Mapping[str, str] = _HEADINGS
) -> tuple[list[str], list[list[str]]]:
    """The headings and the first rows of the named columns, each interval beside its value."""
    rows = table.slice(0, most).to_pylist()
    return [_heading(name, headings.get(name, name), rows) for name in names], [
        [_cell(row, name) for name in names] for row in rows
    ]


def _heading(name: str, words: str, rows: Sequence[dict[str, Any]]) -> str:
    """A column's heading. It says that a count is of the sample if the share that it gives is an estimate."""
    share = _SHARE_OF_COUNT.get(name)
    is_sampled = share and any(row.get(f"{share}_low") != row.get(f"{share}_high") for row in rows)
    return printable(words) + (" in sample" if is_sampled else "")


def as_text(table: pa.Table, most: int, names: Sequence[str], width: int | None) -> str:
    from duckfi._results.text_layout import table_lines

    return "\n".join([*table_lines(*cells(table, most, names), width), *_rest(table, most)])


def as_html(
    table: pa.Table,
    most: int,
    names: Sequence[str],
    title: str | None,
    sentences: Sequence[str],
    notes: Sequence[str],
    own_headings: Mapping[str, str] | None = None,
) -> str:
    """Write the table as HTML. Styles are attributes, as notebooks drop style sheets, and suit any theme's colours."""
    headings, rows = cells(table, most, names, {**_HEADINGS, **(own_headings or {})})
    styles = [_FIGURE_STYLE if is_number(table[name].type) else _TEXT_STYLE for name in names]

    def line(tag: str, texts: Sequence[str]) -> str:
        parts = (_element(tag, text, style) for text, style in zip(texts, styles, strict=True))
        return f"<tr>{''.join(parts)}</tr>"

    body = "".join(line("td", row) for row in rows)
    parts = [
        "" if title is None else _element("p", title, "font-weight:bold"),
        f"<table><thead>{line('th', headings)}</thead><tbody>{body}</tbody></table>",
        *(_element("p", sentence, "margin:0.3em 0") for sentence in [*_rest(table, most), *sentences]),
        *(_element("p", note, "margin:0.3em 0;font-size:90%;opacity:0.75") for note in notes),
    ]
    # The classes keep a notebook from reading the text between two dollar signs as a formula.
    return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'


def _element(tag: str, text: str, style: str) -> str:
    return f'<{tag} style="{style}">{escape(text)}</{tag}>'


def is_number(column_type: pa.DataType) -> bool:
    return any(test(column_type) for test in (pa.types.is_integer, pa.types.is_floating, pa.types.is_decimal))


def itemset_text(items: Sequence[Any]) -> str:
    return "{" + ", ".join(_item_text(item) for item in items) + "}"


def _item_text(item: Any) -> str:
    text = printable(str(item))
    return f'"{text}"' if "," in text or not text else text


def _cell(row: dict[str, Any], name: str) -> str:
    value = row[name]
    if value is None:
        return _IF_NULL.get(name, "")
    if name in SINGLE_ITEM_COLUMNS:  # A product's number is a name, and must not be given commas.
        return printable(str(value)) or '""'
    if name in VALUE_COLUMNS and not isinstance(value, str):
        return figures.money(value)
    if name in _WRITERS and isinstance(value, float):
        return _WRITERS[name](value)
    return _with_interval(row, name)


def _with_interval(row: dict[str, Any], name: str) -> str:
    low, high = row.get(f"{name}_low"), row.get(f"{name}_high")
    if low is None or high is None:
        return _text(row[name])
    digits = _DIGITS.get(name, 6 if 0 < max(high, -low) < 0.001 else 4)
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
            return figures.rounded(value)
        case [dict(), *_]:
            pairs = (tuple(entry.values()) for entry in value)
            return ", ".join(f"{_item_text(key)}: {_text(figure)}" for key, figure, *_ in pairs)
        case list():
            return itemset_text(value)
    return printable(str(value))


def _rest(table: pa.Table, most: int) -> list[str]:
    return [f"... and {counted(len(table) - most, 'more row')}"] if len(table) > most else []
