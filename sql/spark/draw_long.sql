-- Spark SQL for `draw/long`: only the drawn baskets' rows are shuffled.
SELECT ticket, collect_list(item) AS items${carried}
FROM (SELECT ${ticket} AS ticket, * FROM ${source})
WHERE ${is_drawn}
GROUP BY ticket, ${key}${carried}
