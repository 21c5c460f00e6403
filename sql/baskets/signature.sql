-- A checksum of a long table's ${rows}, whatever their order. The shift keeps a key from standing in for an item.
SELECT (coalesce(sum((hash(xor(rest >> 1, hash)) >> 1)::BIGINT), 0) % 18446744073709551616)::UBIGINT AS signature
FROM (${rows})
