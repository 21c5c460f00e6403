-- The instances of an ARFF file as baskets. A dense line has a value for each attribute. A sparse one has
-- {index value, ...}, and what it leaves out is 0, which for a nominal attribute is its first value.
CREATE OR REPLACE TEMP VIEW file_records AS
WITH fields AS (
    SELECT line, sparse, CASE
        WHEN NOT sparse THEN CASE WHEN len(words) = ${width} THEN words ELSE coalesce(phrases, words) END
        WHEN len(words) = 2 * len(phrases) OR len(phrases) > 1 THEN phrases
        ELSE list_transform(range(1, len(words) + 1, 2), lambda i: concat_ws(' ', words[i], words[i + 1]))
    END AS fields
    FROM file_instances
),
entries AS (
    SELECT line, sparse, len(fields) AS width, unnest(fields) AS field, generate_subscripts(fields, 1) AS place
    FROM fields
),
written AS (
    SELECT line,
        CASE
            WHEN sparse AND TRY_CAST(regexp_extract(field, '^(\d+)\s+\S', 1) AS BIGINT) < ${width}
                THEN CAST(regexp_extract(field, '^\d+') AS BIGINT)
            WHEN NOT sparse AND width = ${width} THEN place - 1
            ELSE error('Line ' || line || ' does not fit the ' || ${width} || ' attributes that are declared.')
        END AS place,
        trim(CASE WHEN sparse THEN regexp_replace(field, '^\d+', '') ELSE field END, ' ' || chr(9)) AS text
    FROM entries
),
unquoted AS (
    SELECT line, place, CASE
        WHEN NOT regexp_matches(text, '^[''"]') THEN text
        WHEN NOT contains(text, '\') THEN text[2:-2]
        ELSE array_to_string(list_transform(regexp_extract_all(text[2:-2], '\\?.'), lambda part: CASE part
            WHEN '\n' THEN chr(10) WHEN '\r' THEN chr(13) WHEN '\t' THEN chr(9) ELSE part[-1]
        END), '')
    END AS text
    FROM written
),
attributes AS (
    SELECT unnest(range(${width})) AS place, unnest(${names}) AS name, unnest(${roles}) AS role,
        unnest(${omitted}) AS omitted, unnest([${declared}]) AS declared
),
cells AS (
    SELECT line, place, ${cleaned}[1] AS value FROM unquoted
    UNION ALL
    SELECT line, place, omitted
    FROM (SELECT line, place, omitted FROM file_instances, attributes WHERE sparse AND omitted <> '')
    ANTI JOIN written USING (line, place)
),
-- KEEL writes <null> for a missing value.
checked AS (
    SELECT line, place, name, role, CASE
        WHEN value IN ('?', '<null>') THEN NULL
        WHEN len(declared) = 0 OR list_contains(declared, value) OR role = 'mark' THEN value
        ELSE error('Line ' || line || ' has the value ''' || left(value, 60) || ''', which is not declared for ''' || name || '''.')
    END AS value
    FROM cells JOIN attributes USING (place)
),
found AS (
    SELECT line, place, value, CASE
        WHEN value IS NULL OR role = 'id' THEN NULL
        WHEN role = 'nominal' THEN name || '=' || value
        WHEN ${is_present} THEN name
    END AS item
    FROM checked
)
SELECT line AS duckfi_place, any_value(file_instances.weight) AS ${weight},
    list_sort(coalesce(list(item) FILTER (item IS NOT NULL), [])) AS ${items} ${columns}
FROM file_instances LEFT JOIN found USING (line)
GROUP BY line
ORDER BY line
