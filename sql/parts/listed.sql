(SELECT unnest([${parts}]::UBIGINT[]) AS part, unnest([${rows}]::BIGINT[]) AS row_count, unnest([${sizes}]::BIGINT[]) AS size)
