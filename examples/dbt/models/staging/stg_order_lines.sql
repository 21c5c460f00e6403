-- One row per product bought. A product without a type is NULL, which is no item.
select basket_id, transaction_timestamp::date as day, lower(product_type) as product
from {{ ref("raw_transactions") }}
left join {{ ref("raw_products") }} using (product_id)
