"""The result of `profile`."""

import pyarrow as pa

from duckfi._results import display
from duckfi._results.report import Report
from duckfi._sources.database import first


class Profile(Report):
    """One row that describes the baskets. Its main figures are attributes too."""

    @property
    def baskets(self) -> int:
        """The number of baskets."""
        return int(first(self._table, "baskets"))

    @property
    def items(self) -> int:
        """The number of different items."""
        return int(first(self._table, "items"))

    @property
    def max_length(self) -> int:
        """The number of items in the longest basket."""
        return int(first(self._table, "max_length"))

    @property
    def d_bound(self) -> int:
        """The largest d such that d different baskets each hold at least d items."""
        return int(first(self._table, "d_bound"))

    def _printed(self) -> tuple[pa.Table, list[str]]:
        names, (values,) = display.cells(self._table, 1, self._table.column_names)
        known = {name: value for name, value in zip(names, values, strict=True) if value}
        return pa.table({"figure": list(known), "value": list(known.values())}), ["figure", "value"]
