-- Spark SQL for `count/pairs`. ${baskets}: rows of (items, weight), the items sorted.
SELECT array(first, second) AS itemset, sum(weight) AS holders
FROM ${baskets}
LATERAL VIEW posexplode(items) AS position, first
LATERAL VIEW explode(slice(items, position + 2, size(items))) AS second
GROUP BY first, second
HAVING sum(weight) >= ${min_count}
