-- Each rank's baskets of each size. The rank ${everywhere}, which no item has, counts all the baskets.
-- ${baskets}: rows of (items, weight, fingerprint), the items a set of ranks.
-- The NULL item's rows sum all the baskets.
SELECT item, size, sum(weight) AS holders, count(*) AS row_count,
    try_sum(if(item IS NULL, fingerprint, NULL)) AS fingerprint
FROM (
    SELECT explode(concat(items, array(${everywhere}, NULL))) AS item, size(items) AS size, weight, fingerprint
    FROM ${baskets}
)
GROUP BY item, size
