"""In a constraint on an attribute table, a column's name stands for all its values."""

from collections.abc import Iterable, Sequence
from typing import Any

from duckfi._model.coding import prefix, split_label
from duckfi._shapes.column_names import column_key
from duckfi._sources.base import Source


def columns_called(text: Any, columns: Iterable[str]) -> list[str]:
    """The columns that the text may name: first an exact match, then those that differ in case or spacing."""
    if not isinstance(text, str):
        return []
    like = [name for name in columns if prefix(name) == f"{text}=" or column_key(name) == column_key(text)]
    return sorted(like, key=lambda name: prefix(name) != f"{text}=")


def column_meant(item: Any, source: Source) -> str | None:
    """The column that an entry of a constraint names, unless it can be read as an item."""
    if source.coding is None or not (columns := columns_called(item, source.coding.cuts)):
        return None
    parts = split_label(item)
    return None if parts and parts[0] in source.coding.cuts else columns[0]


def with_columns_spelled_out(items: Sequence[Any], source: Source) -> list[Any]:
    spelled = (
        _values(column, source) if (column := column_meant(item, source)) else [item] for item in items
    )
    return [item for several in spelled for item in several]


def split_containing(
    items: tuple[Any, ...] | None, source: Source
) -> tuple[tuple[Any, ...] | None, list[list[str]]]:
    """The items that an itemset must hold, and the values of each column of which it must hold one."""
    columns = {item: column for item in items or () if (column := column_meant(item, source))}
    if items is None or not columns:
        return items, []
    plain = tuple(item for item in items if item not in columns)
    values = (_values(column, source) for column in dict.fromkeys(columns.values()))
    return plain, [labels for labels in values if set(labels).isdisjoint(plain)]


def _values(column: str, source: Source) -> list[str]:
    """A column without values gets a label that no basket holds, so that nothing matches it."""
    return source.labels_of(column) or [prefix(column)]
