-- Spark SQL for `count/itemsets`. ${candidates}: rows of (candidate, itemset, anchor), the anchor its rarest item.
SELECT /*+ BROADCAST(wanted) */ candidate, sum(weight) AS holders
FROM (SELECT explode(items) AS item, items, weight FROM ${projected}) AS postings
JOIN ${candidates} AS wanted ON item = anchor
WHERE forall(itemset, one -> array_contains(items, one))
GROUP BY candidate
