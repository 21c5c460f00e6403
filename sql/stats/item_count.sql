-- The number of different items. ${exact_item}: `item`, free of any collation.
SELECT count(DISTINCT ${exact_item}) AS item_count FROM (SELECT unnest(items) AS item FROM (${baskets})) WHERE ${is_item}
