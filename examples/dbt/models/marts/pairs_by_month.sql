-- One answer for each month: its five most frequent pairs.
select * from duckfi_topk(
    '{{ ref("stg_order_lines") }}', 5, min_len := 2, max_len := 2,
    basket := 'basket_id', items := 'product', group_by := 'month(day) as month'
)
