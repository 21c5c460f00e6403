-- A row of a long table with no item, and a key such as "1001 Total", sums up other rows.
DELETE FROM file_columns
WHERE CASE WHEN ${items} IS NULL THEN regexp_matches(concat_ws(chr(10), ${key}), ${pattern}) END
