-- Spark SQL for `draw/long`: only the drawn baskets' rows are shuffled.
SELECT ticket, collect_list(item) AS items
FROM (SELECT ${ticket} AS ticket, * FROM ${source})
WHERE ticket <= ${limit}
GROUP BY ticket, ${key}
