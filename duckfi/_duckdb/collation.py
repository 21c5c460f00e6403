"""Comparing items exactly in SQL.

A collation such as NOCASE makes DuckDB take 'tea' and 'Tea' for one value, but to duckfi they are two items. Bytes
have no collation, so a query compares text as bytes. Each query does that only where it groups or joins: doing it
once, for every basket that is read, made the scan for the d-bound more than twice as slow.
"""

from duckfi.sql import Sql, fill

# The column `item`, for a join between two tables whose items may differ in type. A cast from one type to the other
# would turn 2.6 into 3, and '007' into 7. As text they stay apart. Zeros after the point are cut, so that 7.0 is 7.
ITEM_SPELLING = fill(
    "encode(CASE WHEN typeof(item) IN ('FLOAT', 'DOUBLE') OR typeof(item) LIKE 'DECIMAL%' "
    r"THEN regexp_replace(item::VARCHAR, '\.0*$$|(\.\d*[1-9])0+$$', '\1') ELSE item::VARCHAR END)"
)


def bytes_if_text(value: Sql) -> Sql:
    """An expression to group by along with the value, so that a collation cannot merge two texts.

    For a value that is not text it is NULL. DuckDB works that out when it plans the query, so it costs nothing.
    """
    return fill("CASE WHEN typeof(${value}) LIKE 'VARCHAR%' THEN encode(${value}::VARCHAR) END", value=value)
