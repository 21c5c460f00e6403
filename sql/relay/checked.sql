-- The rows of ${query}, or an error if some row of the source has no basket key.
SELECT * FROM (${query}) WHERE (SELECT CASE WHEN has_keyless_row THEN error(${problem}) ELSE true END FROM (${header}))
