-- What must be known before any basket is read: the items' type, and whether some row lacks its key.
-- ${keyless}: a condition that holds for such a row. Because of `WHERE false`, no basket is read for the type.
SELECT
    typeof(any_value(items)[1]) AS item_type,
    [any_value(items)[1]] AS example,
    EXISTS (SELECT 1 FROM ${source} WHERE ${keyless}) AS has_keyless_row
FROM (${baskets})
WHERE false
