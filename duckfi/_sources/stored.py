"""A stored sample as a source. docs/reference/samples.md describes the format."""

from dataclasses import dataclass, fields
from typing import NoReturn

import numpy as np

from duckfi._base.arrays import Int64s, Lists, chunked
from duckfi._base.errors import OptionError, SourceError
from duckfi._base.lazy import cached_property
from duckfi._base.messages import Message, Name, Setting
from duckfi._duckdb.catalog import Numbering, Table
from duckfi._model.coding import prefix
from duckfi._model.options import CATEGORIES, DETAILS, Reading
from duckfi._sampling.overlap import SLOTS_COMPARED, SampleIdentity
from duckfi._sampling.picking import picked
from duckfi._sources.base import Source
from duckfi._sources.database import codec_of, coding_of, drawn, first
from duckfi._sources.reader import Need
from duckfi._sources.scans import OPEN, Gate, Scan, Scanner, Traits
from duckfi.sql import Sql, fill, literal, render

# A sample is written in the oldest format that can hold it, so that older releases open as many as they can.
FORMAT, FORMAT_WITH_CODING = 1, 2
LARGEST_SAMPLE = 100_000_000
# Reading this many slots in vain costs less than a second query would.
_MOST_READ_AHEAD = 1 << 18
_COLUMNS = {"slot", "items", "duckfi_format", "source", "source_size", "sample_size", "seed", "batches"}


@dataclass(frozen=True)
class Description:
    """What every row of a stored sample says about the whole sample."""

    source: str
    source_size: int
    sample_size: int
    seed: int
    batches: int


@dataclass(frozen=True)
class SampleQueries:
    table: Table

    def __post_init__(self) -> None:
        if not _COLUMNS.issubset(column.name for column in self.table.columns):
            raise _lost_columns(self.table.name)
        if not any(column.name == "items" and column.is_list for column in self.table.columns):
            raise SourceError(
                f"{self.table.name} is a stored sample whose baskets are no longer lists, as happens in SQLite or a "
                "CSV file. Create the sample again from the original data, in a DuckDB database."
            )

    @property
    def traits(self) -> Traits:
        return Traits(is_stored_sample=True)

    def query(self, scan: Scan, gate: Gate = OPEN, column: str = "") -> Sql:
        names = {Scan.HEADER: "samples/header", Scan.DRAW: "samples/prefix", Scan.LABELS: "samples/labels"}
        coding = fill(", any_value(coding) AS coding" if has_coding(self.table) else "")
        return render(
            names[scan], sample=self.table.reference, coding=coding, gate=gate.join, limit=gate.limit
        )


def is_sample(table: Table) -> bool:
    return any(column.name == "duckfi_format" for column in table.columns)


def has_coding(table: Table) -> bool:
    return any(column.name == "coding" for column in table.columns)


def check_format(name: str, version: int | None, *, has_coding: bool) -> None:
    if version == FORMAT_WITH_CODING and not has_coding:
        raise _lost_columns(name)
    if version is not None and version > FORMAT_WITH_CODING:
        raise SourceError(
            f"{name} is a stored sample of a newer format ({version}) than this duckfi reads "
            f"({FORMAT_WITH_CODING}). Upgrade duckfi."
        )


def _keeps_only_items(option: str, name: str) -> tuple[Name, str]:
    return Name(
        option
    ), f" needs the original data: {name} is a stored sample, which keeps only the baskets' items. "


def _lost_columns(name: str) -> SourceError:
    return SourceError(
        f"{name} is a stored sample of a newer format, or has lost columns. Upgrade duckfi, or create the sample again."
    )


class StoredSample(Source):
    """A stored sample holds the start of an endless sequence of draws: slot i holds the i-th basket."""

    def __init__(self, scanner: Scanner, name: str) -> None:
        self._scanner, self._name, self.log = scanner, name, scanner.log
        header = scanner.fetch(Scan.HEADER)
        version = first(header, "duckfi_format")
        check_format(name, version, has_coding="coding" in header.column_names)
        is_whole = first(header, "row_count") == first(header, "sample_size")
        if version not in (FORMAT, FORMAT_WITH_CODING) or not is_whole:
            raise self._altered()
        if version == FORMAT_WITH_CODING:
            try:
                self.coding = coding_of(header)
            except (ValueError, TypeError, KeyError):
                raise self._altered() from None
        self.description = Description(*(first(header, field.name) for field in fields(Description)))
        self.codec, self.seed = codec_of(header), self.description.seed
        self.stored_size: int = self.description.sample_size
        self._expected = 0
        # The baskets that were read so far, in whatever order they came, and the slot of each.
        self._lists: Lists = chunked([self.codec.no_baskets()])
        self._slots: Int64s = np.empty(0, np.int64)
        self._is_in_order = True
        self.stored_as: SampleIdentity = SampleIdentity(
            self.description.source, self.seed, self.description.batches, self.codec, self._lists, self._slots
        )

    @classmethod
    def _refusal(cls, option: str, reading: Reading, name: str) -> OptionError | None:
        if option == "items" and reading.items == "items":
            return None
        if option in DETAILS:
            recount = Message(
                ", or first ask the sample, and then pass its answer to support as ",
                *(Name("candidates"), ", with the original as the source"),
            )
            cure = Message("Ask the original", "" if option in CATEGORIES else recount)
            return OptionError(*_keeps_only_items(option, name), cure, ".")
        if option not in ("filter", "group_by", "split"):
            listed = (part for one in ("items", "basket", "shape") for part in (Name(one), ", "))
            return OptionError(
                f"{name} is a stored sample, which holds lists. Leave out ",
                *(*listed, Name("bins"), " and ", Name("weight"), ": they were applied when it was drawn."),
            )
        cure = Message(
            f"store a sample of each {'side' if reading.split else 'group'}, with ", Name("filter")
        )
        if reading.filter:
            cure = Message("store a sample of just those rows, with ", Setting(filter=reading.filter))
        return OptionError(*_keeps_only_items(option, name), "Ask the original, or ", cure, ".")

    def sample(self, start: int, stop: int) -> Lists:
        if stop > len(self._slots):
            self._read_slots(
                max(stop, SLOTS_COMPARED, min(self._expected, _MOST_READ_AHEAD), 4 * len(self._slots))
            )
        if self._is_in_order:
            return self._lists.slice(start, stop - start)
        return picked(self._lists, np.flatnonzero((start <= self._slots) & (self._slots < stop)))

    def shares_baskets_with(self, earlier: SampleIdentity | None) -> bool:
        if earlier is None:
            return False
        if not len(self._slots):
            self._read_slots(SLOTS_COMPARED)
        return self.stored_as.shares_a_draw_with(earlier)

    def labels_of(self, column: str) -> list[str]:
        return [label for label in self._labels if label.startswith(prefix(column))]

    @cached_property
    def _labels(self) -> list[str]:
        return self._scanner.fetch(Scan.LABELS).column(0).to_pylist()

    def expect(self, stop: int) -> None:
        self._expected = stop

    def has_more_than(self, baskets: float) -> bool:
        return self.basket_count() > baskets

    def basket_count(self) -> int:
        return self.description.source_size

    def _read(self, need: Need) -> NoReturn:
        raise needs_original("Counting all the baskets", self._name)

    def _read_slots(self, count: int) -> None:
        """Read the first `count` slots, or all if there are fewer."""
        wanted = np.arange(min(count, self.stored_size))
        slots, self._lists, _ = drawn(self._scanner, self.codec, len(wanted))
        self._slots = slots.view(np.int64)
        self._is_in_order = np.array_equal(self._slots, wanted)
        if not self._is_in_order and not np.array_equal(np.sort(self._slots), wanted):
            raise self._altered()
        if not len(self.stored_as.first_slots):
            rows = np.flatnonzero(self._slots < SLOTS_COMPARED)
            self.stored_as.first_baskets, self.stored_as.first_slots = (
                picked(self._lists, rows),
                self._slots[rows],
            )

    def _altered(self) -> SourceError:
        return SourceError(
            f"{self._name} is a stored sample with rows added, changed or missing, so it is no longer uniform. "
            "Filter the original data instead, and create the sample again."
        )


def refusing_a_cte_over_a_sample(query: Sql, table: Table) -> Sql:
    """For a SQL function, whose source may turn out to be a CTE of the same name as `table`."""
    if is_sample(table) or table.numbering is Numbering.FILE_ROW:
        return query
    return render("samples/not_in_a_cte", query=query, source=table.reference, problem=_in_a_cte(table.name))


def unless_a_sample(source: Sql, name: str) -> Sql:
    """The same rows, or an error if they turn out to be a stored sample's."""
    return render("baskets/from_cte", source=source, problem=_in_a_cte(name))


def _in_a_cte(name: str) -> Sql:
    return literal(f"duckfi: {name} reads a stored sample. Give the sample's own name instead.")


def needs_original(what: str, name: str) -> OptionError:
    return OptionError(f"{what} needs the original data, but {name} is a stored sample. Use the original.")
