"""What was decided about a grid from its first rows."""

from dataclasses import dataclass, field

from duckfi._files.grid.rows import Row
from duckfi._shapes.base import Layout


@dataclass(frozen=True)
class GridPlan:
    """How to read the rest of the file, or the next file of a glob if that starts in the same way."""

    header: Row | None
    first_line: int  # of data
    layout: Layout
    padding: str  # a word that fills short rows up, or ""
    notes: tuple[str, ...]
    first_cell: int | None = None  # where the items of a line start, counted from 1; None in a table
    names: tuple[str, ...] = ()  # of a table's columns, without a last one of totals
    width: int = 0  # of a table, with that column
    details: tuple[str, ...] = ()  # columns such as the shop or the day, which had one value for each key
    delimiter: str = ""  # of a text file
    has_comments: bool = False  # whether lines that start with #, % or @ are skipped
    seen_items: set[str] = field(default_factory=set)  # in the first rows of the files so far
