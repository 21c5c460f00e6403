"""A table that duckfi returns."""

from collections.abc import Mapping, Sequence
from importlib import import_module
from types import ModuleType
from typing import TYPE_CHECKING

import pyarrow as pa

from duckfi._base.errors import DuckfiError
from duckfi._base.messages import Syntax
from duckfi._duckdb.handle import ConnectionHandle
from duckfi._model.columns import ITEM_COLUMNS, SINGLE_ITEM_COLUMNS
from duckfi._results import display
from duckfi.sql import Sql, fill, identifier, join

if TYPE_CHECKING:
    import duckdb
    import pandas as pd
    import polars as pl

_ROWS_SHOWN = 20


class Report:
    """A table of rows, with notes on them and the statements that made them."""

    def __init__(
        self, table: pa.Table, sql: Sequence[str], handle: ConnectionHandle, item_type: str | None = None
    ) -> None:
        self._table, self._sql, self._handle, self._item_type = table, list(sql), handle, item_type
        self._source_notes: list[str] = []
        self._sql_types: Mapping[str, str] = {}

    @property
    def notes(self) -> list[str]:
        """Sentences that help to judge the rows, such as how the source was understood."""
        return [Syntax().word(note) for note in (*self._source_notes, *self._answer_notes())]

    @property
    def sql(self) -> list[str]:
        """The statements that read the data, in the order in which they ran."""
        return list(self._sql)

    def to_arrow(self) -> pa.Table:
        """The rows as an Arrow table."""
        return self._table

    def to_polars(self) -> "pl.DataFrame":
        """The rows as a Polars data frame."""
        import polars as pl

        return pl.DataFrame(self._table)

    def to_pandas(self) -> "pd.DataFrame":
        """The rows as a pandas data frame."""
        optional("pandas", "to_pandas() needs pandas: pip install pandas")
        return self._table.to_pandas()

    def to_relation(self) -> "duckdb.DuckDBPyRelation":
        """The rows as a relation on the call's connection, with the items in the source's own type."""
        with self._handle.turn():
            relation = self._handle.from_arrow(self._table)
            return relation if self._item_type is None else relation.project(self._typed_columns())

    def _typed_columns(self) -> str:
        names = self._table.column_names
        of_items = {name: f"{self._item_type}[]" for name in names if name in ITEM_COLUMNS}
        if not of_items and set(SINGLE_ITEM_COLUMNS) <= set(names):  # A group of itemsets may be called item.
            of_items = dict.fromkeys(SINGLE_ITEM_COLUMNS, str(self._item_type))
        casts = (
            fill("${name}::${type} AS ${name}", name=identifier(name), type=Sql(sql_type))
            for name, sql_type in {**of_items, **self._sql_types}.items()
        )
        return str(fill("* REPLACE (${casts})", casts=join(casts)))

    def __len__(self) -> int:
        return len(self._table)

    def __repr__(self) -> str:
        table = self._text(_ROWS_SHOWN, self._printed_width())
        return "\n".join([table, *self._examples(), *self.notes, *self._promises()])

    def _repr_html_(self) -> str:
        table, names = self._printed()
        sentences = [*self._examples(), *self._promises()]
        return display.as_html(table, _ROWS_SHOWN, names, self._title(), sentences, self.notes)

    def _title(self) -> str | None:
        return None

    def _text(self, most: int, width: int | None) -> str:
        table, names = self._printed()
        return display.as_text(table, most, names, width)

    def _printed(self) -> tuple[pa.Table, list[str]]:
        """The table that a person is shown, and which of its columns."""
        return self._table, self._table.column_names

    def _printed_width(self) -> int:
        return 120

    def _examples(self) -> list[str]:
        """The first row in words, which shows how to read the rest."""
        return []

    def _answer_notes(self, *, brief: bool = False) -> list[str]:
        return []

    def _promises(self) -> list[str]:
        return []


def optional(module: str, advice: str) -> ModuleType:
    try:
        return import_module(module)
    except ImportError as error:
        raise DuckfiError(advice) from error
