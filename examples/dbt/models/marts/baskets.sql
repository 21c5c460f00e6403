-- In a fixed order, so that every build draws the same sample.
select basket_id, list_sort(list_distinct(list(product))) as items
from {{ ref("stg_order_lines") }}
group by basket_id
order by basket_id
