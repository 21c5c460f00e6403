SELECT count(DISTINCT item) AS item_count FROM (SELECT unnest(items) AS item FROM (${baskets})) WHERE ${is_item}
