-- Evenly spaced blocks of baskets. DuckDB skips the others without decoding them, so this is far quicker than a
-- draw. Neighbours are alike, so it only guides a guess. ${numbered}: baskets as (place BIGINT, items).
SELECT items FROM (${numbered})${gate} WHERE (place >> 10) % ${limit}::BIGINT = 0
