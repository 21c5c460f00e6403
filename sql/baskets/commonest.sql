-- A ${census} with one row for each item again, and with its commonest name and categories.
-- ${popularities}: for each of those columns, how many of the item's rows have this row's value.
-- ${commonest}: for each, the first value in that order.
SELECT ${item} AS item, any_value(hash) AS hash, sum(row_count)::BIGINT AS row_count${weight}, ${commonest}
FROM (SELECT *, ${popularities} FROM (${census}))
GROUP BY ${exact_item}
