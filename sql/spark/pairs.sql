-- Spark SQL for `count/pairs`. ${baskets}: rows of (items, weight, fingerprint), the items sorted.
-- The NULL itemset's row sums all the baskets.
SELECT if(first IS NULL, NULL, array(first, second)) AS itemset, sum(weight) AS holders,
    try_sum(if(first IS NULL, fingerprint, NULL)) AS fingerprint
FROM ${baskets}
LATERAL VIEW posexplode(array_append(items, NULL)) AS position, first
LATERAL VIEW OUTER explode(slice(items, position + 2, size(items))) AS second
WHERE first IS NULL OR second IS NOT NULL
GROUP BY first, second
HAVING first IS NULL OR sum(weight) >= ${min_count}
