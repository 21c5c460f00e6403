-- The best items to add to each basket: for each item, the best rule that applies and predicts it.
-- ${baskets}: the columns to pass through, `duckfi_basket` to order the baskets by, and `duckfi_items`.
-- ${by}: the rule column to rank by.
WITH duckfi_baskets AS MATERIALIZED (${baskets}),
duckfi_rules AS (
    SELECT
        cast_to_type(antecedent, example) AS antecedent,
        unnest(cast_to_type(consequent, example)) AS recommendation,
        confidence,
        lift,
        support
    FROM
        (SELECT antecedent, consequent, confidence, lift, support FROM ${rules}),
        (SELECT [any_value(duckfi_items)[1]] AS example FROM duckfi_baskets WHERE false)
),
-- A rule meets only the baskets that hold its first item.
duckfi_best AS (
    SELECT duckfi_basket, duckfi_rules.*
    FROM (SELECT duckfi_basket, duckfi_items, unnest(list_distinct(duckfi_items)) AS held FROM duckfi_baskets)
    JOIN duckfi_rules ON held = antecedent[1]
    WHERE list_has_all(duckfi_items, antecedent) AND NOT list_has_any(duckfi_items, [recommendation])
    QUALIFY row_number() OVER (
        PARTITION BY duckfi_basket, recommendation
        ORDER BY ${by} DESC, confidence DESC, lift DESC, support DESC, len(antecedent), antecedent
    ) = 1
),
duckfi_ranked AS (
    SELECT
        duckfi_basket,
        row_number() OVER (
            PARTITION BY duckfi_basket ORDER BY ${by} DESC, confidence DESC, lift DESC, recommendation
        ) AS rank,
        recommendation,
        antecedent,
        confidence,
        lift,
        support
    FROM duckfi_best
    QUALIFY rank <= ${n}
)
SELECT duckfi_baskets.* EXCLUDE (duckfi_basket, duckfi_items), duckfi_ranked.* EXCLUDE (duckfi_basket)
FROM duckfi_baskets JOIN duckfi_ranked USING (duckfi_basket)
ORDER BY duckfi_basket, duckfi_ranked.rank
