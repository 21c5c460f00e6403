-- Each rank's baskets of each size. The rank ${everywhere}, which no item has, counts all the baskets.
-- ${baskets}: rows of (items, weight), the items a set of ranks.
SELECT item, size, sum(weight) AS holders, count(*) AS row_count
FROM (SELECT explode(array_append(items, ${everywhere})) AS item, size(items) AS size, weight FROM ${baskets})
GROUP BY item, size
