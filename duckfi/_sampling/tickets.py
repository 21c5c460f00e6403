"""A basket's ticket: a pseudo-random 64-bit number that decides whether it is drawn, and when.

The ticket follows from the draw's salt and from what identifies the basket: its key in a long table, or else
its row's place. Every guarantee assumes that tickets behave as independent uniform numbers, however regular
the keys are. tests/sampling/test_tickets.py checks that.
"""

from collections.abc import Sequence

from duckfi._duckdb.columns import Column
from duckfi._duckdb.exact_bytes import exact_bytes
from duckfi.sql import Sql, fill, identifier, join

PLACE = (Column("place", "BIGINT"),)
"""The key of a basket that has a row to itself: the number that a query in `sql/draw` gives the row."""


def ticket(salt: Sql, key: Sequence[Column]) -> Sql:
    """The SQL expression for a ticket, a UBIGINT.

    The inner hash only has to tell the keys apart. It mixes too weakly to be the ticket: keys that repeat
    their bits, such as `(i << 32) | i`, would be drawn in patterns. The outer hash removes those.
    """
    return fill("hash(hash(${salt}::BIGINT, ${key}))", salt=salt, key=join(map(hashable, key)))


def is_drawn(limit: Sql, *, is_weighted: bool) -> Sql:
    """The SQL condition for fetching a basket, on its columns `ticket` and `weight`.

    `limit` is the highest ticket with which a basket of weight 1 is fetched. A basket of weight w is at most
    w times as likely to arrive in time, so its limit is w times as high.
    """
    return fill(
        "weight > 0 AND ticket / weight <= ${limit}" if is_weighted else "ticket <= ${limit}", limit=limit
    )


def spark_ticket(salt: Sql, key: Sequence[Sql]) -> Sql:
    """The Spark SQL expression for a ticket, a signed BIGINT. If there is no key, the row's position is hashed.

    Spark's xxHash mixes the bits well, so it is applied only once.
    """
    return fill(
        "xxhash64(${salt}, ${key})", salt=salt, key=join(key) or fill("monotonically_increasing_id()")
    )


def exact_key(column: Column) -> Sql:
    """A key column, in a form that is equal exactly where the tickets are, and so is safe to group by.

    A key that is not a small number or a time becomes bytes, so that no collation can take two keys for one.
    """
    name = identifier(column.name)
    if column.has_distinct_hashes:
        return name
    return exact_bytes(name, None if column.type == "UNKNOWN" else column.type)


def hashable(column: Column) -> Sql:
    if column.has_distinct_hashes:
        return exact_key(column)
    # DuckDB hashes text in blocks of 8 bytes, and often gives one hash to texts that differ only at the ends
    # of those blocks, as long serial numbers do. A copy that is shifted by half a block tells them apart.
    return fill(
        "${bytes}, CASE WHEN octet_length(${bytes}) > 12 THEN '----'::BLOB || ${bytes} END",
        bytes=exact_key(column),
    )
