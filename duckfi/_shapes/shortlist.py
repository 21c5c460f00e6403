"""Which of the readings that were tried are worth advising, and what to say of a table that has no baskets.

Almost any table can be read by day, by its flags or as attributes without a fault, so passing a trial is not enough.
A reading must also make sense of what the columns are named for. Each of `_OBJECTIONS` is a way in which it does not.

>>> from duckfi._shapes.layout import ranked_readings
>>> from duckfi._shapes.previews import example_table
>>> rows = [f"{70 + row},2031-01-0{1 + row // 3},{good}" for row, good in enumerate(["tea", "jam", "rye"] * 6)]
>>> table = example_table("bill,day,product", *rows)
>>> ranked_readings(table)  # Baskets by day would pass, but the bills say what was bought together.
[]
>>> print(explanation(table, [], []))  # doctest: +ELLIPSIS
 Each row has its own 'bill', and no cell seems to hold several items. ...
"""

from collections.abc import Sequence
from typing import NamedTuple

from duckfi._shapes.base import Suggestion
from duckfi._shapes.categories import products_of
from duckfi._shapes.clues import names_id
from duckfi._shapes.key_choice import is_whole_day
from duckfi._shapes.previews import TELLING_ROWS, ColumnPreview, Content, TablePreview
from duckfi._shapes.roles import Role, role_of

_MOST_READINGS, _MOST_OF_A_KIND = 4, 2
_FAR_BEHIND = 1 / 3  # of the best score


class Trial(NamedTuple):
    reading: Suggestion
    fault: str | None  # what went wrong when its options were tried


def shortlisted(table: TablePreview, trials: Sequence[Trial]) -> list[Suggestion]:
    """The readings to advise, best first, of trials that are in the order of their scores."""
    passed: list[Suggestion] = []
    for place, (reading, fault) in enumerate(trials):
        if fault or any(objects(table, reading, trials[:place]) for objects in _OBJECTIONS):
            continue
        if sum(one.condition == reading.condition for one in passed) < _MOST_OF_A_KIND:
            passed.append(reading)
    if products_of(table) and not all(map(_is_attributes, passed)):
        # Whoever brings a table of products asks first what is bought together.
        passed = [one for one in passed if not _is_attributes(one)] + list(filter(_is_attributes, passed))
    return [one for one in passed[:_MOST_READINGS] if one.score >= _FAR_BEHIND * passed[0].score]


def explanation(table: TablePreview, trials: Sequence[Trial], advised: Sequence[Suggestion]) -> str:
    """The end of an error's cause: why the likeliest reading fails, and what the table lacks if it has no baskets."""
    lack = "" if table.reading.given or not all(map(_is_attributes, advised)) else _lack_of_baskets(table)
    likeliest = next((one for one in trials if not (one.fault and _is_attributes(one.reading))), None)
    if likeliest is None or (lack and not set(_key_of(table, likeliest.reading)) & set(_orders_of(table))):
        return lack
    return (likeliest.fault or "") + lack


def _lack_of_baskets(table: TablePreview) -> str:
    orders, products = _orders_of(table), products_of(table)
    if orders and not any(_repeats(table, column) for column in orders):
        return (
            f" Each row has its own {orders[0].name!r}, and no cell seems to hold several items. What was bought "
            "together may be in another table or export, with a row for each line of an order."
        )
    if products and not orders:
        return (
            f" No column seems to say which rows of {products[0].name!r} belong together. That takes a table or "
            "an export with the number of each line's order or receipt."
        )
    return ""


def _is_attributes(reading: Suggestion) -> bool:
    return reading.options.get("shape") == "attributes"


def _orders_of(table: TablePreview) -> list[ColumnPreview]:
    """The columns that number orders, by their names and their values."""
    named = (one for one in table.previews.values() if role_of(one.name) is Role.BASKET)
    numbers = (one for one in named if one.content in (Content.INTEGERS, Content.CODES))
    return [one for one in numbers if len(one.filled) == len(one.cells) and one.distinct >= TELLING_ROWS]


def _repeats(table: TablePreview, column: ColumnPreview) -> bool:
    """Whether two rows have, or further down may have, the same value."""
    if column.repeats or not table.is_partial:
        return column.repeats
    return table.keys_repeat([column.name]) if table.keys_repeat else True


def _key_of(table: TablePreview, reading: Suggestion) -> list[ColumnPreview]:
    """The key that the reading chooses for a table with a row for each item."""
    names = reading.options.get("basket", []) if "items" in reading.options and not table.key else []
    return [table.previews[name] for name in ([names] if isinstance(names, str) else names)]


def _items_role(reading: Suggestion) -> Role | None:
    is_long = "items" in reading.options and "basket" in reading.options
    return role_of(reading.options["items"]) if is_long else None


# Objections. Each also gets the trials of the likelier readings.


def _passes_over_products(table: TablePreview, reading: Suggestion, likelier: Sequence[Trial]) -> bool:
    """It takes a column such as a status or a campaign for the items, though another is named as the products."""
    role = _items_role(reading)
    faults = [fault for one, fault in likelier if _items_role(one) is Role.ITEM]
    if not faults or role in (None, Role.ITEM, Role.DESCRIPTION):
        return False
    if role is Role.CATEGORY:  # Categories are worth mining, but not for want of products.
        return all(faults)
    column = table.previews[reading.options["items"]]
    return role is not Role.UNKNOWN or names_id(column.name) or column.content is Content.INTEGERS


def _lumps_orders_together(table: TablePreview, reading: Suggestion, _likelier: Sequence[Trial]) -> bool:
    """Its baskets are whole days or hours, or the rows of a shop or a status, though the table numbers its orders."""
    key = _key_of(table, reading)
    is_lump = all(is_whole_day(one) or role_of(one.name) in (Role.DETAIL, Role.CATEGORY) for one in key)
    return bool(key) and is_lump and bool(_orders_of(table))


def _takes_flags_for_products(table: TablePreview, reading: Suggestion, _likelier: Sequence[Trial]) -> bool:
    """Its items are a few flags, such as for a promotion, beside a column that names the products."""
    if reading.options.get("shape") != "onehot" or not products_of(table):
        return False
    others = reading.options.get("basket", [])
    return len([others] if isinstance(others, str) else others) > len(table.columns) / 2


_OBJECTIONS = (_passes_over_products, _lumps_orders_together, _takes_flags_for_products)
