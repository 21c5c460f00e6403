-- Spark SQL for `count/itemsets`. ${wanted}: rows of (candidate, itemset, anchor), the anchor its rarest item.
-- ${size}: nothing, or a further column that splits the counts by the size of the baskets.
-- The NULL candidate's rows sum all the baskets.
SELECT /*+ BROADCAST(wanted) */ candidate${size}, sum(weight) AS holders,
    try_sum(if(item IS NULL, fingerprint, NULL)) AS fingerprint
FROM (SELECT explode(array_append(items, NULL)) AS item, items, weight, fingerprint FROM ${baskets}) AS postings
LEFT JOIN ${wanted} AS wanted ON item = anchor
WHERE item IS NULL OR forall(itemset, one -> array_contains(items, one))
GROUP BY ALL
