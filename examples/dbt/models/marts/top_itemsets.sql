select * from duckfi_topk('{{ ref("baskets") }}', 25, 0.01, 0.01, method := 'certified')
