"""One file on its way to becoming baskets."""

import glob
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import islice
from pathlib import Path

import duckdb

from duckfi._base.errors import OptionError, SourceError
from duckfi._base.lazy import cached_property
from duckfi._base.messages import Name, PerInterface, counted
from duckfi._duckdb.expressions import expression_of
from duckfi._files.grid.plan import GridPlan
from duckfi._files.limits import FIRST_ROWS
from duckfi._files.partitions import Partition
from duckfi._model.options import DETAILS, Reading
from duckfi._shapes.base import NeedsOptionError
from duckfi._shapes.column_names import column_key
from duckfi.sql import Sql, fill, literal, render

_MOST_CHARACTERS = 10_000  # of a line that is only looked at


def sheet_key(name: str) -> str:
    """Names of sheets match whatever their case and the spaces around them."""
    return name.strip().casefold()


class NeedsCareError(Exception):
    """The quick way cannot vouch for this file, so the careful way must read it. No user sees this."""


@dataclass(frozen=True)
class WantedColumns:
    """The columns that a caller wants besides the baskets."""

    names: tuple[str, ...] = ()
    whole_table: bool = False  # every column, and no baskets
    expressions: tuple[tuple[str, str], ...] = ()  # each after its option; their columns are wanted too

    def __bool__(self) -> bool:
        # 2024 reads no column as an expression, but may be the name of one.
        may_be_name = any(text.isdecimal() and text not in ("0", "1") for _, text in self.expressions)
        is_by_row = any(option in DETAILS for option, _ in self.expressions)  # even if it reads no column
        return self.whole_table or may_be_name or is_by_row or bool(self.names_if_headed(()))

    def names_among(self, header: Sequence[str]) -> list[str]:
        """The wanted columns' names. Only the header shows whether `Sub-Category` is one column or a difference."""
        read = (expression_of(option, text, header).columns for option, text in self.expressions)
        return [*self.names, *(name for names in read for name in names)]

    def names_if_headed(self, row: Sequence[str]) -> list[str]:
        """Like `names_among`, for a row that may not be the header, and so cannot show that an expression is faulty."""
        try:
            return self.names_among(row)
        except OptionError:
            return [*self.names, *(text for _, text in self.expressions)]


@dataclass(frozen=True)
class DecodedText:
    encoding: str
    is_json: bool
    lines: int
    line_bytes: int  # no line is longer


@dataclass
class InputFile:
    name: str  # as messages call it
    path: Path  # of its latest form: as given, unpacked or decoded
    folder: Path  # for those forms; deleted after the file is read
    con: duckdb.DuckDBPyConnection
    reading: Reading
    wanted: WantedColumns = field(default_factory=WantedColumns)
    earlier: GridPlan | None = None  # how the file before it in a glob was read
    partitions: tuple[Partition, ...] = ()
    text: DecodedText | None = None  # set by decoding
    is_excerpt: bool = False  # whether `path` holds only the first rows
    notes: list[str] = field(default_factory=list)  # what was assumed or skipped

    @property
    def sql_path(self) -> Sql:
        # DuckDB takes every path for a glob.
        return literal(glob.escape(str(self.path.absolute())))

    def partitions_beside(self, header: Sequence[str]) -> list[Partition]:
        """The partitions that add a column. The file's own column of that name wins."""
        own = {name.lower() for name in header}
        return [one for one in self.partitions if one.column.name.lower() not in own]

    def named_partitions(self, header: Sequence[str]) -> list[Partition]:
        """Those of them that are the key, the items or the weight."""
        reading = self.reading
        named = {column_key(name) for name in (*reading.basket, reading.items, reading.weight) if name}
        return [one for one in self.partitions_beside(header) if column_key(one.column.name) in named]

    def own_names(self, header: Sequence[str], others: Sequence[str] = ()) -> list[str]:
        """The wanted columns and `others`, less those that partitions would give if this row were the header."""
        added = [one.column.name for one in self.partitions_beside(header)]
        names = *others, *self.wanted.names_if_headed([*header, *added])
        return [name for name in names if column_key(name) not in map(column_key, added)]

    @property
    def wants_own_columns(self) -> bool:
        """Whether the caller wants columns that no partition gives."""
        wanted = self.wanted
        return bool(wanted) and (wanted.whole_table or not self.partitions or bool(self.own_names(())))

    def first_bytes(self, count: int) -> bytes:
        with self.path.open("rb") as stream:
            return stream.read(count)

    @cached_property
    def first_lines(self) -> list[str]:
        """The first lines of the decoded text that are not blank."""
        filled: list[str] = []
        with self.path.open(encoding="utf-8", newline="\n") as stream:
            while len(filled) < FIRST_ROWS and (text := stream.read(2**16) + stream.readline()):
                lines = (line[:_MOST_CHARACTERS] for line in text.split("\n") if line.strip(" \t\f"))
                filled += islice(lines, FIRST_ROWS - len(filled))
        return filled

    def load_lines(self) -> None:
        """Create the table `file_lines` from the decoded text."""
        assert self.text is not None
        line_bytes = max(self.text.line_bytes + 1024, 2**21)
        sizes = {"line_bytes": literal(line_bytes), "buffer_bytes": literal(4 * line_bytes)}
        loaded = self.con.execute(render("files/lines", path=self.sql_path, **sizes)).fetchall()[0][0]
        if loaded != self.text.lines and not self.is_excerpt:
            raise SourceError(f"DuckDB read {loaded:,} of the {self.text.lines:,} lines of {self.name}.")

    def lines_matching(self, pattern: str) -> list[str]:
        """The first lines of `file_lines` in which the pattern is found."""
        query = "SELECT text FROM file_lines WHERE regexp_matches(text, ${pattern}) LIMIT ${most}"
        found = self.con.execute(fill(query, pattern=literal(pattern), most=literal(FIRST_ROWS)))
        return [text[:_MOST_CHARACTERS] for (text,) in found.fetchall()]

    def chosen_sheet(self, names: Sequence[str], kind: str = "sheet") -> str | None:
        """The one of the names that `sheet` asks for, or None if that option is not given."""
        wanted = self.reading.sheet
        if wanted is None:
            return None
        assert isinstance(wanted, str)  # Several sheets are read one at a time.
        if matches := [name for name in names if sheet_key(name) == sheet_key(wanted)]:
            return wanted if wanted in matches else matches[0]
        whole = self.name.removesuffix(f" ({wanted!r})")
        raise SourceError(f"{whole} has no {kind} {wanted!r}. Its {kind}s are {', '.join(map(repr, names))}.")

    def choice_of_sheets(self, names: Sequence[str], kind: str = "sheet") -> NeedsOptionError:
        """The error for a file in which any of these could hold the baskets."""
        several = PerInterface(python="give a list", sql="give a list", shell="repeat it")
        return NeedsOptionError(
            f"{self.name} has the {kind}s {', '.join(map(repr, names))}. ",
            *("Choose one with ", Name("sheet"), ", or ", several, " to read more than one together."),
        )

    def require_whole(self) -> None:
        """Raise NeedsCareError for an excerpt. Call it before a decision that rests on rows beyond the first."""
        if self.is_excerpt:
            raise NeedsCareError

    def note_skipped(self, count: int, what: str) -> None:
        if count:
            self.notes.append(f"skipped {counted(count, what)}")

    def refuse_options(self, kind: str, *options: str) -> None:
        for option in options:
            if getattr(self.reading, option) is not None:
                raise OptionError(
                    Name(option), f" does not apply to {self.name}, which is {kind}. Leave it out."
                )
