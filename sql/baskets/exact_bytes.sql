-- Bytes that tell any two values apart, for a ${value} whose type shows only when the statement is bound. The tests of
-- the type are settled when the query is planned. Every branch must be allowed for every type.
CASE
    WHEN NOT regexp_matches(typeof(${value}), ${unlike_its_text}) THEN encode(${value}::VARCHAR)
    WHEN typeof(${value}) IN ('FLOAT', 'DOUBLE') THEN encode(regexp_replace(${value}::VARCHAR, '^-(0\.0|nan)$$', '\1'))
    WHEN typeof(${value}) = 'INTERVAL' THEN ${interval}
    WHEN typeof(${value}) = 'VARIANT' THEN ${variant}
    WHEN regexp_matches(typeof(${value}), ${unlike_its_sort_key}) THEN error(${problem})
    ELSE ${sort_key}
END
