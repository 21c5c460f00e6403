"""A table's columns with their first cells, from which its shape is judged."""

import math
import re
from collections.abc import Callable, Mapping, Sequence
from copy import copy
from dataclasses import dataclass, replace
from enum import Enum, auto
from itertools import pairwise
from typing import Any

from duckfi._base.errors import SourceError
from duckfi._base.lazy import cached_property
from duckfi._base.messages import Name
from duckfi._duckdb.columns import Column, is_number_type
from duckfi._model.coding import Coding
from duckfi._model.options import Reading
from duckfi._shapes.clues import is_amount, is_date_or_time, is_text_type, is_time_of_day, quantity
from duckfi._shapes.column_names import find_column, names_given

TELLING_ROWS = 5
"""In fewer rows than this, a pattern in the values may well be chance."""

FetchRows = Callable[[], Sequence[Sequence[Any]]]
"""Fetches the first rows of a table."""
KeysRepeat = Callable[[tuple[str, ...]], bool]
"""Whether any two rows of the whole table agree in these columns."""

# The first rows may be all that there are, unless they come near what is fetched of a table or of a wide file.
_MANY_ROWS, _MANY_CELLS = 900, 150_000
_INTEGER = re.compile(r"-?\d+(\.0)?")


class Content(Enum):
    """What most cells of a column hold."""

    FLAGS = auto()  # 0 and 1, yes and no
    TIMES = auto()  # dates too
    AMOUNTS = auto()  # prices and measurements
    INTEGERS = auto()
    CODES = auto()  # such as T100 or 85123A
    WORDS = auto()


@dataclass(frozen=True, eq=False)
class ColumnPreview:
    """A column with its first cells. The SQL functions cannot look at rows, so there it has none."""

    name: str
    type: str
    cells: tuple[Any, ...] = ()

    @cached_property
    def values(self) -> list[Any]:
        """The cells, trimmed, with None for a blank one."""
        return [_unless_blank(cell) for cell in self.cells]

    @cached_property
    def texts(self) -> list[str]:
        """The cells in a form that can be compared and counted, whatever their type."""
        return ["" if value is None else str(value) for value in self.values]

    @cached_property
    def filled(self) -> list[Any]:
        return [value for value in self.values if value is not None]

    @cached_property
    def distinct(self) -> int:
        return len(set(self.texts))

    @cached_property
    def quantities(self) -> list[float] | None:
        """The cells as numbers of an item, if every one is a mark or a number."""
        amounts = [amount for amount in map(quantity, self.values) if amount is not None]
        return amounts if len(amounts) == len(self.values) else None

    @cached_property
    def content(self) -> Content:
        if self.is_flag:
            return Content.FLAGS
        if self.type.startswith(("DATE", "TIME")):
            return Content.TIMES
        texts = [text for text in dict.fromkeys(self.texts) if text][:200]
        if not texts:
            if not is_number_type(self.type):
                return Content.WORDS
            return Content.INTEGERS if "INT" in self.type else Content.AMOUNTS
        most = 0.9 * len(texts)
        if sum(map(is_date_or_time, texts)) >= most:
            return Content.TIMES
        integers = sum(bool(_INTEGER.fullmatch(text)) for text in texts)
        if integers >= most:
            return Content.INTEGERS
        if sum(bool(_INTEGER.fullmatch(text)) or is_amount(text) for text in texts) >= most:
            return Content.AMOUNTS
        codes = sum(" " not in text and any(map(str.isdigit, text)) for text in texts)
        return Content.CODES if codes > len(texts) / 2 else Content.WORDS

    @property
    def is_text(self) -> bool:
        return is_text_type(self.type)

    @property
    def is_time_of_day(self) -> bool:
        return bool(self.filled) and is_time_of_day(str(self.filled[0]))

    @property
    def is_flag(self) -> bool:
        return self.type == "BOOLEAN" or (bool(self.quantities) and set(self.quantities or ()) <= {0, 1})

    @property
    def repeats(self) -> bool:
        return self.distinct < len(self.cells)

    @property
    def rises(self) -> bool:
        """Whether each cell comes after the one above, as the numbers of rows do."""
        order = [(len(text), text) for text in self.texts]
        return len(order) > 1 and all(before < after for before, after in pairwise(order))


class TablePreview:
    """A table with the user's options. Its first rows are fetched only when a shape asks for them."""

    def __init__(
        self,
        columns: Sequence[Column],
        reading: Reading,
        name: str,
        fetch_rows: FetchRows | None = None,
        coding: Coding | None = None,
        keys_repeat: KeysRepeat | None = None,
    ) -> None:
        self.columns, self.reading, self.name, self._fetch_rows = columns, reading, name, fetch_rows
        self.coding = coding  # if earlier work has fixed the columns and cuts
        self.keys_repeat = keys_repeat  # if that is cheap to find out
        self.key = tuple(find_column(columns, wanted, name) for wanted in reading.basket)
        self.items = None if reading.items is None else find_column(columns, reading.items, name)
        self.weight = None if reading.weight is None else find_column(columns, reading.weight, name)
        if self.weight:  # It is no item, whatever the shape.
            named = (find_column(columns, wanted, name) for wanted in reading.attributes)
            if self.weight in (self.items, *named):
                both = f"Column {self.weight.name!r} cannot be both ", Name("weight"), " and ", Name("items")
                raise SourceError(*both, ". Change one of them.")
            self.columns = [column for column in columns if column != self.weight or column in self.key]
        self._all_columns = columns
        if self.items in self.key:
            raise SourceError(
                *(f"Column {reading.items!r} cannot be both ", Name("basket"), " and ", Name("items")),
                ". Change one of them.",
            )

    @cached_property
    def previews(self) -> dict[str, ColumnPreview]:
        rows = self._fetch_rows() if self._fetch_rows else []
        names = {column.name for column in self.columns}
        return {
            column.name: column for column in previews_of(self._all_columns, rows) if column.name in names
        }

    @property
    def is_partial(self) -> bool:
        """Whether the table may have more rows than those that were fetched."""
        rows = len(next(iter(self.previews.values())).cells)
        return rows >= _MANY_ROWS or rows * len(self.columns) >= _MANY_CELLS

    def read_as(self, options: Mapping[str, Any]) -> "TablePreview":
        """The same table, with these options too. They are written as a user would write them."""
        settled = {**options, "basket": names_given(options.get("basket", self.reading.basket))}
        table = TablePreview(
            self._all_columns, replace(self.reading, **settled), self.name, coding=self.coding
        )
        table.previews, table.keys_repeat = self.previews, self.keys_repeat
        return table

    def without(self, columns: Sequence[Column]) -> "TablePreview":
        """The same table, less those of these columns that the options do not name as its key or its items."""
        dropped = {one.name for one in columns if one not in (*self.key, self.items)}
        table = copy(self)
        table.columns = [one for one in self.columns if one.name not in dropped]
        table.previews = {name: one for name, one in self.previews.items() if name not in dropped}
        return table

    @property
    def outside_key(self) -> list[ColumnPreview]:
        """The columns that `basket` does not name."""
        names = {column.name for column in self.key}
        return [column for column in self.previews.values() if column.name not in names]


def previews_of(columns: Sequence[Column], rows: Sequence[Sequence[Any]]) -> list[ColumnPreview]:
    cells = list(zip(*rows, strict=True)) or [()] * len(columns)
    return [ColumnPreview(one.name, one.type, first) for one, first in zip(columns, cells, strict=True)]


def example_table(header: str, *lines: str, delimiter: str = ",") -> TablePreview:
    """A table of text, for the examples in the modules that judge one."""
    columns = [Column(name, "VARCHAR") for name in header.split(delimiter)]
    return TablePreview(columns, Reading(), "the table", lambda: [line.split(delimiter) for line in lines])


def _unless_blank(value: Any) -> Any:
    if isinstance(value, str):
        return value.strip() or None
    return None if isinstance(value, float) and math.isnan(value) else value
