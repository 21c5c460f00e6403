"""One row of a text file or a worksheet."""

from collections.abc import Sequence
from typing import NamedTuple

from duckfi._duckdb.columns import Column


class Row(NamedTuple):
    line: int
    text: str
    cells: list[str]

    @property
    def filled(self) -> list[str]:
        return [cell for cell in self.cells if cell]

    @property
    def width(self) -> int:
        """The number of cells up to the last filled one."""
        width = len(self.cells)
        while width and not self.cells[width - 1]:
            width -= 1
        return width


def column(rows: Sequence[Row], place: int) -> list[str]:
    return [row.cells[place] if place < len(row.cells) else "" for row in rows]


def text_columns(names: Sequence[str]) -> list[Column]:
    return [Column(name, "VARCHAR") for name in names]


def numbered_names(rows: Sequence[Row]) -> list[str]:
    """The names that the columns of a file without a header go by."""
    return [f"column{place + 1}" for place in range(max(row.width for row in rows))]


def table_cells(rows: Sequence[Row], width: int, padding: str = "") -> list[list[str | None]]:
    """The rows cut or filled up to one width, with None for the word that pads them."""
    return [
        [None if cell == padding else cell for cell in (row.cells + [""] * width)[:width]] for row in rows
    ]
