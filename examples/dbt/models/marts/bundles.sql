select * from duckfi_pairs(
    '{{ ref("stg_order_lines") }}', 20, basket := 'basket_id', items := 'product_id',
    label := 'product', across := 'category', value := 'amount'
)
