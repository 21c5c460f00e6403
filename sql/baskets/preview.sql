-- Evenly spaced blocks of 1,024 baskets. DuckDB skips the others without decoding them, so this is far quicker
-- than a draw. It is not a random sample, since neighbouring baskets are alike, so no guarantee may rest on it.
-- ${numbered}: baskets as (place BIGINT, items). ${limit}: one block in this many is taken.
SELECT items FROM (${numbered})${gate} WHERE (place >> 10) % ${limit}::BIGINT = 0
