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
from duckfi._shapes.clues import names_id
from duckfi._shapes.column_names import names_given
from duckfi._shapes.key_choice import Key, is_named_as_an_id, is_whole_day, says_whose_or_when
from duckfi._shapes.previews import TELLING_ROWS, ColumnPreview, Content, TablePreview
from duckfi._shapes.roles import Role, role_of
from duckfi._shapes.sales import is_about_sales, orders_of, products_of

_MOST_READINGS, _MOST_OF_A_KIND = 4, 2
_FEW_REPEATS = 0.04  # of the rows
_FEW_FLAGS, _FEW_KINDS = 2, 10
_MOSTLY = 0.5  # the togetherness of a key whose rows mostly stand together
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
    if products_of(table):  # Whoever brings a table of products asks first what is bought together.
        passed.sort(key=_is_attributes)
    return [one for one in passed[:_MOST_READINGS] if one.score >= _FAR_BEHIND * passed[0].score]


def explanation(table: TablePreview, trials: Sequence[Trial], advised: Sequence[Suggestion]) -> str:
    """The end of an error's cause: why the likeliest reading fails, and what the table lacks if it has no baskets."""
    are_makeshift = all(_is_attributes(one) or _is_by_day(table, one) for one in advised)
    lack = _lack_of_baskets(table) if are_makeshift and not table.reading.given else ""
    likeliest = next((one for one in trials if not (one.fault and _is_attributes(one.reading))), None)
    if likeliest is None or (lack and not set(_chosen_key(table, likeliest.reading)) & set(orders_of(table))):
        return lack
    return (likeliest.fault or "") + lack


def _lack_of_baskets(table: TablePreview) -> str:
    orders, products = orders_of(table), products_of(table)
    if orders and not any(_repeats(table, column) for column in orders):
        every = "Nearly every" if orders[0].repeats else "Each"
        return (
            f" {every} row has its own {orders[0].name!r}, and no cell seems to hold several items. What was bought "
            "together may be in another table or export, with a row for each line of an order."
        )
    if products and not orders:
        return (
            f" No column seems to hold the number of an order or a receipt, which would say which rows of "
            f"{products[0].name!r} were bought together."
        )
    return ""


def _is_attributes(reading: Suggestion) -> bool:
    return reading.options.get("shape") == "attributes"


def _is_by_day(table: TablePreview, reading: Suggestion) -> bool:
    """Whether its baskets are whole days or hours, or all the rows of a shop or a status."""
    key = _chosen_key(table, reading)
    return bool(key) and all(
        is_whole_day(one) or role_of(one.name) in (Role.DETAIL, Role.CATEGORY) for one in key
    )


def _repeats(table: TablePreview, column: ColumnPreview) -> bool:
    """Whether more than a few rows share their values, or may do so further down."""
    if not table.is_partial:
        return not _hardly_repeats(Key(column))
    return column.repeats or not table.keys_repeat or table.keys_repeat((column.name,))


def _hardly_repeats(key: Key) -> bool:
    return key.rows - key.distinct <= max(1, _FEW_REPEATS * key.rows)


def _chosen_key(table: TablePreview, reading: Suggestion) -> list[ColumnPreview]:
    """The key that the reading chooses for a table with a row for each item."""
    is_chosen = "items" in reading.options and not table.key
    return [table.previews[name] for name in _basket_of(reading) if is_chosen]


def _basket_of(reading: Suggestion) -> tuple[str, ...]:
    return names_given(reading.options.get("basket", ()))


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
    kinds = (Content.WORDS,) if all(faults) else (Content.WORDS, Content.CODES)
    return role is not Role.UNKNOWN or names_id(column.name) or column.content not in kinds


def _takes_details_for_items(table: TablePreview, reading: Suggestion, _likelier: Sequence[Trial]) -> bool:
    """Its items are statuses, amounts or the like, which the user has not asked for."""
    return not table.items and _items_role(reading) in (Role.DETAIL, Role.MEASURE, Role.TIME, Role.LINE)


def _repeats_by_chance(table: TablePreview, reading: Suggestion, _likelier: Sequence[Trial]) -> bool:
    """Its key hardly ever comes twice, and then the rows differ in their order, their customer or their date."""
    columns = _chosen_key(table, reading)
    if not columns or table.is_partial or not _hardly_repeats(key := Key(*columns)):
        return False
    details = [*orders_of(table), *filter(says_whose_or_when, table.previews.values())]
    return any(key.variety(one) == 1 for one in details)


def _groups_by_a_trait(table: TablePreview, reading: Suggestion, _likelier: Sequence[Trial]) -> bool:
    """Its key is a size, a branch or an amount, which many sales share: nothing shows that it stands for a purchase."""
    columns = _chosen_key(table, reading)
    if not columns or not is_about_sales(table) or any(map(_may_identify, columns)):
        return False
    key = Key(*columns)
    return key.distinct < TELLING_ROWS or key.togetherness < _MOSTLY or _hardly_repeats(key)


def _may_identify(column: ColumnPreview) -> bool:
    """Whether its name or its values are those of an order's number, a customer or a time."""
    role = role_of(column.name)
    if not column.cells or role is Role.OWNER or column.content is Content.TIMES:
        return True
    is_numbered = role is Role.BASKET or is_named_as_an_id(column)
    if column.distinct > _FEW_KINDS:
        return is_numbered or column.content is Content.CODES
    return is_numbered and column.content is not Content.WORDS


def _lumps_orders_together(table: TablePreview, reading: Suggestion, _likelier: Sequence[Trial]) -> bool:
    """Its baskets are whole days or shops, though the table numbers its orders."""
    return _is_by_day(table, reading) and bool(orders_of(table))


def _takes_flags_for_products(table: TablePreview, reading: Suggestion, _likelier: Sequence[Trial]) -> bool:
    """Its items are the few flags or counts, such as for a promotion, that a table of products or orders may have."""
    if reading.options.get("shape") != "onehot":
        return False
    marks = len(table.columns) - len(_basket_of(reading))
    if marks >= len(table.columns) / 2:
        return False
    return bool(products_of(table) or (marks <= _FEW_FLAGS and orders_of(table)))


_OBJECTIONS = (
    _passes_over_products,
    _takes_details_for_items,
    _repeats_by_chance,
    _groups_by_a_trait,
    _lumps_orders_together,
    _takes_flags_for_products,
)
