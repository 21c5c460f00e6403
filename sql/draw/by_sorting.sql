-- Joins and aggregates give their rows in any order, so these are numbered by their contents.
-- Rows that tie are equal baskets, and it does not matter which gets which place.
SELECT row_number() OVER (ORDER BY ${contents}${carried_names}) AS place, items${carried_names} FROM (${baskets})
