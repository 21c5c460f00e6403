"""The shape `long`: a row is one item, and the rows with the same key are one basket.

>>> from duckfi._shapes.previews import example_table
>>> SHAPE.read(example_table("order_id,product", "1,tea", "1,jam", "2,tea")).description
"one row per item: 'product', in baskets by 'order_id'"
"""

from collections.abc import Iterator, Sequence

from duckfi._base.errors import SourceError
from duckfi._base.messages import Message, Name, Setting, joined
from duckfi._duckdb.columns import Column
from duckfi._shapes.base import Layout, Shape, Suggestion, basket_option
from duckfi._shapes.column_names import quoted
from duckfi._shapes.key_choice import evident_choice, key_of, ranked_choices
from duckfi._shapes.previews import TablePreview
from duckfi._shapes.roles import Role, role_of
from duckfi.sql import identifier

_MOST_SUGGESTIONS = 5
_IN_RUNS_SCORE = 0.3


def _read(table: TablePreview) -> Layout:
    if not table.key:
        return _with_a_guessed_key(table)
    others = _outside_key(table)
    if table.items is None and len(others) != 1:
        names = quoted(column.name for column in others)
        raise SourceError(
            f"Name the item column of {table.name} with ", Name("items"), f": one of {names}.", _advice(table)
        )
    return _layout(table, table.key, table.items or others[0])


def _with_a_guessed_key(table: TablePreview) -> Layout:
    choice = evident_choice(table)
    if choice is None and len(table.columns) == 2:
        choice = next(iter(ranked_choices(table)), None)
    if choice is None:
        raise SourceError(
            f"Name the key of the baskets of {table.name} with ", Name("basket"), ".", _advice(table)
        )
    by_name = {column.name: column for column in table.columns}
    return _layout(table, [by_name[name] for name in choice.key], by_name[choice.items])


def _layout(table: TablePreview, key: Sequence[Column], items: Column) -> Layout:
    if items.is_list:
        raise SourceError(
            f"Column {items.name!r} of {table.name} already holds lists ({items.type}). ",
            *("Leave ", Name("basket"), " out."),
        )
    description = f"one row per item: {items.name!r}, in baskets by {quoted(column.name for column in key)}"
    return Layout(identifier(items.name), items.type, description, tuple(key), (items.name,))


def _advice(table: TablePreview) -> str:
    from duckfi._shapes.layout import ranked_readings  # which imports every shape

    advised = [
        one.options for one in ranked_readings(table) if "basket" in one.options and "items" in one.options
    ]
    settings = [Setting(**options) for options in advised[:2]]
    return Message(" Probably ", joined(settings), ".") if settings else ""


def _outside_key(table: TablePreview) -> list[Column]:
    return [column for column in table.columns if column not in table.key]


def _is_evident(table: TablePreview) -> bool:
    """Whether `basket` names a key of several rows. In the other shapes it names a row's id, which does not repeat."""
    if not table.key:
        return False
    others = _outside_key(table)
    if table.items or len(others) < 2 or any(column.is_list for column in others):
        return True
    return any(table.previews[column.name].repeats for column in table.key)


def _suggest(table: TablePreview) -> Iterator[Suggestion]:
    for choice in ranked_choices(table)[:_MOST_SUGGESTIONS]:
        condition = "it has one row per item"
        if not table.key and all(role_of(name) not in (Role.BASKET, Role.UNKNOWN) for name in choice.key):
            condition = f"all the rows of one {' and '.join(map(repr, choice.key))} are a basket"
        options = basket_option(choice.key) | {"items": choice.items}
        key = key_of(table, choice.key)
        if key.gaps and not table.reading.filter:
            condition, options = (
                f"{condition}, and rows without a key do not count",
                options | with_a_key(choice.key),
            )
        # Of two columns, one in runs is the key, even if a row for each unit makes the items repeat.
        is_plain = len(table.columns) == 2 and key.distinct < key.rows and key.togetherness == 1
        yield Suggestion(max(choice.score, _IN_RUNS_SCORE * is_plain), condition, options)


def with_a_key(names: Sequence[str]) -> dict[str, str]:
    """The option that leaves out the rows in which one of these columns is empty."""
    return {"filter": " AND ".join(f"{identifier(name)} IS NOT NULL" for name in names)}


SHAPE = Shape(_read, _is_evident, _suggest, unused_options=("separator",))
