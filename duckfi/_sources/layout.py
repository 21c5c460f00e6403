"""Which columns of a table hold the baskets, and how."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from duckfi._errors import SourceError
from duckfi._options import Reading
from duckfi.sql import Sql, identifier

Peek = Callable[[], list[tuple[Any, ...]]]
"""Fetches the first rows of the table, for shapes that column types alone do not reveal."""


@dataclass(frozen=True)
class Column:
    name: str
    type: str  # as DESCRIBE spells it

    @property
    def is_list(self) -> bool:
        return self.type.endswith("]")

    @property
    def element_type(self) -> str:
        return self.type[: self.type.rindex("[")] if self.is_list else self.type


@dataclass(frozen=True)
class Layout:
    """`items` is an expression for one row's list of items or, where there is a `key`, its one item."""

    items: Sql
    item_type: str
    description: str
    key: tuple[Column, ...] = ()


def find_layout(columns: Sequence[Column], reading: Reading, name: str, peek: Peek | None = None) -> Layout:
    if reading.basket:
        return _long(columns, reading, name)
    return _lists(columns, reading, name)


def _lists(columns: Sequence[Column], reading: Reading, name: str) -> Layout:
    if reading.items is not None:
        column = find_column(columns, reading.items, name)
        if not column.is_list:
            raise SourceError(
                f"Column {column.name!r} of {name} is {column.type}, not a list. "
                "If there is one row per item, name the basket's key column with `basket`."
            )
    else:
        lists = [column for column in columns if column.is_list]
        if len(lists) > 1:
            raise SourceError(f"{name} has several list columns ({_names(lists)}). Choose one with `items`.")
        if not lists:
            raise SourceError(
                f"{name} has no list column (it has {_names(columns)}). "
                "If there is one row per item, name its columns with `basket` and `items`."
            )
        column = lists[0]
    return Layout(identifier(column.name), column.element_type, f"lists in column {column.name!r}")


def _long(columns: Sequence[Column], reading: Reading, name: str) -> Layout:
    key = tuple(find_column(columns, wanted, name) for wanted in reading.basket)
    rest = [column for column in columns if column not in key]
    if reading.items is not None:
        column = find_column(columns, reading.items, name)
    elif len(rest) == 1:
        column = rest[0]
    else:
        raise SourceError(f"Name the item column of {name} with `items`: one of {_names(rest)}.")
    if column in key:
        raise SourceError(f"Column {column.name!r} cannot be both `basket` and `items`. Change one of them.")
    if column.is_list:
        raise SourceError(
            f"Column {column.name!r} of {name} already holds lists ({column.type}). Leave `basket` out."
        )
    description = f"one row per item: {column.name!r}, in baskets by {_names(key)}"
    return Layout(identifier(column.name), column.type, description, key)


def find_column(columns: Sequence[Column], wanted: str, name: str) -> Column:
    for column in columns:
        if column.name == wanted:
            return column
    for column in columns:
        if column.name.strip().casefold() == wanted.strip().casefold():
            return column
    raise SourceError(f"{name} has no column {wanted!r}. Its columns are {_names(columns)}.")


def _names(columns: Sequence[Column], most: int = 12) -> str:
    shown = ", ".join(repr(column.name) for column in columns[:most])
    return shown if len(columns) <= most else f"{shown} and {len(columns) - most} more"
