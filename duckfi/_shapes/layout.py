"""Which columns of a table hold the baskets, and how."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any

from duckfi._base.errors import OptionError, SourceError
from duckfi._duckdb.columns import Column
from duckfi._model.options import SHAPES, Reading
from duckfi._shapes import detection
from duckfi._shapes.clues import Glimpse
from duckfi._shapes.expressions import cell_items, onehot_items, split_items
from duckfi.sql import Sql, identifier

MAX_COLUMNS = 10_000

Peek = Callable[[], list[tuple[Any, ...]]]
"""Fetches the first rows of the table, for shapes that column types alone do not reveal."""

_UNUSED_OPTIONS = {
    "lists": ("basket", "separator"),
    "long": ("separator",),
    "onehot": ("items", "separator"),
    "lines": ("items", "separator"),
}


@dataclass(frozen=True)
class Layout:
    """`items` is an expression for one row's list of items or, where there is a `key`, its one item."""

    items: Sql
    item_type: str
    description: str
    key: tuple[Column, ...] = ()


def find_layout(columns: Sequence[Column], reading: Reading, name: str, peek: Peek | None = None) -> Layout:
    check_reading(reading)
    key = tuple(find_column(columns, wanted, name) for wanted in reading.basket)
    items = None if reading.items is None else find_column(columns, reading.items, name)
    if items in key:
        raise SourceError(
            f"Column {reading.items!r} cannot be both `basket` and `items`. Change one of them."
        )
    rest = [column for column in columns if column not in key]
    # Lists and long tables need no rows, and fetching some may be slow.
    look = cache(lambda: glimpses(columns, peek() if peek else []))

    shape = reading.shape or ("delimited" if reading.separator else None)
    if shape is None and key and (items or len(rest) < 2 or any(column.is_list for column in rest)):
        shape = "long"
    if shape is None and not key and any(column.is_list for column in ([items] if items else columns)):
        shape = "lists"
    if shape == "lists":
        return _lists(columns, items, name)
    if shape == "long" and key:
        return _long(key, rest, items, name)
    if shape == "long":
        guess = detection.guess_long(look(), items.name if items else None)
        if guess is None or not (guess.certain or len(columns) == 2):
            raise SourceError(f"Name the key of the baskets of {name}. {_long_advice(guess)}")
        return find_layout(columns, Reading(guess.items, guess.basket), name)

    table = [column for column in look() if column.name not in {part.name for part in key}]
    chosen = next((column for column in table if items and column.name == items.name), None)
    if shape == "delimited":
        return _delimited(table, chosen, reading.separator, name)
    if shape is None and key and any(column.repeats for column in look() if column not in table):
        return _long(key, rest, items, name)
    layout = _wide(table, shape, name) if chosen is None else None
    if layout is None and not detection.has_repeating_key(table):
        chosen = chosen or detection.delimited_column(table)
        if chosen and detection.detect_separator(chosen):
            return _delimited(table, chosen, None, name)
    if layout is None and not key:
        raise SourceError(_unclear(look(), items, name))
    return layout or _long(key, rest, items, name)


def check_reading(reading: Reading) -> None:
    """Refuse options that contradict each other, whatever the source holds."""
    if reading.shape is not None and reading.shape not in SHAPES:
        raise OptionError(f"`shape` is one of {', '.join(map(repr, SHAPES))}, not {reading.shape!r}.")
    if reading.separator == "":
        raise OptionError("`separator` cannot be empty. Give the text between two items, such as ','.")
    for option in _UNUSED_OPTIONS.get(reading.shape or "", ()):
        if getattr(reading, option):
            raise OptionError(
                f"`{option}` does not go with `shape`={reading.shape!r}. Leave one of them out."
            )


def glimpses(columns: Sequence[Column], rows: Sequence[tuple[Any, ...]]) -> list[Glimpse]:
    cells = list(zip(*rows, strict=True)) or [()] * len(columns)
    return [Glimpse(column.name, column.type, first) for column, first in zip(columns, cells, strict=True)]


def _lists(columns: Sequence[Column], items: Column | None, name: str) -> Layout:
    lists = [column for column in ([items] if items else columns) if column.is_list]
    if len(lists) > 1:
        raise SourceError(f"{name} has several list columns ({_names(lists)}). Choose one with `items`.")
    if not lists:
        raise SourceError(_unclear(glimpses(columns, []), items, name))
    return Layout(identifier(lists[0].name), lists[0].element_type, f"lists in column {lists[0].name!r}")


def _long(key: tuple[Column, ...], rest: Sequence[Column], items: Column | None, name: str) -> Layout:
    if items is None and len(rest) != 1:
        raise SourceError(f"Name the item column of {name} with `items`: one of {_names(rest)}.")
    column = items or rest[0]
    if column.is_list:
        raise SourceError(
            f"Column {column.name!r} of {name} already holds lists ({column.type}). Leave `basket` out."
        )
    description = f"one row per item: {column.name!r}, in baskets by {_names(key)}"
    return Layout(identifier(column.name), column.type, description, key)


def _delimited(table: list[Glimpse], column: Glimpse | None, separator: str | None, name: str) -> Layout:
    texts = [other for other in table if other.is_text and other not in detection.id_columns(table)]
    column = column or detection.delimited_column(table) or (texts[0] if len(texts) == 1 else None)
    if column is None:
        raise SourceError(f"Name the column of {name} to split with `items`: one of {_names(table)}.")
    if not column.is_text:
        raise SourceError(f"Column {column.name!r} of {name} is {column.type}, not text to split into items.")
    separator = separator or detection.detect_separator(column)
    if separator is None:
        raise SourceError(
            f"Say what separates the items in column {column.name!r} of {name}: `separator`=','."
        )
    description = f"items separated by {separator!r} in column {column.name!r}"
    return Layout(split_items(column, separator), "VARCHAR", description)


def _wide(table: list[Glimpse], shape: str | None, name: str) -> Layout | None:
    """A row a basket, with its items across the columns. None if that is neither asked for nor clear."""
    ids = detection.id_columns(table)
    cells = [column for column in table if column not in ids]
    if shape is None:
        if detection.has_repeating_key(ids) or (ids and all(column.repeats for column in ids)):
            return None
        shape = "onehot" if detection.is_onehot(cells) else "lines"
        cells = cells if shape == "onehot" else detection.line_columns(cells)
        if not cells:
            return None
    if not 0 < len(cells) <= MAX_COLUMNS:
        raise SourceError(
            f"{name} has {len(cells):,} columns of items, and `shape`={shape!r} takes 1 to {MAX_COLUMNS:,}. "
            "Give it as lists, or with one row per item."
        )
    used = set(cells)
    left_out = [column for column in table if column not in used]
    note = f" (not items: {_names(left_out)})" if left_out else ""
    if shape == "onehot":
        if totals := detection.totals_column(cells):
            raise SourceError(
                f"Column {totals.name!r} of {name} holds totals, not an item. Remove it and any row of "
                "totals, or name it with `basket`."
            )
        return Layout(onehot_items(cells, name), "VARCHAR", f"one-hot, {len(cells):,} item columns{note}")
    return Layout(*cell_items(cells), f"one basket a row, one item a cell{note}")


def _unclear(table: list[Glimpse], items: Column | None, name: str) -> str:
    advice = _long_advice(detection.guess_long(table, items.name if items else None))
    if items:
        return (
            f"Column {items.name!r} of {name} is {items.type}, not a list. {advice} "
            "If a cell holds several items, pass `separator`."
        )
    return (
        f"{name} has no list column (it has {_names(table)}). {advice} "
        "If a row is a basket, pass `shape`='onehot', 'lines' or 'delimited'."
    )


def _long_advice(guess: detection.LongGuess | None) -> str:
    advice = "If there is one row per item, name its columns with `basket` and `items`"
    if guess is None:
        return f"{advice}."
    basket = guess.basket[0] if len(guess.basket) == 1 else list(guess.basket)
    return f"{advice}, probably `basket`={basket!r}, `items`={guess.items!r}."


def find_column(columns: Sequence[Column], wanted: str, name: str) -> Column:
    for spelling in (str, str.strip, column_key):
        for column in columns:
            if spelling(column.name) == spelling(wanted):
                return column
    raise SourceError(f"{name} has no column {wanted!r}. Its columns are {_names(columns)}.")


def column_key(name: str) -> str:
    """The same for 'order_id', 'Order ID' and 'OrderId'."""
    return "".join(name.replace("_", " ").split()).casefold()


def _names(columns: Sequence[Column | Glimpse], most: int = 12) -> str:
    shown = ", ".join(repr(column.name) for column in columns[:most])
    return shown if len(columns) <= most else f"{shown} and {len(columns) - most} more"
