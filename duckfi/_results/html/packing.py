"""The rows of a report as JSON, which `static/rows.js` unpacks.

Numbers travel as compressed bytes. That keeps every digit, and infinity, in a file small enough to mail.
"""

import zlib
from base64 import b64encode
from collections.abc import Sequence
from dataclasses import replace
from decimal import Decimal
from typing import Any

import numpy as np
import pyarrow as pa

from duckfi._base.arrays import Lists, arrow_of
from duckfi._model.columns import SINGLE_ITEM_COLUMNS
from duckfi._results.display import is_number
from duckfi._results.grouping import Group, codes_of, value_text
from duckfi._results.views import View

_NULL_FLAG = 2


def first_rows(groups: Sequence[Group], most: int) -> list[Group]:
    """At most `most` rows in all. Each group keeps its first ones, and large groups are all cut to one length."""
    sizes = sorted(len(group.rows) for group in groups)
    for shorter, size in enumerate(sizes):
        share = most // (len(sizes) - shorter)
        if size > share:
            return [replace(group, rows=group.rows[:share]) for group in groups]
        most -= size
    return list(groups)


def packed_rows(table: pa.Table, groups: Sequence[Group], view: View) -> dict[str, Any]:
    """Pack the rows of `groups` for JSON. `table` gives only the columns."""
    rows = pa.concat_tables([table[:0], *(group.rows for group in groups)])
    blocks, named, group_columns = _PackedArrays(), view.named(rows), view.group_columns
    columns = [
        {"name": name, **_column(name, rows[name], named[name], blocks, is_key=name in group_columns)}
        for name in rows.column_names
    ]
    return {
        "count": len(rows),
        "columns": columns,
        "blocks": blocks.as_text(),
        "groupColumns": list(group_columns),
        "groups": [{"label": group.label, "count": len(group.rows)} for group in groups],
    }


class _PackedArrays:
    """Arrays of numbers, each kept once: in an exact result, both ends of an interval repeat its value."""

    def __init__(self) -> None:
        self._places: dict[bytes, int] = {}

    def add(self, numbers: Any, dtype: str) -> int:
        return self._places.setdefault(np.asarray(numbers, dtype).tobytes(), len(self._places))

    def as_text(self) -> list[str]:
        return [b64encode(zlib.compress(block)).decode() for block in self._places]


def _column(
    name: str, values: pa.ChunkedArray, shown: pa.ChunkedArray, blocks: _PackedArrays, *, is_key: bool
) -> dict[str, Any]:
    if pa.types.is_nested(values.type) and not is_key:
        lists = values.combine_chunks()
        ends = blocks.add(np.cumsum(lists.value_lengths().to_numpy()), "<i4")
        return {
            "type": "items",
            "ends": ends,
            **_labelled(lists.flatten(), shown.combine_chunks().flatten(), blocks),
        }
    is_key = is_key or name in SINGLE_ITEM_COLUMNS
    if not is_key and is_number(values.type):
        return {"type": "number", "values": blocks.add(values.to_numpy(), "<f8")}
    if not is_key and pa.types.is_boolean(values.type):
        return {"type": "flag", "values": blocks.add(values.cast(pa.uint8()).fill_null(_NULL_FLAG), "u1")}
    return {"type": "label", **_labelled(values, shown, blocks)}


def _labelled(values: Lists, shown: Lists, blocks: _PackedArrays) -> dict[str, Any]:
    """Pack values as codes and labels, with their names if they are `shown` as something else.

    Even numbers become text, since JavaScript would round a long one.
    """
    codes, different = codes_of(values)
    firsts = arrow_of(np.unique(codes, return_index=True)[1])
    is_renamed = pa.types.is_large_string(shown.type) and not shown.equals(values)
    return {
        **({"names": shown.take(firsts).to_pylist()} if is_renamed else {}),
        "codes": blocks.add(codes, "<i4"),
        "labels": [None if value is None else value_text(value) for value in different],
        "isText": not all(isinstance(value, int | float | Decimal | None) for value in different),
    }
