-- The coding of an attribute table, decided from the rows of its ${survey} and from the ${items} that are named.
duckfi_coding AS MATERIALIZED (
    SELECT ${columns}
    FROM (
        SELECT CASE WHEN decided.problem IS NULL THEN decided.value ELSE error(decided.problem) END AS made
        FROM (SELECT duckfi_internal_coding(${connection}, ${table}, (${survey}), (${items})) AS decided)
    )
    LIMIT 1
)
