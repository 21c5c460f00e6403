"""The shape `lists`: a row is a basket, and a list column holds its items."""

from duckfi._base.errors import SourceError
from duckfi._base.messages import Name, Setting, joined
from duckfi._duckdb.columns import Column
from duckfi._shapes.base import Layout, NeedsOptionError, Shape
from duckfi._shapes.column_names import quoted
from duckfi._shapes.previews import TablePreview
from duckfi._shapes.roles import HOLDING_ITEMS, role_of
from duckfi.sql import identifier

_MOST_ADVISED = 3


def _read(table: TablePreview) -> Layout:
    lists = _list_columns(table)
    if len(lists) > 1:
        raise NeedsOptionError(
            f"{table.name} has several list columns ({quoted(column.name for column in lists)}). ",
            *(
                "Choose one with ",
                Name("items"),
                ": ",
                joined(Setting(items=one.name) for one in _likeliest(lists)),
                ".",
            ),
            columns=[column.name for column in lists],
        )
    if not lists:
        if table.items:
            cause = f"Column {table.items.name!r} of {table.name} is {table.items.type}, not a list."
        else:
            cause = f"{table.name} has no list column (it has {quoted(one.name for one in table.columns)})."
        raise SourceError(cause, " Leave ", Name("shape"), " out to see how else it can be read.")
    (column,) = lists
    description = f"lists in column {column.name!r}"
    return Layout(identifier(column.name), column.element_type, description, item_columns=(column.name,))


def _likeliest(lists: list[Column]) -> list[Column]:
    """Those to advise, best first. The members of a list of records, such as items.price, go by their last name."""
    roles = {column: role_of(column.name.rpartition(".")[2]) for column in lists}
    fitting = [column for column in lists if roles[column] in HOLDING_ITEMS]
    is_named = {column: column.name.endswith(("name", "title")) for column in fitting}
    ranked = sorted(fitting, key=lambda one: 0 if is_named[one] else HOLDING_ITEMS.index(roles[one]) + 1)
    return (ranked or lists)[:_MOST_ADVISED]


def _list_columns(table: TablePreview) -> list[Column]:
    return [column for column in ([table.items] if table.items else table.columns) if column.is_list]


SHAPE = Shape(
    _read,
    is_evident=lambda table: bool(_list_columns(table)),
    suggest=lambda _table: (),
    unused_options=("basket", "separator"),
)
