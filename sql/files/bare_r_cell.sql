-- A cell of an R list column that is no c(...): one item, or a run of integers such as 3:5.
CASE
    WHEN regexp_full_match(${cell}, '\d{1,6}:\d{1,6}') THEN CAST(generate_series(
        list_min(CAST(string_split(${cell}, ':') AS BIGINT[])), list_max(CAST(string_split(${cell}, ':') AS BIGINT[]))
    ) AS VARCHAR[])
    WHEN ${cell} IS NOT NULL THEN [${cell}]
END
