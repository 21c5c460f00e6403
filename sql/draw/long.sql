-- The drawn baskets of a table with one row per item. All rows of a basket share a ticket, so the filter comes
-- first and only the drawn rows are grouped.
-- ${ticket}: the expression from `_sampling/tickets.py`. ${limit}: the highest ticket that is wanted.
SELECT ticket, list(item) AS items
FROM (SELECT ${ticket} AS ticket, ${items} AS item, ${named_key} FROM ${source})${gate}
WHERE ticket <= ${limit}
GROUP BY ticket, ${key_names}
