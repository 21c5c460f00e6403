-- The d-bound: the largest d such that d different baskets have at least d items each. The first rows give a lower
-- bound on d. After that, only the few baskets that are longer than this bound have to be compared.
-- ${as_set}: `items` sorted, without repeats, NULL or NaN. ${exact}: `items`, free of any collation.
WITH duckfi_first AS (
    SELECT DISTINCT ${as_set} AS basket
    FROM (
        SELECT ${exact} AS items
        FROM (SELECT items FROM (SELECT items FROM (${baskets}) LIMIT 100000) ORDER BY len(items) DESC LIMIT 2000)
    )
),
duckfi_floor AS MATERIALIZED (
    SELECT count(*) AS d
    FROM (SELECT 1 FROM duckfi_first QUALIFY row_number() OVER (ORDER BY len(basket) DESC) <= len(basket))
),
duckfi_longer AS (
    SELECT DISTINCT ${as_set} AS basket
    FROM (SELECT DISTINCT ${exact} AS items FROM (SELECT items FROM (${baskets}), duckfi_floor WHERE len(items) > d))
)
SELECT greatest(count(*), (SELECT d FROM duckfi_floor)) AS d_bound
FROM (SELECT 1 FROM duckfi_longer QUALIFY row_number() OVER (ORDER BY len(basket) DESC) <= len(basket))
