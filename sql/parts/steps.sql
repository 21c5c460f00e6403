-- Gives a row the size of its part. A step is the range of tickets that holds one row of the part, on average.
-- ${sizes}: a relation with the columns of census.sql.
JOIN (
    SELECT part AS duckfi_part, row_count::UBIGINT AS duckfi_rows, 18446744073709551615::UBIGINT // size::UBIGINT AS duckfi_step
    FROM ${sizes}
) ON part = duckfi_part
