"""A stored sample as a source. docs/samples.md describes the format."""

from collections.abc import Callable
from dataclasses import dataclass, fields
from typing import NoReturn

import numpy as np
import pyarrow as pa

from duckfi._base.errors import OptionError, SourceError
from duckfi._duckdb.catalog import Table
from duckfi._kernel.runtime.arrays import Lists, arrow_of
from duckfi._model.options import Reading
from duckfi._sources.base import Source
from duckfi._sources.database import Scanner, codec_of, drawn, first
from duckfi._sources.queries import OPEN, Gate
from duckfi.sql import Sql, render

FORMAT = 1
LARGEST_SAMPLE = 100_000_000
_COLUMNS = {"slot", "items", "duckfi_format", "source", "source_size", "sample_size", "seed", "batches"}


@dataclass(frozen=True)
class Description:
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
            raise SourceError(
                f"{self.table.name} is a stored sample of a newer format than {FORMAT}, or has lost columns. "
                "Upgrade duckfi, or create the sample again."
            )

    def query(self, scan: str, gate: Gate = OPEN) -> Sql:
        name = {"header": "samples/header", "draw": "samples/prefix"}[scan]
        return render(name, sample=self.table.reference, gate=gate.join, limit=gate.limit)


def is_sample(table: Table) -> bool:
    return any(column.name == "duckfi_format" for column in table.columns)


def check_format(name: str, version: int | None) -> None:
    if version is not None and version > FORMAT:
        raise SourceError(
            f"{name} is a stored sample of a newer format ({version}) than this duckfi reads ({FORMAT}). "
            "Upgrade duckfi."
        )


def check_reading(table: Table, reading: Reading) -> None:
    if reading not in (Reading(), Reading(items="items")):
        raise OptionError(
            f"{table.name} is a stored sample, which holds lists. Leave out `items` and `basket`."
        )


class StoredSample(Source):
    """Slot i holds the i-th basket of the endless sequence, which therefore ends."""

    def __init__(self, scanner: Scanner, name: str) -> None:
        self._scanner, self._name, self.log = scanner, name, scanner.log
        header = scanner.fetch("header")
        version = first(header, "duckfi_format")
        check_format(name, version)
        if version != FORMAT or first(header, "row_count") != first(header, "sample_size"):
            raise self._altered()
        self.description = Description(*(first(header, field.name) for field in fields(Description)))
        self.codec, self.seed = codec_of(header), self.description.seed
        self.stored_size: int = self.description.sample_size
        self.stored_as = self.description.source, self.description.seed
        self._expected = 0
        self._lists: Lists = self.codec.no_baskets()

    def sample(self, start: int, stop: int) -> Lists:
        if stop > len(self._lists):
            wanted = min(max(stop, min(self._expected, 1 << 18), 4 * len(self._lists)), self.stored_size)
            slots, lists = drawn(self._scanner, self.codec, wanted)
            in_order = np.arange(wanted, dtype=np.uint64)
            if not np.array_equal(slots, in_order):
                order = np.argsort(slots)
                if not np.array_equal(slots[order], in_order):
                    raise self._altered()
                lists = lists.take(arrow_of(order))
            self._lists = lists
        return self._lists.slice(start, stop - start)

    def expect(self, stop: int) -> None:
        self._expected = stop

    def has_more_than(self, baskets: float) -> bool:
        return self.basket_count() > baskets

    def basket_count(self) -> int:
        return self.description.source_size

    def read(self, sink: Callable[[pa.Array], None]) -> NoReturn:
        raise needs_original("Counting all the baskets", self._name)

    def d_bound(self) -> NoReturn:
        raise needs_original("The d-bound", self._name)

    def item_count(self) -> NoReturn:
        raise needs_original("Counting the items", self._name)

    def _altered(self) -> SourceError:
        return SourceError(
            f"{self._name} is a stored sample with rows added, changed or missing, so it is no longer uniform. "
            "Filter the original data instead, and create the sample again."
        )


def needs_original(what: str, name: str) -> OptionError:
    return OptionError(f"{what} needs the original data, but {name} is a stored sample. Use the original.")
