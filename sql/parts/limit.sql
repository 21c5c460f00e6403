-- The highest ticket that is wanted of a part, so that about ${reach} of its rows are fetched, or all if it has no more.
-- The other names are those of steps.sql.
CASE WHEN duckfi_rows <= ${reach} THEN 18446744073709551615::UBIGINT ELSE ${reach} * duckfi_step END
