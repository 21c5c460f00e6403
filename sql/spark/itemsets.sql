-- Spark SQL for `count/itemsets`. ${wanted}: rows of (candidate, itemset, anchor), the anchor its rarest item.
-- ${size}: nothing, or a further column that splits the counts by the size of the baskets.
SELECT /*+ BROADCAST(wanted) */ candidate${size}, sum(weight) AS holders
FROM (SELECT explode(items) AS item, items, weight FROM ${baskets}) AS postings
JOIN ${wanted} AS wanted ON item = anchor
WHERE forall(itemset, one -> array_contains(items, one))
GROUP BY ALL
