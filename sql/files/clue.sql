-- How many rows have a ${cell} that fits the ${pattern}, the first few such cells, and whether any cell is blank.
(
    count(*) FILTER (regexp_full_match(lower(${cell}), ${pattern})),
    list_sort(list(DISTINCT ${cell}) FILTER (regexp_full_match(lower(${cell}), ${pattern})))[:9],
    count(*) FILTER (NOT regexp_full_match(${cell}, '(?i)|[-?]|n/?a|nan|null|none|#.*')) < count(*)
)
