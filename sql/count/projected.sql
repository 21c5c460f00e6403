-- The baskets with only the wanted items, each replaced by its code. Equal baskets become one row with a weight.
-- ${labels}: a JSON array of those items as text; an item's code is its position, from 0.
WITH duckfi_labels AS (
    SELECT unnest(labels) AS item, (generate_subscripts(labels, 1) - 1)::INTEGER AS code
    FROM (
        SELECT cast_to_type(from_json(${labels}, '["VARCHAR"]'), [any_value(items)[1]]) AS labels
        FROM (${baskets})
        WHERE false
    )
),
duckfi_coded AS (
    SELECT list_sort(list_distinct(list(code)), 'ASC') AS codes, weight
    FROM (
        SELECT basket, unnest(items) AS item, weight
        FROM (SELECT row_number() OVER () AS basket, items, weight FROM (${baskets}))
    )
    JOIN duckfi_labels USING (item)
    GROUP BY basket, weight
)
SELECT codes, sum(weight)::BIGINT AS weight FROM duckfi_coded GROUP BY codes
