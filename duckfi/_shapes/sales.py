"""Signs that a table is about sales: columns that number orders, name products, or hold mostly amounts.

>>> from duckfi._shapes.previews import example_table
>>> table = example_table("bill,product,paid", "71,tea,2", "72,jam,3", "73,rye,1", "74,tea,2", "75,jam,3")
>>> [column.name for column in (*orders_of(table), *products_of(table))]
['bill', 'product']
"""

from duckfi._shapes.previews import TELLING_ROWS, ColumnPreview, Content, TablePreview
from duckfi._shapes.roles import Role, role_of

_PRODUCT_CONTENTS = (Content.WORDS, Content.CODES, Content.INTEGERS)  # the most readable first


def is_about_sales(table: TablePreview) -> bool:
    measures = _named(table, Role.MEASURE)
    return bool(orders_of(table) or products_of(table)) or len(measures) > len(table.columns) / 2


def orders_of(table: TablePreview) -> list[ColumnPreview]:
    """The columns that number orders, by their names and their values."""
    numbers = (one for one in _named(table, Role.BASKET) if one.content in (Content.INTEGERS, Content.CODES))
    return [one for one in numbers if len(one.filled) > len(one.cells) / 2 and one.distinct >= TELLING_ROWS]


def products_of(table: TablePreview) -> list[ColumnPreview]:
    """The columns that hold products, by their names and their values."""
    found = [one for one in _named(table, Role.ITEM) if one.content in _PRODUCT_CONTENTS and one.distinct > 2]
    return sorted(found, key=lambda one: _PRODUCT_CONTENTS.index(one.content))


def _named(table: TablePreview, role: Role) -> list[ColumnPreview]:
    return [one for one in table.previews.values() if role_of(one.name) is role and one.filled]
