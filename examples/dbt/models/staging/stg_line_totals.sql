-- How many order lines have each department, brand and discount.
select department, brand, retail_disc as discount, count(*) as lines
from {{ ref("raw_transactions") }}
join {{ ref("raw_products") }} using (product_id)
group by all
