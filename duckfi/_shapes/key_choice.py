"""Which columns of a table with one row per item are the basket's key and the item.

A key repeats, and as a rule its rows stand together. An item changes from row to row within a basket, and comes
back in other baskets. Each clue is a factor, near 1 for a good fit, and a choice's score is the product of those
in `_KEY_CLUES` and `_ITEM_CLUES`. The factors are rules of thumb that the tests keep honest.

>>> from duckfi._shapes.previews import example_table
>>> table = example_table("was,wo", "Milch,71", "Brot,71", "Tee,72", "Milch,72", "Brot,73")
>>> ranked_choices(table)[0]  # doctest: +ELLIPSIS
Choice(key=('wo',), items='was', score=...)
"""

import math
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby, pairwise

from duckfi._base.lazy import cached_property
from duckfi._shapes.clues import (
    MISSING_WORDS,
    names_basket,
    names_id,
    names_item,
    names_owner,
    names_time,
    numbered_stem,
)
from duckfi._shapes.delimited import holds_lists
from duckfi._shapes.first_rows import as_key
from duckfi._shapes.previews import TELLING_ROWS, ColumnPreview, Content, TablePreview
from duckfi._shapes.roles import Role, has_id_word, role_of
from duckfi._shapes.sales import orders_of, products_of

# How well each fits the key, and how well the item.
_BY_ROLE = {
    Role.BASKET: (1.5, 0.1),
    Role.ITEM: (0.15, 1.5),
    Role.DESCRIPTION: (0.15, 1.25),
    Role.UNKNOWN: (1.0, 1.0),
    Role.CATEGORY: (0.15, 0.8),
    Role.OWNER: (0.9, 0.1),
    Role.TIME: (1.0, 0.05),
    Role.LINE: (0.3, 0.1),
    Role.DETAIL: (0.15, 0.15),
    Role.MEASURE: (0.05, 0.05),
}
_BY_CONTENT = {
    Content.WORDS: (0.85, 1.0),
    Content.CODES: (1.0, 0.78),
    Content.INTEGERS: (1.0, 0.72),
    Content.TIMES: (0.65, 0.05),
    Content.FLAGS: (0.3, 0.05),
    Content.AMOUNTS: (0.2, 0.05),
}
_CLOCK_TIME = re.compile(r"(?<![\d:+-])(?!0?0:00(?!:[1-9]|:0[1-9]))\d\d?:\d\d")  # other than midnight
_NEARLY_ALL = 0.9
_HARDLY = 0.1  # A column with less variety than this within a key has one value for it, but for slips.
_RULED_OUT = 0.02
_USUAL_BASKET = 50  # Rows of one key. With far more, it is likelier a day or a shop.
_USUAL_WORDS = 5  # in a product's name
_USUAL_NUMBERS = 4  # Columns such as the quantity and the price, which follow from neither order nor product.
_PAIR_BONUS = 1.1  # for a key of two columns, over the one that it mends
_MOST_COLUMNS, _MOST_KEYS, _MOST_ITEMS = 100, 5, 3  # How many of each are weighed.

# A choice is taken without asking if it rests on enough data, fits well, and has no close rival.
_CLEAR_ROWS, _CLEAR_BASKETS, _CLEAR_TOGETHERNESS, _CLEAR_FIT = 20, 8, 0.95, 0.7
_CLEAR_SCORE, _RIVAL_SHARE = 0.5, 0.7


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

    @cached_property
    def gaps(self) -> int:
        """How many rows lack a part of the key."""
        missing = {"", *MISSING_WORDS}
        return sum(not missing.isdisjoint(value) for value in self.values)

    def variety(self, column: ColumnPreview) -> float:
        """How much the column varies within a basket: 0 if it has one value in each, 1 if another in each row."""
        pairs = {pair for pair in zip(self.values, column.texts, strict=True) if pair[1] and any(pair[0])}
        return (len(pairs) - len({value for value, _ in pairs})) / max(self.rows - self.distinct, 1)


def key_of(table: TablePreview, names: Sequence[str]) -> Key:
    return Key(*(as_key(table, name) for name in names))


def evident_choice(table: TablePreview) -> Choice | None:
    """The key and the item column, if the names or the values leave no doubt."""
    named = _choice_by_names(table)
    if named and not _is_belied(table, named):
        return named
    ranked = ranked_choices(table)
    if named:
        return None if ranked and _overrules(table, ranked[0], named) else named
    return ranked[0] if ranked and _is_clear(table, ranked) else None


def ranked_choices(table: TablePreview) -> list[Choice]:
    """The likely pairs of a key and an item column, best first. What the user named is kept."""
    columns = _weighed_columns(table)
    items = table.items and table.previews[table.items.name]
    if table.key:
        keys = [(1.0, key_of(table, [column.name for column in table.key]))]
    else:
        keys = sorted(_scored_keys(table, columns), key=lambda pair: -pair[0])
    choices = []
    for key_score, key in keys[:_MOST_KEYS]:
        others = [column for column in columns if column.name not in key.names]
        scored = [(_item_score(column, key), column) for column in ([items] if items else others)]
        for item_score, column in sorted(scored, key=lambda pair: -pair[0])[:_MOST_ITEMS]:
            choices.append(Choice(key.names, column.name, key_score * item_score * _fit(key, column, others)))
    # Rounded, so that of two that are as good as equal the one further left comes first.
    place = {name: number for number, name in enumerate(table.previews)}
    return sorted(choices, key=lambda one: (-round(math.log(one.score + 1e-9) * 20), place[one.items]))


def basket_details(table: TablePreview, key_names: Sequence[str]) -> list[str]:
    """The columns that say whose basket it is or when, and that have one value for each key."""
    key = key_of(table, key_names)
    details = (
        one for one in table.previews.values() if says_whose_or_when(one) and one.name not in key.names
    )
    return [column.name for column in details if not key.variety(column)]


def _weighed_columns(table: TablePreview) -> list[ColumnPreview]:
    return [one for one in table.previews.values() if one.filled or not one.cells][:_MOST_COLUMNS]


def says_whose_or_when(column: ColumnPreview) -> bool:
    return names_owner(column.name) or _is_time(column)


def _is_time(column: ColumnPreview) -> bool:
    return names_time(column.name) or column.content is Content.TIMES


# Choices that need no asking


def _choice_by_names(table: TablePreview) -> Choice | None:
    """The choice, if just one column has a well-known name for each part."""
    columns = list(table.previews.values())
    items = [
        one for one in columns if (one.name == table.items.name if table.items else names_item(one.name))
    ]
    rest = [column for column in columns if column not in items]
    keys = [one for one in rest if names_basket(one.name) and _can_be_key(key_of(table, [one.name]))]
    if len(columns) == 2 and rest and len(keys) < 2:
        key = (keys or [column for column in rest if names_owner(column.name)] or rest)[0]
        other = next(column for column in columns if column is not key)
        is_key = keys or (names_id(key.name) and key.repeats and _can_be_key(Key(key)))
        is_visit = names_owner(key.name) and names_time(other.name)
        return Choice((key.name,), other.name) if is_key and not is_visit else None
    if len(keys) != 1 or not (item := _one_among(items)):
        return None
    if not table.items and role_of(item.name) is Role.UNKNOWN and products_of(table):
        return None  # Tags are the items only where no products are.
    # A receipt number that starts again for each customer or day is only part of the key.
    details = (column for column in rest if names_owner(column.name) or names_time(column.name))
    return (
        None
        if any(map(key_of(table, [keys[0].name]).variety, details))
        else Choice((keys[0].name,), item.name)
    )


def _can_be_key(key: Key) -> bool:
    """A few gaps pass, so that reading the table names their lines."""
    return key.gaps <= key.rows / 2 and not any(map(holds_lists, key.columns))


def _one_among(items: list[ColumnPreview]) -> ColumnPreview | None:
    """The only column of items or, of a name and its codes, the name."""
    items = [column for column in items if column.filled] or items
    if len(items) == 1:
        return items[0]
    words = [column for column in items if column.content is Content.WORDS and column.filled]
    return words[0] if words and all(_restates(words[0], other) for other in items) else None


def _restates(one: ColumnPreview, other: ColumnPreview) -> bool:
    """Whether `one` tells the rows apart as `other` does, and has hardly more gaps."""
    pairs = {pair for pair in zip(one.texts, other.texts, strict=True) if all(pair)}
    fewest = min(len(set(values)) for values in zip(*pairs, strict=True)) if pairs else 0
    is_as_full = len(one.filled) >= _NEARLY_ALL * len(other.filled)
    return is_as_full and one.repeats and fewest >= _NEARLY_ALL * len(pairs)


def _is_belied(table: TablePreview, named: Choice) -> bool:
    """Whether the key or the item looks like a row's or a line's number, or the item is often missing."""
    key, items = key_of(table, named.key), table.previews[named.items]
    is_number = key.columns[0].rises or not items.repeats or _numbers_the_lines(items, key)
    return len(table.columns) > 2 and (is_number or len(items.filled) < _NEARLY_ALL * key.rows)


def _overrules(table: TablePreview, best: Choice, named: Choice) -> bool:
    if table.previews[named.items].rises and best.items != named.items and role_of(best.items) is Role.ITEM:
        return table.previews[best.items].repeats
    if best.score < _CLEAR_SCORE or key_of(table, best.key).togetherness <= _NEARLY_ALL:
        return False
    return best.key != named.key or (best.items != named.items and table.previews[best.items].repeats)


def _is_clear(table: TablePreview, ranked: list[Choice]) -> bool:
    best, key = ranked[0], key_of(table, ranked[0].key)
    items = table.previews[best.items]
    close = (one for one in ranked[1:] if one.score > _RIVAL_SHARE * best.score)
    # A date that is the same in all the first rows only guards a time of day against the days to come.
    rivals = (
        one
        for one in close
        if one.key == best.key or all(table.previews[name].distinct > 1 for name in one.key)
    )
    return (
        key.rows >= _CLEAR_ROWS
        and key.distinct >= _CLEAR_BASKETS
        and key.togetherness > _CLEAR_TOGETHERNESS
        and best.score >= _CLEAR_SCORE
        and all(one.key == best.key and _restates(items, table.previews[one.items]) for one in rivals)
        and _explained(key, items, _weighed_columns(table)) > _CLEAR_FIT
        and items.distinct >= TELLING_ROWS
        and not (len(table.columns) > 2 and _may_span_purchases(table, key))
        # A table of measurements, such as each country in each year, has the same rows for every key.
        and len(set(Counter(key.values).values())) > 2
    )


def _may_span_purchases(table: TablePreview, key: Key) -> bool:
    """Whether it is a day, perhaps by category, or a customer with several visits. That is for the user to ask for."""
    if all(is_whole_day(one) or role_of(one.name) is Role.CATEGORY for one in key.columns):
        return True
    purchases = (*orders_of(table), *filter(_is_time, table.previews.values()))
    return all(role_of(name) is Role.OWNER for name in key.names) and any(map(key.variety, purchases))


# Clues to the key


def _key_name(key: Key) -> float:
    return max(_BY_ROLE[role_of(name)][0] for name in key.names)


def _key_content(key: Key) -> float:
    def fit(column: ColumnPreview) -> float:
        return _BY_CONTENT[Content.AMOUNTS if _are_round(column) else column.content][0]

    return max(1.0 if _is_named_as_a_key(column) else fit(column) for column in key.columns)


def _is_named_as_a_key(column: ColumnPreview) -> bool:
    return names_basket(column.name) or (names_id(column.name) and column.content is Content.AMOUNTS)


def _are_round(column: ColumnPreview) -> bool:
    """Whether it holds integers that are mostly hundreds, as prices in many currencies are."""
    hundreds = sum(text.endswith("00") for text in column.texts)
    return column.content is Content.INTEGERS and hundreds > len(column.cells) / 2


def _is_on_every_row(key: Key) -> float:
    return (1 - key.gaps / max(key.rows, 1)) ** 2 if _can_be_key(key) else _RULED_OUT


def _repeats_in_runs(key: Key) -> float:
    if not key.rows:
        return 0.5
    if key.distinct == 1 or (key.distinct < TELLING_ROWS < key.runs):  # It is a category, such as the shop.
        return 0.1
    is_named = any(role_of(name) is Role.BASKET for name in key.names)
    if all(column.rises for column in key.columns) and not is_named:  # It numbers the rows.
        return 0.05
    # The first rows of a large table that is shuffled, or sorted by product, need not show a key twice.
    if key.distinct == key.rows or (key.distinct > _NEARLY_ALL * key.rows and key.adjacency < 0.5):
        return 0.3
    floor = 0.7 if is_named else 0.4
    return floor + (1 - floor) * key.togetherness


def _has_few_rows(key: Key) -> float:
    """Of an order and its customer, which both stand together, the order has the fewer rows."""
    size = key.rows / key.distinct if key.rows else 1
    return float(size**-0.05 * min(1.0, _USUAL_BASKET / size) ** 0.5)


def _is_no_whole_day(key: Key) -> float:
    """The rows of one moment may be a basket, and those of one day or hour seldom are."""
    return 0.5 if all(map(is_whole_day, key.columns)) else 1.0


def is_whole_day(column: ColumnPreview) -> bool:
    """Whether it holds dates without a time of day, or a coarse time such as the weekday or the hour."""
    if not column.filled:
        return False
    if column.content is Content.TIMES:
        return not any(map(_CLOCK_TIME.search, column.texts))
    if role_of(column.name) is not Role.TIME:
        return False
    are_names = column.content is Content.WORDS and not any(map(str.isdigit, "".join(column.texts)))
    return are_names or max(map(len, column.texts)) <= len("23")


_KEY_CLUES = (_key_name, _key_content, _is_no_whole_day, _is_on_every_row, _repeats_in_runs, _has_few_rows)


def _key_score(key: Key) -> float:
    return math.prod(clue(key) for clue in _KEY_CLUES)


def _scored_keys(table: TablePreview, columns: list[ColumnPreview]) -> Iterator[tuple[float, Key]]:
    """Each column as a key, and the pairs in which a second column mends one of the best."""
    columns = [
        # Any sparse column could pass for a key on first rows, so that takes a name or the first place.
        as_key(table, one.name) if one is columns[0] or role_of(one.name) is Role.BASKET else one
        for one in columns
        if not (table.items and one.name == table.items.name)
    ]
    singles = sorted(((_key_score(key), key) for key in map(Key, columns)), key=lambda pair: -pair[0])
    yield from singles
    seconds = [key.columns[0] for _, key in singles if not key.gaps and _can_be_second(key.columns[0])]
    for score, single in singles[:_MOST_KEYS] if len(columns) > 2 else ():
        for other in (column for column in seconds if column not in single.columns):
            pair = Key(*sorted([*single.columns, other], key=columns.index))
            if _starts_again(single, pair):
                yield max(_PAIR_BONUS * score, _key_score(pair) / _PAIR_BONUS), pair
            elif _comes_on_several_days(single, other):
                yield _PAIR_BONUS * score, pair


def _can_be_second(column: ColumnPreview) -> bool:
    of_a_line = (Role.ITEM, Role.DESCRIPTION, Role.CATEGORY, Role.MEASURE, Role.LINE)
    return column.content is not Content.AMOUNTS and role_of(column.name) not in of_a_line


def _starts_again(single: Key, pair: Key) -> bool:
    """Whether a number, such as a receipt's, is used again in another shop or on another day."""
    slack = 1.05
    is_split_up = single.adjacency >= 0.5 and pair.runs <= slack * single.runs
    most_alone = max(column.distinct for column in pair.columns)
    return is_split_up and pair.distinct > slack * most_alone and pair.togetherness > _NEARLY_ALL


def is_named_as_an_id(column: ColumnPreview) -> bool:
    return names_id(column.name) or has_id_word(column.name)


def _may_be_customers(column: ColumnPreview) -> bool:
    """Whether it is named as a customer or an id, or has many values that are no plain numbers."""
    if role_of(column.name) is Role.OWNER or is_named_as_an_id(column):
        return True
    is_number = column.content in (Content.INTEGERS, Content.AMOUNTS) and numbered_stem(column.name) is None
    return not is_number and column.distinct >= _CLEAR_BASKETS


def _comes_on_several_days(single: Key, day: ColumnPreview) -> bool:
    """Whether the key is like a customer, who has a basket for each visit, or is a time of day."""
    (column,) = single.columns
    if role_of(column.name) is Role.BASKET or column.content is Content.FLAGS or not _is_time(day):
        return False
    if not single.rows:
        return names_owner(column.name)
    if column.content is Content.TIMES:
        return column.is_time_of_day and not day.is_time_of_day and day.distinct < column.distinct
    if not _may_be_customers(column):
        return False
    is_shared = single.rows >= TELLING_ROWS and day.distinct < _NEARLY_ALL * single.rows
    return is_shared and single.variety(day) > _HARDLY


# Clues to the item


def _item_name(column: ColumnPreview, _key: Key) -> float:
    return _BY_ROLE[role_of(column.name)][1] * (0.8 if names_id(column.name) else 1.0)


def _item_content(column: ColumnPreview, _key: Key) -> float:
    fit = _BY_CONTENT[column.content][1]
    return max(fit, 0.3) if names_item(column.name) else fit


def _is_no_count(column: ColumnPreview, key: Key) -> float:
    """Integers may be quantities, round prices, or the numbers of the lines of an order."""
    if column.content is not Content.INTEGERS:
        return 1.0
    are_ones = column.texts.count("1") >= 0.3 * key.rows
    is_count = role_of(column.name) is not Role.ITEM and (are_ones or _are_round(column))
    return 0.2 if is_count or _numbers_the_lines(column, key) else 1.0


def _numbers_the_lines(column: ColumnPreview, key: Key) -> bool:
    rows = zip(key.values, column.quantities or (), strict=False)
    steps = Counter(after[1] - before[1] for before, after in pairwise(rows) if before[0] == after[0])
    return steps.total() >= TELLING_ROWS and max(steps.values()) >= _NEARLY_ALL * steps.total()


def _varies_within_baskets(column: ColumnPreview, key: Key) -> float:
    return max(key.variety(column), _RULED_OUT) if key.distinct < key.rows else _NEARLY_ALL


def _comes_back(column: ColumnPreview, key: Key) -> float:
    recurring = 1 - column.distinct / len(set(zip(key.values, column.texts, strict=True)))
    return 1.0 if recurring > _RULED_OUT else 0.1 if column.rises else 0.4


def _has_many_values(column: ColumnPreview, key: Key) -> float:
    """Of a product and its category, the product has more."""
    return float((math.log(1 + column.distinct) / math.log(1 + key.rows)) ** 0.3)


def _is_short(column: ColumnPreview, _key: Key) -> float:
    """Of a product's name and the sentence that describes it, the name is the shorter."""
    words = sum(len(text.split()) for text in column.texts) / max(len(column.filled), 1)
    return 0.7 if words > _USUAL_WORDS and role_of(column.name) is Role.DESCRIPTION else 1.0


def _is_filled(column: ColumnPreview, key: Key) -> float:
    return max(len(column.filled) / key.rows, _RULED_OUT)


_ITEM_CLUES = (_item_name, _item_content)
_ITEM_CLUES_IN_ROWS = (
    _is_no_count,
    _varies_within_baskets,
    _comes_back,
    _has_many_values,
    _is_short,
    _is_filled,
)


def _item_score(column: ColumnPreview, key: Key) -> float:
    return math.prod(clue(column, key) for clue in _ITEM_CLUES + (_ITEM_CLUES_IN_ROWS if key.rows else ()))


# Clues in the other columns


def _fit(key: Key, items: ColumnPreview, others: list[ColumnPreview]) -> float:
    # Stray columns count most against a key that hardly repeats, such as a time that rows are sorted by.
    severity = min(1.0, max(0.25, key.distinct / max(key.rows - key.distinct, 1)))
    return float(_explained(key, items, others) ** severity * _dates_go_with_the_key(key, items, others))


def _explained(key: Key, items: ColumnPreview, columns: list[ColumnPreview]) -> float:
    """How well the other columns fit order lines, where they describe the order or product, or are a few numbers."""
    by_item = Key(items)
    unnamed = (one for one in columns if one is not items and role_of(one.name) in (Role.UNKNOWN, Role.OWNER))
    free = [one for one in unnamed if min(key.variety(one), by_item.variety(one)) > _HARDLY]
    texts = sum(column.content in (Content.WORDS, Content.CODES) for column in free)
    return float(0.75 ** (texts + max(len(free) - texts - _USUAL_NUMBERS, 0)))


def _dates_go_with_the_key(key: Key, items: ColumnPreview, others: list[ColumnPreview]) -> float:
    """An order has one date, and a product has many. Where the names do not tell, that shows which is which."""
    dates = [one for one in (*others, *key.columns) if one.content is Content.TIMES and one is not items]
    if role_of(items.name) is Role.UNKNOWN and items.distinct + TELLING_ROWS <= key.rows:
        by_item = Key(items)
        if any(one.distinct >= TELLING_ROWS and by_item.variety(one) <= _RULED_OUT for one in dates):
            return 0.2
    is_unnamed = all(role_of(one.name) is Role.UNKNOWN and not _is_time(one) for one in key.columns)
    return 0.4 if is_unnamed and any(key.variety(one) > 0.5 for one in dates) else 1.0
