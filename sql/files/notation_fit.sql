-- How one notation fares with the cells of a column.
{
    'cells_read': count(${measure}),
    'example': coalesce(
        min(cell) FILTER (${measure} IS NOT NULL AND is_telling), min(cell) FILTER (${measure} IS NOT NULL)
    ),
    'stray': min(cell) FILTER (${measure} IS NULL AND NOT is_error),
    'merges': ${merges},
    'span': max(${measure}) - min(${measure})
}
