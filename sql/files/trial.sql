-- The baskets that ${items}, a list for each row, makes of a table's first rows. ${rows} has those as JSON:
-- for each, the basket that it belongs to, and then the cells that ${columns} names.
SELECT list_filter(flatten(list(CAST(${items} AS VARCHAR[]))), lambda item: item IS NOT NULL)
FROM (
    SELECT cells[1] AS duckfi_basket, ${columns}
    FROM (SELECT unnest(CAST(CAST(${rows} AS JSON) AS VARCHAR[][])) AS cells)
)
GROUP BY duckfi_basket
ORDER BY duckfi_basket
