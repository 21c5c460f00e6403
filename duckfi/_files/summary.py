"""What to tell the user about the baskets that were read, so that a wrong reading does not pass unseen."""

from collections.abc import Iterator

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from duckfi._base.arrays import arrow_of, numbers_of
from duckfi._base.messages import Message, counted
from duckfi._shapes.base import Layout
from duckfi._shapes.column_names import quoted
from duckfi._shapes.doubts import CodedBaskets, doubts

_EXAMPLE_ITEMS, _EXAMPLE_CHARACTERS = 6, 40


def overview(baskets: CodedBaskets) -> Message:
    counts = f"{counted(len(baskets.lengths), 'basket')} and {counted(len(baskets.labels), 'different item')}"
    return Message(f"It has {counts}. One basket holds {example(baskets)}.")


def example(baskets: CodedBaskets) -> str:
    """The items of the first basket that has several or, failing that, any."""
    place = int(np.argmax(np.minimum(baskets.lengths, 2)))
    codes = baskets.codes[baskets.offsets[place] : baskets.offsets[place + 1]]
    items = dict.fromkeys(baskets.labels.take(arrow_of(codes)).to_pylist())
    return quoted(
        (item[:_EXAMPLE_CHARACTERS] if isinstance(item, str) else item for item in items), _EXAMPLE_ITEMS
    )


def warnings(baskets: CodedBaskets, layout: Layout) -> Iterator[Message]:
    """The notes on rows that gave no item, and on any sign of a wrong reading."""
    if baskets.itemless_rows:
        rows = counted(baskets.itemless_rows, "row")
        yield Message(f"Column {quoted(layout.item_columns)} is empty in {rows}, where no item is counted.")
    yield from (doubt.message for doubt in doubts(baskets, layout))


def near_duplicates(labels: pa.Array) -> Iterator[Message]:
    """A note if labels differ only in case or in the spaces around them."""
    if not pa.types.is_large_string(labels.type):
        return
    groups = numbers_of(pc.utf8_lower(pc.utf8_trim_whitespace(labels)).dictionary_encode().indices, np.int32)
    shared = np.flatnonzero(np.bincount(groups) > 1)
    if len(shared):
        first = labels.take(arrow_of(np.flatnonzero(groups == shared[0])[:2])).to_pylist()
        more = f", and {counted(len(shared) - 1, 'more such case')}" if len(shared) > 1 else ""
        yield Message(
            f"Some labels differ only in case or in spaces around them, and count as different items: "
            f"{first[0]!r} and {first[1]!r}{more}."
        )
