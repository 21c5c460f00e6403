-- The different items in a stored sample of an attribute table.
SELECT DISTINCT item COLLATE "binary" AS item FROM (SELECT unnest(items) AS item FROM ${sample})
