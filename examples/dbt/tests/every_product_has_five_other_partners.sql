select product
from (select distinct product from {{ ref("stg_order_lines") }} where product is not null)
left join {{ ref("bought_together") }} on item = product and partner <> product
group by product
having count(distinct partner) <> 5
