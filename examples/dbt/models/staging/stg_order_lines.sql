-- One row per product bought. A product without a type is NULL, which is no item.
select
    basket_id,
    transaction_timestamp::date as day,
    product_id,
    lower(product_type) as product,
    lower(product_category) as category,
    sales_value::decimal(9, 2) as amount
from {{ ref("raw_transactions") }}
left join {{ ref("raw_products") }} using (product_id)
