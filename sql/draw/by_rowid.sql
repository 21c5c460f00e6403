-- Numbers the baskets of a DuckDB table by their row ids. A basket's `place` is hashed to make its ticket.
SELECT rowid AS place, ${items} AS items${carried} FROM ${source}
