select * from duckfi_rules('{{ ref("baskets") }}', {{ var("min_support") }}, {{ var("min_confidence") }})
