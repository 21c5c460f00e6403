"""The scans that a source in DuckDB can be asked for, and how their results get to it.

From Python, a scan is a query that runs when it is wanted. A SQL function is one statement that is written in advance,
so it must hold every scan that may be wanted. For that, whatever spends scans also declares them: `Method.figures` and
`Method.draws`, `database.opening_scans`, `reader.scans_of` and `amounts.scans_of`.
"""

from collections.abc import Callable
from dataclasses import dataclass
from enum import StrEnum
from typing import Protocol

import pyarrow as pa

from duckfi._duckdb.session import Session
from duckfi.sql import Sql, fill, literal

# Nearly every answer needs only one or two draws, and each later one fetches three times as much as the last.
MOST_DRAWS = 5


class Scan(StrEnum):
    """A query that a source can be asked for. Its value names the method of `BasketQueries` that writes it."""

    HEADER = "header"
    LABELS = "labels"
    PARTS = "parts"
    FIRST_KEYS = "first_keys"
    WEIGHTS = "weights"
    # These give one number.
    ROW_COUNT = "row_count"
    BASKET_COUNT = "basket_count"
    KEY_COUNT = "key_count"
    ITEM_COUNT = "item_count"
    D_BOUND = "d_bound"
    FINGERPRINT = "fingerprint"
    # These take a limit.
    DRAW = "draw"
    PREVIEW = "preview"
    # These read all the baskets. The rows of all but the census are passed on as they are read.
    CENSUS = "census"
    LISTS = "lists"
    HASHED_ROWS = "hashed_rows"
    ROWS_WITH_ITEMS = "rows_with_items"
    # These read all the baskets with their amounts.
    BASKET_AMOUNTS = "basket_amounts"
    HASHED_AMOUNTS = "hashed_amounts"
    ITEM_AMOUNTS = "item_amounts"
    # A SQL function reads signed rows on a second cursor, and checks them against a signature from its statement.
    SIGNED_ROWS = "signed_rows"
    SIGNATURE = "signature"
    SIGNED_HASHED_AMOUNTS = "signed_hashed_amounts"
    SIGNED_ITEM_AMOUNTS = "signed_item_amounts"
    SIGNATURE_OF_AMOUNTS = "signature_of_amounts"


@dataclass(frozen=True)
class Traits:
    """What is known of a table before any scan. It decides which source the table makes, and which scans that needs."""

    is_stored_sample: bool = False
    is_long: bool = False
    must_sort: bool = False
    """Whether its baskets can be numbered for a draw only by sorting them."""
    is_weighted: bool = False
    is_coded: bool = False
    """Whether it is an attribute table."""
    is_divided: bool = False
    is_split: bool = False
    has_amounts: bool = False
    describes_items: bool = False
    """Whether its census gives the items' names or categories."""
    has_signed_rows: bool = False
    """Whether it is read by a SQL function, and a second cursor may see the same rows."""


@dataclass(frozen=True)
class Gate:
    """Tells a query whether to run, and with what `limit`, such as the highest ticket to draw.

    From Python, the limit is a constant. In a SQL function it is known only at run time, and comes from a CTE that
    `join` adds to the query. If that CTE has no row, the query scans nothing.
    """

    limit: Sql
    join: Sql = Sql("")  # noqa: RUF009

    @classmethod
    def at(cls, limit: int) -> "Gate":
        return cls(fill("${limit}::UBIGINT", limit=literal(limit)))


OPEN = Gate(fill("NULL"))


class Queries(Protocol):
    """Writes the query for each scan of one table."""

    @property
    def traits(self) -> Traits: ...

    def query(self, scan: Scan, gate: Gate = ..., column: str = ...) -> Sql: ...


class Scanner(Protocol):
    """Gets the results of a source's scans. Python runs their queries; a SQL function relays them."""

    log: list[str]

    def fetch(self, scan: Scan, limit: int = 0, column: str = "") -> pa.Table:
        """Return the whole result. `column` is that whose `LABELS` are wanted."""

    def read(self, scan: Scan, sink: Callable[[pa.Table], None], batch_rows: int) -> None:
        """Pass the result to `sink`, about so many rows at a time and from one thread at a time."""


class DirectScanner:
    def __init__(self, session: Session, queries: Queries) -> None:
        self.session, self.queries, self.log = session, queries, session.log

    @property
    def traits(self) -> Traits:
        return self.queries.traits

    def fetch(self, scan: Scan, limit: int = 0, column: str = "") -> pa.Table:
        return self.session.table(self.queries.query(scan, Gate.at(limit), column))

    def read(self, scan: Scan, sink: Callable[[pa.Table], None], batch_rows: int) -> None:
        self.session.stream(self.queries.query(scan), sink, batch_rows)
