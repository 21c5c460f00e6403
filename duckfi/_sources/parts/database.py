"""The parts of a table in DuckDB."""

from dataclasses import replace

import pyarrow as pa

from duckfi._base.errors import SourceChangedError
from duckfi._base.progress import observer
from duckfi._kernel.streaming.collector import Collected
from duckfi._kernel.streaming.store import SpooledBaskets
from duckfi._model.columns import GROUP_TEXTS
from duckfi._model.options import Reading
from duckfi._sources.database import DatabaseSource, drawn_in
from duckfi._sources.parts import queries
from duckfi._sources.parts.base import PartCensus, Parts, PartsDrawn
from duckfi._sources.reader import Need
from duckfi._sources.scans import DirectScanner, Scan


class DatabaseParts(Parts):
    undivided: DatabaseSource

    def __init__(self, undivided: DatabaseSource, reading: Reading, *, is_for_sql: bool) -> None:
        observer().step("Counting the rows of each side" if reading.split else "Finding the groups")
        scanner, own_queries = undivided.scanner, undivided.own_queries
        counted = scanner.fetch(Scan.PARTS)
        # A SQL function keeps the values to itself, and looks them up by this number.
        values, types = counted.select([queries.NUMBER]), dict[str, str]()
        if own_queries and is_for_sql:
            values = counted.select([queries.NUMBER, GROUP_TEXTS])
        elif own_queries and own_queries.table.division:
            values, types = queries.values_in(counted, own_queries.table.division)
        super().__init__(undivided, PartCensus.of(counted, values, types, reading))
        if own_queries and isinstance(scanner, DirectScanner):
            scanner.queries = replace(own_queries, part_sizes=queries.listed_sizes(counted))
        self._all: Collected | None = None

    @property
    def is_read(self) -> bool:
        return self._all is not None

    def items_met(self) -> pa.ChunkedArray | None:
        return super().items_met() if self._all is None else pa.chunked_array([self._all.baskets.labels])

    def _undivided_size(self) -> int:
        known = self.undivided.total_weight or (self._all and self._all.undivided_size)
        return known or self.undivided.figure(Scan.KEY_COUNT)

    def _draw(self, reach: int) -> PartsDrawn:
        observer().step("Drawing a sample")
        rows = self.undivided.scanner.fetch(Scan.DRAW, reach)
        return PartsDrawn.of(rows, drawn_in(rows, self.undivided.codec), is_long=self.undivided.is_long)

    def _read_part(self, place: int) -> SpooledBaskets:
        # Every item is kept, because one that is rare in the whole may be frequent in a part.
        read = self.undivided.all_baskets(Need(is_whole=True))
        assert isinstance(read, Collected)
        self._all, part = read, SpooledBaskets.of(read.baskets).part(place)
        if not part.size:
            raise SourceChangedError
        return part
