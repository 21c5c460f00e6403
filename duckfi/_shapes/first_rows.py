"""Long tables in which only an order's first row has its key, or its details such as the status.

>>> from duckfi._shapes.previews import example_table
>>> table = example_table("order,status,product", "S1,paid,tea", ",,jam", "S2,void,tea", "S3,paid,rye", ",,tea")
>>> as_key(table, "order").texts
['S1', 'S1', 'S2', 'S3', 'S3']
>>> first_row_columns(table, ["order"], ["status", "product"])
('order', 'status')
"""

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import accumulate

from duckfi._shapes.column_names import quoted
from duckfi._shapes.previews import ColumnPreview, Content, TablePreview
from duckfi._shapes.roles import Role, role_of
from duckfi.sql import Sql, fill, identifier, join, render

_MANY_GAPS = 0.2  # of the rows. Fewer may be keys that were lost.
_OF_A_LINE = (Role.ITEM, Role.DESCRIPTION, Role.CATEGORY, Role.LINE)


def as_key(table: TablePreview, name: str) -> ColumnPreview:
    """The column, with its gaps filled from above if it holds each key once, on the first row of its basket."""
    column = table.previews[name]
    if _drops_gaps(table.reading.filter, name) or not _heads_its_rows(table, column):
        return column
    return replace(
        column, cells=tuple(accumulate(column.values, lambda above, own: above if own is None else own))
    )


def first_row_columns(table: TablePreview, key: Sequence[str], others: Sequence[str]) -> tuple[str, ...]:
    """Those of the key's columns, and of `others`, that are filled only on the first row of each basket."""
    columns = [as_key(table, name) for name in key]
    found = [column.name for column in columns if column is not table.previews[column.name]]
    if not others:
        return tuple(found)
    firsts = _first_rows(columns)
    filled = {
        name: {row for row, text in enumerate(one.texts) if text} for name, one in table.previews.items()
    }
    # One column that every first row has, and no other row, shows that the table is of this kind.
    if len(firsts) < len(columns[0].cells) and firsts in filled.values():
        details = (name for name in others if name not in key and role_of(name) not in _OF_A_LINE)
        found += [name for name in details if filled[name] <= firsts]
    return tuple(found)


def may_have_first_row_columns(table: TablePreview, key: Sequence[str], others: Sequence[str]) -> bool:
    """Whether `first_row_columns` could find any, whatever the table's further columns hold."""
    columns = [table.previews[name] for name in key]
    if not all(all(column.texts) for column in columns):
        return True
    later = set(range(len(columns[0].cells))) - _first_rows(columns)
    return bool(later) and any(not any(table.previews[name].texts[row] for row in later) for name in others)


def carried_down(source: Sql, key: Sequence[str], names: Sequence[str]) -> Sql:
    """A query for the rows of `source`, in which these columns are filled on every row of their basket."""

    def replaced(columns: Sequence[str], template: str) -> Sql:
        filled = "CASE WHEN trim(CAST(${name} AS VARCHAR)) <> '' THEN ${name} END"
        whole = f"{template if columns else '${name}'} AS ${{name}}".replace("${filled}", filled)
        return join(fill(whole, name=identifier(name)) for name in columns or key)

    return render(
        "files/carried_down",
        source=source,
        key=join(map(identifier, key)),
        keys=replaced(
            [name for name in names if name in key], "last_value(${filled} IGNORE NULLS) OVER above"
        ),
        details=replaced([name for name in names if name not in key], "any_value(${filled}) OVER basket"),
    )


def remark_on(names: Sequence[str]) -> str:
    return f"what only a basket's first row has in {quoted(names)} holds for its other rows too"


def _first_rows(key: Sequence[ColumnPreview]) -> set[int]:
    values = list(zip(*(column.texts for column in key), strict=True))
    return set({value: row for row, value in reversed(list(enumerate(values)))}.values())


def _drops_gaps(condition: str | None, name: str) -> bool:
    """Whether the filter leaves out the rows without this key, and so says that they are in no basket."""
    return bool(re.search(rf'(?i)(?<!\w){re.escape(name)}"?\s+IS\s+NOT\s+NULL', condition or ""))


def _heads_its_rows(table: TablePreview, column: ColumnPreview) -> bool:
    gaps = [row for row, text in enumerate(column.texts) if not text]
    if not gaps or gaps[0] == 0 or column.distinct <= len(column.filled) or len(column.filled) < 2:
        return False
    others = [one for one in table.previews.values() if one is not column and one.filled]
    # A row with a customer or a time of its own is an order that has lost its key.
    details = (one for one in others if role_of(one.name) is Role.OWNER or one.content is Content.TIMES)
    if any(one.texts[row] not in ("", one.texts[row - 1]) for one in details for row in gaps):
        return False
    has_company = any(
        len(one.filled) == len(column.filled) and not any(one.texts[row] for row in gaps) for one in others
    )
    return has_company or len(gaps) >= _MANY_GAPS * len(column.cells)
