-- Each item's count, and under a NULL item the number of baskets. ${baskets}: rows of (items, weight).
SELECT [item] AS itemset, sum(weight)::BIGINT AS holders
FROM (SELECT unnest(list_append(list_distinct(items), NULL)) AS item, weight FROM (${baskets}))
GROUP BY item
