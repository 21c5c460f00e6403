"""The parts of a table in DuckDB."""

from dataclasses import replace

import pyarrow as pa

from duckfi._base.errors import SourceChangedError
from duckfi._base.progress import observer
from duckfi._kernel import Baskets
from duckfi._kernel.streaming.store import SpooledBaskets
from duckfi._model.options import Reading
from duckfi._sources.database import DatabaseSource, DirectScanner, Scanner, drawn_in
from duckfi._sources.parts import queries, reading
from duckfi._sources.parts.base import Census, Parts, PartsDrawn, keys_in
from duckfi._sources.queries import BasketQueries

# DuckDB groups a smaller table in less time than it takes to load the compiled code for its rows.
FEWEST_LONG_ROWS = 1 << 19


class DividedSource(DatabaseSource):
    """A table with `group_by` or `split`. Only its `parts` are drawn from."""

    def __init__(
        self, scanner: Scanner, seed: int, options: Reading, *, is_long: bool, must_sort: bool
    ) -> None:
        super().__init__(scanner, seed, is_long=is_long, must_sort=must_sort)
        observer().step("Counting the rows of each side" if options.split else "Finding the groups")
        counted = scanner.fetch("parts")
        # A SQL function keeps the values to itself, and looks them up by this number.
        values, types = counted.select([queries.NUMBER]), dict[str, str]()
        if isinstance(scanner, DirectScanner) and isinstance(scanner.queries, BasketQueries):
            assert scanner.queries.table.division is not None
            values, types = queries.values_in(counted, scanner.queries.table.division)
        census = Census.of(counted, values, types, options)
        if isinstance(scanner, DirectScanner) and isinstance(scanner.queries, BasketQueries):
            scanner.queries = replace(scanner.queries, part_sizes=queries.listed_sizes(counted))
        self._figures["rows"] = int(census.rows.sum())
        self.parts = _DatabaseParts(self, census)

    def draw_parts(self, reach: int) -> PartsDrawn:
        observer().step("Drawing a sample")
        rows = self._scanner.fetch("draw", reach)
        return PartsDrawn.of(rows, drawn_in(rows, self.codec), is_long=self.is_long)

    def read_parts(self, parts: Parts) -> reading.Read:
        rows = self.long_rows()
        if rows and self.row_count >= FEWEST_LONG_ROWS and (read := reading.from_long_rows(rows, parts)):
            return read
        lists = reading.ListReading(self.codec.plain_type)
        self.read_batches(
            lambda items, weights, batch: lists.add(items, weights, parts.places_of(keys_in(batch)))
        )
        return lists.finish()

    def count_keys(self) -> int:
        return self._figure("keys", "Counting the baskets")


class _DatabaseParts(Parts):
    undivided: DividedSource
    _all: reading.Read | None = None

    @property
    def is_read(self) -> bool:
        return self._all is not None

    def items_met(self) -> pa.ChunkedArray | None:
        return super().items_met() if self._all is None else pa.chunked_array([self._all.labels])

    def _undivided_size(self) -> int:
        known = self.undivided.total_weight or (self._all and self._all.undivided_size)
        return known or self.undivided.count_keys()

    def _draw(self, reach: int) -> PartsDrawn:
        return self.undivided.draw_parts(reach)

    def _read(self, place: int) -> Baskets | SpooledBaskets:
        self._all = self._all or self.undivided.read_parts(self)
        if not self._all.store.holds(place):
            raise SourceChangedError
        return self._all.store.baskets_of(place, self._all.labels)
