-- How many baskets each item of ${wanted} shares with every other, or with those of a lower rank if ${only_commoner}.
-- ${baskets}: rows of (items, weight, fingerprint), the items an ascending set of ranks.
-- The NULL item's row sums all the baskets.
SELECT item, other, sum(weight) AS holders, try_sum(if(item IS NULL, fingerprint, NULL)) AS fingerprint
FROM (
    SELECT /*+ BROADCAST(wanted) */ postings.item, weight, fingerprint,
        CASE WHEN postings.item IS NULL THEN NULL WHEN ${only_commoner} THEN slice(items, 1, position) ELSE items END AS others
    FROM (
        SELECT posexplode(array_append(items, NULL)) AS (position, item), items, weight, fingerprint FROM ${baskets}
    ) AS postings
    LEFT JOIN ${wanted} AS wanted ON postings.item = wanted.item
    WHERE postings.item <=> wanted.item
)
LATERAL VIEW OUTER explode(others) AS other
WHERE item IS NULL OR other <> item
GROUP BY item, other
