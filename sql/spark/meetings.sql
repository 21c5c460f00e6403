-- How many baskets each item of ${wanted} shares with every other, or with those of a lower rank if ${only_commoner}.
-- ${baskets}: rows of (items, weight), the items an ascending set of ranks.
SELECT item, other, sum(weight) AS holders
FROM (
    SELECT /*+ BROADCAST(wanted) */ item, if(${only_commoner}, slice(items, 1, position), items) AS others, weight
    FROM (SELECT posexplode(items) AS (position, item), items, weight FROM ${baskets}) AS postings
    JOIN ${wanted} AS wanted USING (item)
)
LATERAL VIEW explode(others) AS other
WHERE other <> item
GROUP BY item, other
