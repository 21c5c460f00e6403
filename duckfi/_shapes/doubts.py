"""Signs that baskets were misread. Each is a note on a reading that was taken, and rules out one that is tried.

>>> from duckfi.sql import Sql
>>> baskets = CodedBaskets(np.array([2, 2]), np.array([0, 1, 0, 2]), pa.array(["2.50", "3.10", "1.90"]))
>>> [doubt.sign for doubt in doubts(baskets, Layout(Sql("price"), "VARCHAR", "prices"))]
["The commonest items look like prices or measurements, such as '2.50'."]
"""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
import pyarrow as pa

from duckfi._base.arrays import Int32s, Int64s, arrow_of, flattened, numbers_of, offsets_of
from duckfi._base.lazy import cached_property
from duckfi._base.messages import Message, Name, Setting, counted
from duckfi._shapes.base import Doubt, Layout
from duckfi._shapes.clues import is_amount, is_date_or_time
from duckfi._shapes.column_names import quoted
from duckfi._shapes.packing import ONE, is_two_numbers
from duckfi._shapes.previews import TELLING_ROWS
from duckfi._shapes.roles import Role, role_of

_TOP_ITEMS = 20
_MANY_BASKETS, _MANY_ITEMS = 20, 50  # Among this many of either, some item comes back.
_MOST_BASKETS = 1_000  # that are looked at one by one
_ANSWERS = {"y", "n", "yes", "no", "true", "false", "?"}
_DIGITS = {"0", "1", "0.0", "1.0"}
_SYNTAX = re.compile(r"""[!-/:-@\[-`{-~]+|-[12]|[\[{(]['"].*|.*['"][\]})]|[\[{][^\]}]*|[^\[{]*[\]}]|'.+'""")
_NAME_OR_MODEL = re.compile(r"\D+?(?:(?<=\w\w)[ _]\d+)?")
_SUM = re.compile(r"(sub|grand|final|order)[ -]?total:?", re.IGNORECASE)
_NO_ITEMS: dict[str, Callable[[str], object]] = {
    "dates or times": is_date_or_time,
    "prices or measurements": is_amount,
    "codes with their quantities": is_two_numbers,
    "email addresses": re.compile(r"\S+@\S+\.\w+").fullmatch,
    "records of several fields": re.compile(r".+\|(\w+:.*|[\d.]+\|.*)|\w+: ?.+[,;] ?\w+:.+").fullmatch,
}
_CHECK_OPTIONS = Message(
    "If that is wrong, check ", Name("shape"), ", ", Name("basket"), " and ", Name("items"), "."
)
_FIRST_AS_KEY = Setting(header=False, basket="column1", items="column2")
LONE_ITEMS = Doubt(
    "No basket has more than one item, so no two items occur together.",
    Message(
        *("If a cell holds several, give ", Name("separator")),
        *(". If several rows make a basket, name their key with ", Name("basket"), "."),
    ),
)
_ONE_BASKET = Doubt("All the items are in one basket.", _CHECK_OPTIONS)
_LONE_IDS = Doubt("No item is in more than one basket, as if the items were ids.", _CHECK_OPTIONS)
OF_FEW_MEETINGS = (LONE_ITEMS, _ONE_BASKET, _LONE_IDS)
"""Those that are odd in baskets to be mined, but not in carts that only get recommendations."""


@dataclass(frozen=True)
class CodedBaskets:
    lengths: Int64s
    codes: Int32s  # for each item of each basket in turn, its place in `labels`
    labels: pa.Array
    stretches: int = 0  # in a long table, how many runs of rows with one key there were
    itemless_rows: int = 0  # in a long table

    @classmethod
    def of(cls, lists: pa.ChunkedArray) -> "CodedBaskets":
        """Number the items of some lists of text, which hold no NULL."""
        offsets, items = flattened(lists.combine_chunks())
        encoded = items.dictionary_encode()
        labels = encoded.dictionary.cast(pa.large_string())
        return cls(np.diff(offsets), numbers_of(encoded.indices, np.int32), labels)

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


def doubts(baskets: CodedBaskets, layout: Layout) -> Iterator[Doubt]:
    """Signs that the reading is wrong, each with what to check."""
    yield from layout.cautions
    if doubt := _odd_baskets(baskets, layout):
        yield doubt
    if layout.shape != "onehot" and (odd := _odd_items(baskets, layout)):
        yield Doubt(f"The commonest items {odd}.", _CHECK_OPTIONS)
    # What a customer buys in a day may well lie apart.
    is_visit = {Role.OWNER, Role.TIME} <= {role_of(column.name) for column in layout.key}
    if _keys_come_back(baskets) and not is_visit:
        yield Doubt(
            f"Keys come back after other keys: {baskets.stretches:,} runs of rows make "
            f"{counted(len(baskets.lengths), 'basket')}.",
            Message(
                "If the numbers start again, as for each day or shop, add that column to ",
                Name("basket"),
                ".",
            ),
        )


def _odd_baskets(baskets: CodedBaskets, layout: Layout) -> Doubt | None:
    lengths = baskets.lengths
    if len(lengths) > 1 and lengths.max() == 1:
        return LONE_ITEMS
    if len(lengths) == 1 and lengths[0] > 1:
        return _ONE_BASKET
    if layout.shape == "lines" and _has_one_value_per_column(baskets):
        as_long = "If the first column says which basket the second is in, pass ", _FIRST_AS_KEY, ". "
        # Those of a file without a header have no names.
        is_pairs = lengths[0] == 2 and not layout.item_columns
        return Doubt(
            f"Every basket has {lengths[0]:,} items, one from each column, as the rows of an ordinary table do.",
            Message(
                *(as_long if is_pairs else ()),
                *("To mine it with items such as column=value, pass ", Setting(shape="attributes"), "."),
            ),
        )
    if layout.shape == "lines" and _starts_with_lone_items(baskets):
        cure = "If it is an id, pass ", Setting(shape="lines"), " and name its column with ", Name("basket")
        return Doubt(
            "The first item of most baskets is in no other basket.", Message(*cure, ", such as column1.")
        )
    are_many = len(lengths) >= _MANY_BASKETS or (
        len(lengths) >= TELLING_ROWS and lengths.sum() >= _MANY_ITEMS
    )
    if are_many and len(baskets.labels) == len(baskets.codes):
        return _LONE_IDS
    return None


def _keys_come_back(baskets: CodedBaskets) -> bool:
    # In a shuffled table keys come back as a matter of course, but then few rows follow one of their key.
    return 1.01 * len(baskets.lengths) < baskets.stretches <= len(baskets.codes) / 1.5


def _has_one_value_per_column(baskets: CodedBaskets) -> bool:
    lengths = baskets.lengths
    if len(lengths) < TELLING_ROWS or not 1 < lengths.min() == lengths.max() < len(baskets.labels):
        return False
    if all("=" in item for item in baskets.top_items):
        return False
    rows = baskets.codes.reshape(len(lengths), -1)[:_MOST_BASKETS]
    places = sum(len(np.unique(column)) for column in rows.T)
    return places <= 1.1 * len(np.unique(rows))


def _starts_with_lone_items(baskets: CodedBaskets) -> bool:
    """Whether the first items occur only once, as ids do, while the others recur."""
    firsts = baskets.codes[baskets.offsets[:-1][baskets.lengths > 1]]
    lone_firsts = np.count_nonzero(baskets.counts[firsts] == 1)
    lone_others = np.count_nonzero(baskets.counts == 1) - lone_firsts
    is_rule = len(firsts) >= TELLING_ROWS and lone_firsts >= 0.8 * len(firsts)
    return bool(is_rule and lone_others <= (len(baskets.codes) - len(firsts)) / 2)


def _odd_items(baskets: CodedBaskets, layout: Layout) -> str | None:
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
    if sums := list(filter(_SUM.fullmatch, top)):
        return f"include {sums[0]!r}, which looks like the sum of other rows"
    for what, test in _NO_ITEMS.items():
        if len(found := list(filter(test, top))) > len(top) / 3:
            return f"look like {what}, such as {found[0][:60]!r}"
    # Where each item has a row, a bare number after its name is that of a model or a variant.
    if _carry_quantities(top) and not (layout.key and all(map(_NAME_OR_MODEL.fullmatch, top))):
        return f"look like names with their quantities, such as {top[0][:60]!r}"
    return None


def _carry_quantities(items: list[str]) -> bool:
    """Whether several names come with different numbers, and most of them with a 1."""
    variants: dict[str, list[str]] = {}
    for item in items:
        variants.setdefault(re.sub(r"[\d.,]+", "", item), []).append(item)
    with_a_one = [forms for name, forms in variants.items() if name and any(map(ONE.search, forms))]
    return len(with_a_one) > len(variants) / 2 and sum(len(forms) > 1 for forms in with_a_one) >= 3
