-- Joins and aggregates give their rows in any order, so these are numbered by their contents.
-- Rows that tie are equal baskets, and it does not matter which gets which place.
SELECT row_number() OVER (ORDER BY list_sort(items)) AS place, items FROM (${baskets})
