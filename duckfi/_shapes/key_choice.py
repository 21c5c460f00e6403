"""Which columns of a table with one row per item are the basket's key and the item.

The values decide, so that this works in any language. A key repeats, and its rows stand together. An item
changes from row to row within a basket, and comes back in other baskets. A well-known column name only tips
the balance. Each sign is a factor of a score, and the factors are rules of thumb that the tests keep honest.

>>> from duckfi._shapes.previews import Column, Reading
>>> columns = [Column("Ware", "VARCHAR"), Column("Beleg", "BIGINT")]
>>> rows = [("Milch", 71), ("Brot", 71), ("Tee", 72), ("Milch", 72), ("Brot", 73)]
>>> ranked_choices(TablePreview(columns, Reading(), "sales", lambda: rows))[0]  # doctest: +ELLIPSIS
Choice(key=('Beleg',), items='Ware', score=...)
"""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby, pairwise

from duckfi._base.lazy import cached_property
from duckfi._shapes.clues import names_basket, names_id, names_item, names_owner, names_time
from duckfi._shapes.previews import TELLING_ROWS, ColumnPreview, Content, TablePreview

_AS_KEY = {
    Content.INTEGERS: 1.0,
    Content.CODES: 1.0,
    Content.WORDS: 0.85,
    Content.TIMES: 0.65,
    Content.FLAGS: 0.3,
    Content.AMOUNTS: 0.2,
}
_AS_ITEM = {
    Content.WORDS: 1.0,
    Content.CODES: 0.95,
    Content.INTEGERS: 0.75,
    Content.FLAGS: 0.05,
    Content.TIMES: 0.05,
    Content.AMOUNTS: 0.05,
}
_NAME_BONUS = 1.25
_USUAL_BASKET = 50  # Rows of one key. With far more, it is likelier a day or a shop.
_MOST_COLUMNS, _MOST_KEYS, _MOST_ITEMS = 100, 5, 3  # How many of each are weighed.

# A choice is taken without asking if it rests on enough data, fits well, and has no close rival.
_CLEAR_ROWS, _CLEAR_BASKETS, _CLEAR_SCORE, _RIVAL_SHARE = 20, 8, 0.5, 0.7


@dataclass(frozen=True)
class Choice:
    key: tuple[str, ...]
    items: str
    score: float = 1.0


class Key:
    """One or more columns, seen as the key of baskets."""

    def __init__(self, *columns: ColumnPreview) -> None:
        self.columns = columns
        self.names = tuple(column.name for column in columns)
        self.values = list(zip(*(column.texts for column in columns), strict=True))
        self.rows, self.distinct = len(self.values), len(set(self.values))

    @cached_property
    def runs(self) -> int:
        """How many stretches of rows with one key there are."""
        return sum(1 for _ in groupby(self.values))

    @property
    def adjacency(self) -> float:
        """The share of a key's further rows that directly follow another of its rows."""
        return (self.rows - self.runs) / max(self.rows - self.distinct, 1)

    @property
    def togetherness(self) -> float:
        """How far keys repeat with their rows together: 1 if all do, near 0 if they are scattered."""
        return min(self.adjacency, self.distinct / max(self.runs, 1))

    def variety(self, column: ColumnPreview) -> float:
        """How much the column varies within a basket: 0 if it has one value in each, 1 if another in each row."""
        pairs = len(set(zip(self.values, column.texts, strict=True)))
        return (pairs - self.distinct) / max(self.rows - self.distinct, 1)


def evident_choice(table: TablePreview) -> Choice | None:
    """The key and the item column, if the names or the values leave no doubt."""
    named = _choice_by_names(table)
    if named and not (len(table.columns) > 2 and table.previews[named.key[0]].rises):
        return named
    ranked = ranked_choices(table)
    if named:  # Its key may be the number of the row, whatever it is called.
        better = ranked and ranked[0].key != named.key and _key_of(table, ranked[0].key).togetherness > 0.9
        return None if better and ranked[0].score >= _CLEAR_SCORE else named
    return ranked[0] if ranked and _is_clear(table, ranked) else None


def basket_details(table: TablePreview, key_names: Sequence[str]) -> list[str]:
    """The columns that say whose basket it is or when, and that have one value for each key."""
    key = _key_of(table, key_names)
    details = (one for one in table.previews.values() if _is_detail(one) and one not in key.columns)
    return [column.name for column in details if not key.variety(column)]


def ranked_choices(table: TablePreview) -> list[Choice]:
    """The likely pairs of a key and an item column, best first. What the user named is kept."""
    columns = list(table.previews.values())[:_MOST_COLUMNS]
    items = table.items and table.previews[table.items.name]
    if table.key:
        keys = [(1.0, _key_of(table, [column.name for column in table.key]))]
    else:
        keys = sorted(_scored_keys([one for one in columns if one is not items]), key=lambda pair: -pair[0])
    choices = []
    for key_score, key in keys[:_MOST_KEYS]:
        others = [column for column in columns if column not in key.columns]
        scored = [(_item_score(column, key), column) for column in ([items] if items else others)]
        for item_score, column in sorted(scored, key=lambda pair: -pair[0])[:_MOST_ITEMS]:
            # Stray columns count most against a key that hardly repeats, such as a time that rows are sorted by.
            severity = min(1.0, max(0.25, key.distinct / max(key.rows - key.distinct, 1)))
            score = key_score * item_score * _explained(key, column, others) ** severity
            choices.append(Choice(key.names, column.name, score))
    # Rounded, so that of two that are as good as equal the one further left comes first.
    place = {name: number for number, name in enumerate(table.previews)}
    return sorted(choices, key=lambda one: (-round(math.log(one.score + 1e-9) * 20), place[one.items]))


def _choice_by_names(table: TablePreview) -> Choice | None:
    columns = list(table.previews.values())
    items = [
        one for one in columns if (one.name == table.items.name if table.items else names_item(one.name))
    ]
    rest = [column for column in columns if column not in items]
    keys = [column for column in rest if names_basket(column.name)]
    if len(columns) == 2 and rest and len(keys) < 2:
        key = (keys or [column for column in rest if names_owner(column.name)] or rest)[0]
        other = next(column for column in columns if column is not key)
        is_key = keys or (names_id(key.name) and key.repeats)
        return (
            Choice((key.name,), other.name)
            if is_key and not (names_owner(key.name) and names_time(other.name))
            else None
        )
    if len(keys) != 1 or len(items) != 1:
        return None
    # A receipt number that starts again for each customer or day is only part of the key.
    details = (column for column in rest if names_owner(column.name) or names_time(column.name))
    return None if any(map(Key(keys[0]).variety, details)) else Choice((keys[0].name,), items[0].name)


def _is_clear(table: TablePreview, ranked: list[Choice]) -> bool:
    best, key = ranked[0], _key_of(table, ranked[0].key)
    items = table.previews[best.items]
    return (
        key.rows >= _CLEAR_ROWS
        and key.distinct >= _CLEAR_BASKETS
        and key.togetherness > 0.95
        and best.score >= _CLEAR_SCORE
        and all(rival.score <= _RIVAL_SHARE * best.score for rival in ranked[1:])
        and _explained(key, items, list(table.previews.values())[:_MOST_COLUMNS]) > 0.7
        and items.distinct >= TELLING_ROWS
        # A table of measurements, such as each country in each year, has the same rows for every key.
        and len(set(Counter(key.values).values())) > 2
    )


def _key_of(table: TablePreview, names: Sequence[str]) -> Key:
    return Key(*(table.previews[name] for name in names))


def _is_detail(column: ColumnPreview) -> bool:
    return names_owner(column.name) or names_time(column.name) or column.content is Content.TIMES


def _scored_keys(columns: list[ColumnPreview]) -> Iterator[tuple[float, Key]]:
    singles = sorted(((_key_score(key), key) for key in map(Key, columns)), key=lambda pair: -pair[0])
    yield from singles
    for score, single in singles[:_MOST_KEYS]:
        for other in columns if len(columns) > 2 else ():
            if other not in single.columns and other.content is not Content.AMOUNTS:
                pair = Key(*sorted([*single.columns, other], key=columns.index))
                if _starts_again(single, pair):
                    yield max(1.1 * score, _repetition(pair) * 0.9), pair
                elif _comes_on_several_days(single, other):
                    yield 1.1 * score, pair


def _starts_again(single: Key, pair: Key) -> bool:
    """Whether a number, such as a receipt's, is used again in another shop or on another day."""
    is_split_up = single.adjacency >= 0.5 and pair.runs <= 1.05 * single.runs
    most_alone = max(column.distinct for column in pair.columns)
    return is_split_up and pair.distinct > 1.05 * most_alone and pair.togetherness > 0.9


def _comes_on_several_days(single: Key, day: ColumnPreview) -> bool:
    """Whether the key is like a customer, who has a basket for each visit."""
    (column,) = single.columns
    if names_basket(column.name) or column.content in (Content.TIMES, Content.FLAGS):
        return False
    if not (day.content is Content.TIMES or names_time(day.name)):
        return False
    if not single.rows:
        return names_owner(column.name)
    return single.rows >= TELLING_ROWS and day.distinct < 0.9 * single.rows and single.variety(day) > 0.1


def _key_score(key: Key) -> float:
    (column,) = key.columns
    if names_basket(column.name):
        return _repetition(key) * _NAME_BONUS
    by_name = 1 / _NAME_BONUS if names_item(column.name) else 1.05 if names_id(column.name) else 1.0
    return _repetition(key) * _AS_KEY[column.content] * by_name


def _repetition(key: Key) -> float:
    """How much the values repeat as those of a basket's key do."""
    if not key.rows:
        return 0.5
    if any(len(column.filled) < 0.9 * key.rows for column in key.columns):
        return 0.02
    if key.distinct == key.rows or (key.distinct > 0.9 * key.rows and key.adjacency < 0.5):
        # The first rows of a large shuffled table need not show a key twice.
        if all(column.rises for column in key.columns):
            return 0.05
        return 0.35 if any(map(names_basket, key.names)) else 0.25
    if key.distinct == 1:
        return 0.1
    size = key.rows / key.distinct
    # Of an order and its customer, which both stand together, the order has the fewer rows.
    return (0.4 + 0.6 * key.togetherness) * size**-0.05 * min(1.0, _USUAL_BASKET / size) ** 0.5


def _item_score(column: ColumnPreview, key: Key) -> float:
    is_named = names_item(column.name)
    score = _AS_ITEM[column.content]
    if is_named:
        score = _NAME_BONUS * (1.0 if score > 0.5 or not key.rows else 0.5)
    if not key.rows:
        return score
    if column.content is Content.INTEGERS and not is_named and _counts_or_costs(column, key):
        score *= 0.2
    variety = max(key.variety(column), 0.02) if key.distinct < key.rows else 0.9
    recurring = 1 - column.distinct / len(set(zip(key.values, column.texts, strict=True)))
    breadth = (math.log(1 + column.distinct) / math.log(1 + key.rows)) ** 0.3
    filled = max(len(column.filled) / key.rows, 0.02)
    return score * variety * breadth * filled * (1.0 if recurring > 0.02 else 0.4)


def _counts_or_costs(column: ColumnPreview, key: Key) -> bool:
    """Whether integers are quantities, round prices, or the numbers of the lines of an order."""
    if (
        column.texts.count("1") >= 0.3 * key.rows
        or sum(text.endswith("00") for text in column.texts) > key.rows / 2
    ):
        return True
    rows = zip(key.values, column.quantities or (), strict=False)
    steps = Counter(after[1] - before[1] for before, after in pairwise(rows) if before[0] == after[0])
    return steps.total() >= TELLING_ROWS and max(steps.values()) >= 0.9 * steps.total()


def _explained(key: Key, items: ColumnPreview, columns: list[ColumnPreview]) -> float:
    """How well the other columns fit order lines, where they describe the order or product, or are a few numbers."""
    by_item = Key(items)
    free = [one for one in columns if one is not items and min(key.variety(one), by_item.variety(one)) > 0.1]
    texts = sum(column.content in (Content.WORDS, Content.CODES) for column in free)
    return float(0.75**texts * 0.75 ** max(len(free) - texts - 4, 0))
