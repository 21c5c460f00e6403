-- Side a is June to August, and side b is December to February.
select * from duckfi_diff(
    '{{ ref("stg_order_lines") }}', 'month(day) in (6, 7, 8)', 0.01,
    basket := 'basket_id', items := 'product', filter := 'month(day) in (6, 7, 8, 12, 1, 2)'
)
