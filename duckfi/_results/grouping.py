"""Which rows of a table belong to which group."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, time
from typing import Any

import numpy as np
import pyarrow as pa

from duckfi._base.arrays import Int64s


@dataclass(frozen=True)
class Group:
    label: str
    rows: pa.Table


def groups_of(table: pa.Table, columns: Sequence[str]) -> list[Group]:
    """The groups that have rows. A group's rows are consecutive, and with no columns all rows are one group."""
    if not columns:
        return [Group("", table)]
    starts = _starts(table, columns)
    return [
        Group(", ".join(value_text(table[name][start].as_py()) for name in columns), table[start:stop])
        for start, stop in zip(starts, [*starts[1:], len(table)], strict=False)
    ]


def value_text(value: Any) -> str:
    if isinstance(value, datetime) and value.time() == time.min:  # as from date_trunc('month', ...)
        return str(value.date())
    return "NULL" if value is None else str(value).lower() if isinstance(value, bool) else str(value)


def _starts(table: pa.Table, columns: Sequence[str]) -> list[int]:
    is_start = np.arange(len(table)) == 0
    for name in columns:
        is_start[1:] |= np.diff(codes_of(table[name])[0]) != 0
    return np.flatnonzero(is_start).tolist()


def codes_of(values: pa.ChunkedArray | pa.Array) -> tuple[Int64s, list[Any]]:
    """The different values, and the place of each row's value among them. NULL is a value like the others."""
    array = values.combine_chunks() if isinstance(values, pa.ChunkedArray) else values
    if pa.types.is_dictionary(array.type):
        array = array.dictionary_decode()
    try:
        encoded = array.dictionary_encode(null_encoding="encode")
    except pa.ArrowNotImplementedError:  # for lists, structs and UUIDs
        cells = array.to_pylist()
        different = {repr(cell): cell for cell in cells}
        places = {text: place for place, text in enumerate(different)}
        return np.array([places[repr(cell)] for cell in cells], np.int64), list(different.values())
    return encoded.indices.to_numpy().astype(np.int64), encoded.dictionary.to_pylist()
