-- For the server: the rows of the drawn baskets. `duckfi_place` is the ticket less 2^63, since it has a sign there.
SELECT * FROM (SELECT ${hashed} AS duckfi_place, ${cells} FROM ${rows}) AS placed
WHERE ${is_drawn} AND duckfi_place >= ${lowest}
