-- The drawn baskets of a table with one row per item. All rows of a basket share a ticket, so the filter comes
-- first and only the drawn rows are grouped.
-- ${ticket} and ${is_drawn}: expressions from `_sampling/tickets.py`.
SELECT ticket, list(item) AS items${carried_names}
FROM (SELECT ${ticket} AS ticket, ${items} AS item, ${named_key}${carried} FROM ${source})${gate}
WHERE ${is_drawn}
GROUP BY ticket, ${key_names}${carried_names}
