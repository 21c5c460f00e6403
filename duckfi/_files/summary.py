"""What to tell the user about the baskets that were read, so that a wrong reading does not pass unseen."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from duckfi._base.arrays import Int32s, Int64s, arrow_of, numbers_of, offsets_of
from duckfi._base.lazy import cached_property
from duckfi._base.messages import Message, Name, Setting, counted
from duckfi._shapes.base import Layout
from duckfi._shapes.clues import is_amount, is_date_or_time
from duckfi._shapes.column_names import quoted
from duckfi._shapes.previews import TELLING_ROWS

_EXAMPLE_ITEMS, _EXAMPLE_CHARACTERS = 6, 40
_TOP_ITEMS = 20
_ANSWERS = {"y", "n", "yes", "no", "true", "false", "?"}
_DIGITS = {"0", "1", "0.0", "1.0"}
_SYNTAX = re.compile(r"""[!-/:-@\[-`{-~]+|-[12]|[\[{(]['"].*|.*['"][\]})]|[\[{][^\]}]*|[^\[{]*[\]}]|'.+'""")
_CHECK_OPTIONS = Message(
    " If that is wrong, check ", Name("shape"), ", ", Name("basket"), " and ", Name("items"), "."
)


@dataclass(frozen=True)
class CodedBaskets:
    lengths: Int64s
    codes: Int32s  # for each item of each basket in turn, its place in `labels`
    labels: pa.Array
    stretches: int = 0  # in a long table, how many runs of rows with one key there were

    @cached_property
    def offsets(self) -> Int64s:
        return offsets_of(self.lengths)

    @cached_property
    def counts(self) -> Int64s:
        """How often each label occurs."""
        return np.bincount(self.codes, minlength=len(self.labels))

    @cached_property
    def top_items(self) -> list[str]:
        """The commonest items, as text."""
        commonest = np.argsort(-self.counts, kind="stable")[:_TOP_ITEMS]
        return [str(label) for label in self.labels.take(arrow_of(commonest)).to_pylist()]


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


def doubts(baskets: CodedBaskets, layout: Layout) -> Iterator[Message]:
    """Signs that the reading is wrong, each with what to check."""
    lengths = baskets.lengths
    if len(lengths) > 1 and lengths.max() == 1:
        yield Message(
            "No basket has more than one item, so no two items occur together. If a cell holds several, give ",
            *(
                Name("separator"),
                ". If several rows make a basket, name their key with ",
                Name("basket"),
                ".",
            ),
        )
    elif len(lengths) == 1 and lengths[0] > 1:
        yield Message("All the items are in one basket.", _CHECK_OPTIONS)
    elif layout.shape == "lines" and _has_one_value_per_column(baskets):
        yield Message(
            f"Every basket has {lengths[0]:,} items, one from each column, as the rows of an ordinary table do. ",
            *("To mine it with items such as column=value, pass ", Setting(shape="attributes"), "."),
        )
    elif layout.shape == "lines" and _starts_with_lone_items(baskets):
        yield Message(
            "The first item of most baskets is in no other basket. If it is an id, pass ",
            *(Setting(shape="lines"), " and name its column with ", Name("basket"), ", such as column1."),
        )
    if layout.shape != "onehot" and (odd := _odd_items(baskets)):
        yield Message(f"The commonest items {odd}.", _CHECK_OPTIONS)
    # In a shuffled table keys come back as a matter of course, but then few rows follow one of their key.
    if 1.01 * len(lengths) < baskets.stretches <= len(baskets.codes) / 1.5:
        yield Message(
            f"Keys come back after other keys: {baskets.stretches:,} runs of rows make "
            f"{counted(len(lengths), 'basket')}. ",
            *(
                "If the numbers start again, as for each day or shop, add that column to ",
                Name("basket"),
                ".",
            ),
        )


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


def _has_one_value_per_column(baskets: CodedBaskets) -> bool:
    lengths = baskets.lengths
    if len(lengths) < TELLING_ROWS or not 1 < lengths.min() == lengths.max() < len(baskets.labels):
        return False
    if all("=" in item for item in baskets.top_items):
        return False
    rows = baskets.codes.reshape(len(lengths), -1)[:1000]
    places = sum(len(np.unique(column)) for column in rows.T)
    return places <= 1.1 * len(np.unique(rows))


def _starts_with_lone_items(baskets: CodedBaskets) -> bool:
    """Whether the first items occur only once, as ids do, while the others recur."""
    firsts = baskets.codes[baskets.offsets[:-1][baskets.lengths > 1]]
    lone_firsts = np.count_nonzero(baskets.counts[firsts] == 1)
    lone_others = np.count_nonzero(baskets.counts == 1) - lone_firsts
    is_rule = len(firsts) >= TELLING_ROWS and lone_firsts >= 0.8 * len(firsts)
    return bool(is_rule and lone_others <= (len(baskets.codes) - len(firsts)) / 2)


def _odd_items(baskets: CodedBaskets) -> str | None:
    top = baskets.top_items
    first_two = {item.lower() for item in top[:2]}
    # 0 and 1 are often the commonest item numbers too, but then there are others, and each is in a basket once.
    repeats = len(top) > 1 and int(baskets.counts.max()) > len(baskets.lengths)
    if len(top) > 1 and (first_two <= _ANSWERS or (first_two <= _DIGITS and repeats)):
        return f"are {quoted(top[:2])}, which look like answers or marks"
    is_number = [item.isdigit() for item in top]
    if len(top) > 4 and all(is_number[:2]) and sum(is_number) < len(top) / 2:
        return f"are {quoted(top[:2])}, which among words look like quantities"
    if syntax := [item for item in top[:5] if _SYNTAX.fullmatch(item)]:
        return f"include {quoted(syntax[:3])}, which may be part of the file's syntax"
    for what, test in (("dates or times", is_date_or_time), ("prices or measurements", is_amount)):
        if len(found := list(filter(test, top))) > len(top) / 2:
            return f"look like {what}, such as {found[0]!r}"
    return None
