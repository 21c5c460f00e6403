-- Five partners for each product type. Where it has fewer, best sellers fill its list.
select * from duckfi_partners(
    '{{ ref("stg_order_lines") }}', 5, basket := 'basket_id', items := 'product', fill := true
)
