-- The keys of a long table's first rows, hashed. They show roughly how many rows a basket has.
SELECT hash(${key}) AS key FROM ${source} LIMIT ${row_limit}
