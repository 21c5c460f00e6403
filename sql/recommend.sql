-- The best items to add to each basket: for each item, the best rule that applies and predicts it.
-- ${baskets}: the columns to pass through, `duckfi_basket` to order the baskets by, and `duckfi_items`.
-- ${spelling}: `item` as bytes, so that the rules and the baskets can be joined even if their items differ in type.
-- ${by}: the column of the rules to rank by.
WITH duckfi_baskets AS MATERIALIZED (${baskets}),
duckfi_spelled AS MATERIALIZED (
    SELECT *, list_transform(antecedent, lambda item: ${spelling}) AS needed, ${spelling} AS spelling
    FROM (SELECT antecedent, unnest(consequent) AS item, confidence, lift, support FROM ${rules})
),
-- From here on an item is a number, which is quicker to join.
duckfi_codes AS MATERIALIZED (
    SELECT spelling, row_number() OVER () AS code
    FROM (SELECT DISTINCT unnest(list_append(needed, spelling)) AS spelling FROM duckfi_spelled)
),
duckfi_held AS MATERIALIZED (
    SELECT DISTINCT duckfi_basket, code
    FROM (SELECT duckfi_basket, ${spelling} AS spelling FROM (SELECT duckfi_basket, unnest(duckfi_items) AS item FROM duckfi_baskets))
    JOIN duckfi_codes USING (spelling)
),
-- One row for each item that a rule predicts, numbered from best to worst.
duckfi_rules AS MATERIALIZED (
    SELECT
        *,
        row_number() OVER (
            ORDER BY ${by} DESC, confidence DESC, lift DESC, item ASC, support DESC, len(antecedent) ASC, antecedent ASC
        ) AS merit,
        dense_rank() OVER (ORDER BY needed) AS condition
    FROM duckfi_spelled JOIN duckfi_codes USING (spelling)
),
duckfi_needed AS MATERIALIZED (
    SELECT DISTINCT condition, length, code
    FROM (SELECT condition, len(list_distinct(needed)) AS length, unnest(needed) AS spelling FROM duckfi_rules)
    JOIN duckfi_codes USING (spelling)
),
-- An antecedent is tried only on the baskets that hold its rarest item.
duckfi_anchors AS (
    SELECT condition, arg_min(code, holders) AS code
    FROM duckfi_needed JOIN (SELECT code, count(*) AS holders FROM duckfi_held GROUP BY code) USING (code)
    GROUP BY condition
),
-- Each basket, with each antecedent whose items it all holds.
duckfi_met AS (
    SELECT duckfi_basket, condition
    FROM (SELECT duckfi_basket, condition FROM duckfi_held JOIN duckfi_anchors USING (code))
    JOIN duckfi_needed USING (condition)
    SEMI JOIN duckfi_held USING (duckfi_basket, code)
    GROUP BY duckfi_basket, condition, length
    HAVING count(*) = length
),
duckfi_ranked AS (
    SELECT duckfi_basket, merit, row_number() OVER (PARTITION BY duckfi_basket ORDER BY merit ASC) AS rank
    FROM (
        SELECT duckfi_basket, code, min(merit) AS merit
        FROM duckfi_met JOIN duckfi_rules USING (condition)
        GROUP BY duckfi_basket, code
    )
    ANTI JOIN duckfi_held USING (duckfi_basket, code)
    QUALIFY rank <= ${n}
)
SELECT
    duckfi_baskets.* EXCLUDE (duckfi_basket, duckfi_items),
    duckfi_ranked.rank,
    duckfi_rules.item AS recommendation,
    duckfi_rules.antecedent,
    duckfi_rules.confidence,
    duckfi_rules.lift,
    duckfi_rules.support
FROM duckfi_ranked
JOIN duckfi_rules ON duckfi_rules.merit = duckfi_ranked.merit
JOIN duckfi_baskets ON duckfi_baskets.duckfi_basket = duckfi_ranked.duckfi_basket
ORDER BY duckfi_ranked.duckfi_basket ASC, duckfi_ranked.rank ASC
