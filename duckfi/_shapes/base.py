"""What a shape is, and what it says about a table."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from duckfi._base.errors import SourceError
from duckfi._base.messages import Message, Part
from duckfi._duckdb.columns import Column
from duckfi._model.options import Reading
from duckfi._shapes.known_exports import Export
from duckfi._shapes.previews import TablePreview
from duckfi.sql import Sql

if TYPE_CHECKING:
    from duckfi._shapes.attributes.table import AttributeTable

MAX_COLUMNS = 10_000


class NeedsOptionError(SourceError):
    """A source that an option for reading would cure. `cause` is for a caller that can give no such option."""

    def __init__(self, cause: str, *cure: Part, columns: Sequence[str] = ()) -> None:
        super().__init__(cause, *cure)
        self.cause, self.columns = cause, columns


class ItemsetReading(Reading):
    """The reading of candidates, whose rows are itemsets and not baskets."""


@dataclass(frozen=True)
class Doubt:
    """A sign that a reading is wrong, and what to do if it is."""

    sign: str
    cure: Message

    @property
    def message(self) -> Message:
        return Message(self.sign, " ", self.cure)


@dataclass(frozen=True)
class Layout:
    """Where one table has its baskets."""

    items: Sql  # an expression for a row's list of items or, if there is a `key`, for its one item
    item_type: str
    description: str
    key: tuple[Column, ...] = ()
    item_columns: tuple[str, ...] = ()  # those that `items` reads
    shape: str = ""  # its name in the table of shapes
    weight: Column | None = None  # says how many baskets a row stands for
    attributes: "AttributeTable | None" = None  # turns `items`, then a struct of cells, into a list
    export: Export | None = None  # the known export that the table is, with the table's own column names
    offers: tuple[Message, ...] = ()  # notes on further options that its columns allow
    cautions: tuple[Doubt, ...] = field(
        default=(), compare=False
    )  # what its first rows show, and baskets do not
    first_row_columns: tuple[str, ...] = ()  # of a file: those to carry down from each basket's first row

    @property
    def columns_read(self) -> set[str]:
        return {*self.item_columns, *(column.name for column in (*self.key, self.weight) if column)}


@dataclass(frozen=True)
class Suggestion:
    """A way to read a table whose shape is not clear."""

    score: float  # near 1 for a good fit, near 0 for a poor one
    condition: str  # when it is right, such as "it has one row per item"
    options: dict[str, Any]


@dataclass(frozen=True)
class Shape:
    """One way in which a table can hold baskets."""

    read: Callable[[TablePreview], Layout]
    is_evident: Callable[[TablePreview], bool]  # whether to read a table so, though nobody named the shape
    suggest: Callable[[TablePreview], Iterable[Suggestion]]  # asked only if no shape is evident
    unused_options: tuple[str, ...] = ()


def basket_option(names: Sequence[str]) -> dict[str, Any]:
    """The option `basket` as a user would write it: not at all, as one name, or as a list."""
    return {"basket": names[0] if len(names) == 1 else list(names)} if names else {}
