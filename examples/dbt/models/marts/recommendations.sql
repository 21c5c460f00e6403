select basket_id, rank, recommendation, antecedent, confidence, lift
from duckfi_recommend('{{ ref("rules") }}', '{{ ref("baskets") }}', 3)
