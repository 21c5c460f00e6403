"""Tries a layout on a table's first rows, so that no reading is advised that would fail or raise a doubt.

>>> from duckfi._shapes.layout import SHAPES
>>> from duckfi._shapes.previews import example_table
>>> table = example_table("bill,day,good", "7,2031-01-05,tea", "7,2031-01-05,jam", "8,2031-01-06,tea")
>>> for options in ({"basket": "bill", "items": "good"}, {"basket": "good", "items": "day"}):
...     print(fault_of(SHAPES["long"].read(table.read_as(options)), table))
None
The commonest items look like dates or times, such as '2031-01-05'.
"""

import json
from collections.abc import Sequence
from dataclasses import replace

import duckdb

from duckfi._base.messages import counted
from duckfi._duckdb.columns import is_number_type
from duckfi._duckdb.scratch import scratch
from duckfi._shapes.base import Layout
from duckfi._shapes.categories import lack_of_attributes
from duckfi._shapes.column_names import quoted
from duckfi._shapes.doubts import LONE_ITEMS, CodedBaskets, doubts
from duckfi._shapes.key_choice import Key, key_of
from duckfi._shapes.previews import ColumnPreview, TablePreview
from duckfi._shapes.roles import Role, role_of
from duckfi.sql import Sql, fill, identifier, join, literal, render


def fault_of(layout: Layout, table: TablePreview) -> str | None:
    """What is wrong with the baskets that the layout makes of the first rows. None if nothing is, or none are known."""
    columns = [table.previews[name] for name in layout.item_columns]
    if not columns[0].cells:
        return None
    if layout.attributes:
        return lack_of_attributes(table)
    key = key_of(table, [column.name for column in layout.key]) if layout.key else None
    if key and key.gaps and not table.reading.filter:
        return f"{quoted(key.names)} is empty in {counted(key.gaps, 'row')}."
    try:
        baskets = _baskets(layout, columns, key)
    except duckdb.InterruptException:
        raise
    except duckdb.Error as error:
        return str(error).partition("\n")[0].partition("Error: ")[2]
    if not len(baskets.codes):
        return "It gives no items."
    # The rows of an order need not stand together, so only another key is at fault if it comes back.
    if key and all(role_of(name) is not Role.BASKET for name in key.names):
        baskets = replace(baskets, stretches=key.runs)
    found = list(doubts(baskets, layout))
    if key and LONE_ITEMS in found and _may_repeat_later(table, key, columns[0]):
        found.remove(LONE_ITEMS)
    return found[0].sign if found else None


def _may_repeat_later(table: TablePreview, key: Key, items: ColumnPreview) -> bool:
    """Whether the table may be shuffled, or sorted by item, so that a basket's other rows are further down."""
    if not table.is_partial:
        return False
    if table.keys_repeat:
        return table.keys_repeat(key.names)
    return not any(column.rises for column in key.columns) or Key(items).togetherness == 1


def _baskets(layout: Layout, columns: Sequence[ColumnPreview], key: Key | None) -> CodedBaskets:
    owners = key.values if key else [(str(row),) for row in range(len(columns[0].cells))]
    rows = [
        [str(owner), *(text or None for text in texts)]
        for owner, *texts in zip(owners, *(one.texts for one in columns), strict=True)
        if all(owner)
    ]
    query = render(
        "files/trial",
        rows=literal(json.dumps(rows)),
        columns=join(_cell(place, column) for place, column in enumerate(columns, 2)),
        items=fill("[${item}]", item=layout.items) if key else layout.items,
    )
    with scratch() as con:
        return CodedBaskets.of(con.sql(query).to_arrow_table().column(0))


def _cell(place: int, column: ColumnPreview) -> Sql:
    """One column of the rows, with its own type where the shapes' SQL depends on that."""
    kind = column.type if is_number_type(column.type) or column.type == "BOOLEAN" else "VARCHAR"
    blanks = {"place": literal(place), "type": Sql(kind), "name": identifier(column.name)}
    return fill("TRY_CAST(cells[${place}] AS ${type}) AS ${name}", **blanks)
