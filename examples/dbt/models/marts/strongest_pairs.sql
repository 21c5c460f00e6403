select * from duckfi_pairs('{{ ref("baskets") }}', 20)
