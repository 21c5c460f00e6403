select * from duckfi_rules('{{ ref("baskets") }}')
