-- For a SQL function that reads its source once, and keeps the number that each row had as it arrived.
SELECT duckfi_place AS place, ${items} AS items${carried} FROM ${source}
