"""Finding a column by the name that a user typed, and naming columns in messages."""

from collections.abc import Iterable, Sequence

from duckfi._base.errors import SourceError
from duckfi._duckdb.columns import Column


def find_column(columns: Sequence[Column], wanted: str, source_name: str) -> Column:
    for spelling in (str, str.strip, column_key):
        for column in columns:
            if spelling(column.name) == spelling(wanted):
                return column
    names = quoted(column.name for column in columns)
    raise SourceError(f"{source_name} has no column {wanted!r}. Its columns are {names}.")


def names_given(option: str | Sequence[str]) -> tuple[str, ...]:
    """The names in an option that takes one name or a list of them."""
    return (option,) if isinstance(option, str) else tuple(option)


def column_key(name: str) -> str:
    """The form in which names are compared. It is the same for 'order_id', 'Order ID' and 'OrderId'."""
    return "".join(name.replace("_", " ").split()).casefold()


def quoted(names: Iterable[object], most: int = 12) -> str:
    """The names as a list for a message, cut short if it is long."""
    texts = [repr(name) for name in names]
    shown = ", ".join(texts[:most])
    return shown if len(texts) <= most else f"{shown} and {len(texts) - most:,} more"
