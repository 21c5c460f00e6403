-- A shop's order lines at any scale, made from the Complete Journey baskets in the view `journey`.
-- Each real basket gives $copies orders. An order has about 70% of that basket's lines and 30% of the lines of
-- another basket from the same week, so few orders are alike. Keys rise with time, so the table has seasons.
CREATE TABLE order_lines AS
WITH real AS (
    SELECT
        *,
        row_number() OVER (PARTITION BY week ORDER BY basket_id) - 1 AS place_in_week,
        count(*) OVER (PARTITION BY week) AS baskets_in_week
    FROM (SELECT basket_id, min(week) AS week, min(store_id) AS store_id FROM journey GROUP BY basket_id)
),
copied AS MATERIALIZED (
    SELECT
        week,
        store_id,
        basket_id,
        hash(hash(basket_id::BIGINT * 1000 + copy)) AS dice,
        (dice % baskets_in_week)::BIGINT AS place_in_week
    FROM real, range($copies) AS numbers(copy)
),
orders AS MATERIALIZED (
    SELECT
        row_number() OVER (ORDER BY week, dice, copied.basket_id) AS order_id,
        week,
        copied.store_id,
        [copied.basket_id, real.basket_id] AS parents
    FROM copied JOIN real USING (week, place_in_week)
),
inheritance AS (SELECT order_id, week, store_id, unnest(parents) AS basket_id, unnest([70, 30]) AS percent FROM orders)
SELECT order_id, inheritance.week, inheritance.store_id, product_id, product_type AS product, sales_value
FROM inheritance JOIN journey USING (basket_id)
WHERE hash(hash((order_id * 100000000 + product_id::BIGINT) * 100 + percent)) % 100 < percent
ORDER BY order_id
