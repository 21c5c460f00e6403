-- The best items to add to each basket: for each item, the best rule that applies and predicts it.
-- ${baskets}: the columns to pass through, `duckfi_basket` to order the baskets by, and `duckfi_items`.
-- ${by}: the rule column to rank by.
WITH duckfi_baskets AS MATERIALIZED (${baskets}),
duckfi_held AS MATERIALIZED (SELECT duckfi_basket, unnest(duckfi_items) AS item FROM duckfi_baskets),
-- One row for each item that a rule predicts, numbered from best to worst.
duckfi_rules AS MATERIALIZED (
    SELECT
        *,
        row_number() OVER (
            ORDER BY ${by} DESC, confidence DESC, lift DESC, recommendation, support DESC, len(antecedent), antecedent
        ) AS merit,
        dense_rank() OVER (ORDER BY antecedent) AS condition
    FROM (
        SELECT
            cast_to_type(antecedent, example) AS antecedent,
            unnest(cast_to_type(consequent, example)) AS recommendation,
            confidence,
            lift,
            support
        FROM
            (SELECT antecedent, consequent, confidence, lift, support FROM ${rules}),
            (SELECT [any_value(duckfi_items)[1]] AS example FROM duckfi_baskets WHERE false)
    )
),
duckfi_needed AS MATERIALIZED (
    SELECT DISTINCT condition, len(list_distinct(antecedent)) AS length, unnest(antecedent) AS item FROM duckfi_rules
),
-- An antecedent is tried only on the baskets that hold its rarest item.
duckfi_anchors AS (
    SELECT condition, arg_min(item, holders) AS item
    FROM duckfi_needed JOIN (SELECT item, count(*) AS holders FROM duckfi_held GROUP BY item) USING (item)
    GROUP BY condition
),
duckfi_met AS (
    SELECT duckfi_basket, condition
    FROM (SELECT DISTINCT duckfi_basket, condition FROM duckfi_held JOIN duckfi_anchors USING (item))
    JOIN duckfi_needed USING (condition)
    SEMI JOIN duckfi_held USING (duckfi_basket, item)
    GROUP BY duckfi_basket, condition, length
    HAVING count(*) = length
),
duckfi_ranked AS (
    SELECT duckfi_basket, merit, row_number() OVER (PARTITION BY duckfi_basket ORDER BY merit) AS rank
    FROM (
        SELECT duckfi_basket, recommendation AS item, min(merit) AS merit
        FROM duckfi_met JOIN duckfi_rules USING (condition)
        GROUP BY duckfi_basket, recommendation
    )
    ANTI JOIN duckfi_held USING (duckfi_basket, item)
    QUALIFY rank <= ${n}
)
SELECT
    duckfi_baskets.* EXCLUDE (duckfi_basket, duckfi_items),
    duckfi_ranked.rank,
    duckfi_rules.recommendation,
    duckfi_rules.antecedent,
    duckfi_rules.confidence,
    duckfi_rules.lift,
    duckfi_rules.support
FROM duckfi_ranked
JOIN duckfi_rules ON duckfi_rules.merit = duckfi_ranked.merit
JOIN duckfi_baskets ON duckfi_baskets.duckfi_basket = duckfi_ranked.duckfi_basket
ORDER BY duckfi_ranked.duckfi_basket, duckfi_ranked.rank
