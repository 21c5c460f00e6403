-- Spark SQL for `count/items`. The NULL item's row also sums the fingerprints of all the baskets.
-- ${baskets}: rows of (items, weight, fingerprint), each item once.
SELECT array(item) AS itemset, sum(weight) AS holders, try_sum(if(item IS NULL, fingerprint, 0)) AS fingerprint
FROM (SELECT explode(array_append(items, NULL)) AS item, weight, fingerprint FROM ${baskets})
GROUP BY item
