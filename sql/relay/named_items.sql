-- One list of the items, as text, in the lists that the query ${itemsets} gives.
SELECT list(DISTINCT item::VARCHAR COLLATE "binary") FROM (SELECT unnest(itemset) AS item FROM (${itemsets}) AS duckfi_named(itemset))
WHERE item IS NOT NULL
