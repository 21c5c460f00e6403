"""The rows of a text file or a worksheet, and plain facts about them that several judgements rest on."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from typing import NamedTuple

from duckfi._duckdb.columns import Column

FEW_ROWS = 3  # Fewer rows, or cells of a column, are often alike by chance.
SEVERAL_ROWS, MANY_ROWS = 8, 20  # for patterns that chance makes more easily
NEARLY_ALL = 0.9  # which leaves room for a few strays

_NUMBER_OR_DATE = re.compile(r"[-+$€£]?\d[\d.,:/ TZ+-]*([eE][-+]?\d+)?")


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


def without_first(rows: Sequence[Row], count: int) -> Sequence[Row]:
    """The rows without their first `count` cells."""
    return [Row(row.line, row.text, row.cells[count:]) for row in rows] if count else rows


def filled_cells(rows: Sequence[Row], start: int = 0) -> list[str]:
    return [cell for row in rows for cell in row.cells[start:] if cell]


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


def share(cells: Sequence[str], test: Callable[[str], object]) -> float:
    """The share of the cells that pass the test, or 0 if there are none."""
    return sum(bool(test(cell)) for cell in cells) / max(len(cells), 1)


def is_number_or_date(cell: str) -> bool:
    return bool(_NUMBER_OR_DATE.fullmatch(cell))


def has_digit(cell: str) -> bool:
    return bool(re.search(r"\d", cell))


def are_words(cells: Sequence[str]) -> bool:
    """Whether most start with a letter, and hardly any is a number."""
    return share(cells, lambda cell: cell[:1].isalpha()) > 1 / 2 and (
        share(cells, lambda cell: not is_number_or_date(cell)) >= NEARLY_ALL
    )


def are_strangers(rows: Sequence[Row], others: Sequence[Row]) -> bool:
    """Whether no cell of `rows` occurs in `others`."""
    cells = set(filled_cells(rows))
    return all(cells.isdisjoint(row.cells) for row in others)


def are_even(rows: Sequence[Row]) -> bool:
    """Whether nearly all rows have the same number of cells, empty ones included."""
    return _nearly_all_equal([len(row.cells) for row in rows])


def have_one_width(rows: Sequence[Row]) -> bool:
    """Whether nearly all rows are filled up to the same column."""
    return len(rows) >= FEW_ROWS and _nearly_all_equal([row.width for row in rows])


def _nearly_all_equal(widths: Sequence[int]) -> bool:
    return max(Counter(widths).values()) >= NEARLY_ALL * len(widths)
