-- How many baskets hold each item. A NULL is added to every basket, so its row gives the number of baskets.
-- ${baskets}: rows of (items, weight).
SELECT [item] AS itemset, sum(weight)::BIGINT AS holders
FROM (SELECT unnest(list_append(list_distinct(items), NULL)) AS item, weight FROM (${baskets}))
GROUP BY item
