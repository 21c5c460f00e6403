-- Spark SQL for `draw/long`: only the drawn baskets' rows are shuffled. `collect_list` skips NULL.
SELECT ticket, collect_list(item) AS items, count(*) AS row_count${carried}
FROM (SELECT ${ticket} AS ticket, * FROM ${source})
WHERE ${is_drawn}
GROUP BY ticket, ${key}${carried}
