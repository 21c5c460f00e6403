-- How one notation fares with the cells of a column.
-- CASE stands for FILTER, whose cost to set up grows with the square of the number of aggregates.
{
    'cells_read': count(${measure}),
    'example': coalesce(
        min(CASE WHEN ${measure} IS NOT NULL AND is_telling THEN cell END),
        min(CASE WHEN ${measure} IS NOT NULL THEN cell END)
    ),
    'stray': min(CASE WHEN ${measure} IS NULL AND NOT is_error THEN cell END),
    'merges': ${merges},
    'span': max(${measure}) - min(${measure})
}
