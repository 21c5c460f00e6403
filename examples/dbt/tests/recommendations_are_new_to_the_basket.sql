select *
from {{ ref("recommendations") }}
join {{ ref("baskets") }} using (basket_id)
where list_contains(items, recommendation) or not list_has_all(items, antecedent)
