-- ${query}, unless some row of the source lacks its basket key.
SELECT * FROM (${query}) WHERE (SELECT CASE WHEN has_keyless_row THEN error(${problem}) ELSE true END FROM (${header}))
