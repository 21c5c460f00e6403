-- The instances of an ARFF file as baskets. A dense line has a value for each attribute; a sparse one
-- has {index value, ...}, and means the first value of a nominal attribute that it leaves out.
CREATE OR REPLACE TEMP VIEW file_records AS
WITH instances AS (
    SELECT rowid + 1 AS line, starts_with(trim(text), '{') AS sparse,
        -- Without the instance's weight, which may follow in braces.
        regexp_replace(trim(text), ',\s*\{[\d.\s]*\}$$', '') AS text
    FROM file_lines
    WHERE rowid >= ${data_line} AND NOT regexp_matches(text, '^\s*(%|$$)')
),
fields AS (
    SELECT line, sparse, regexp_extract_all(CASE WHEN sparse THEN trim(text, '{} ') ELSE text END, ${field}) AS fields
    FROM instances
),
entries AS (
    SELECT line, sparse, len(fields) AS width, unnest(fields) AS field, generate_subscripts(fields, 1) AS place
    FROM fields
),
given AS (
    SELECT line,
        CASE
            WHEN sparse AND TRY_CAST(regexp_extract(field, '^\d+') AS BIGINT) < ${width}
                THEN CAST(regexp_extract(field, '^\d+') AS BIGINT)
            WHEN NOT sparse AND width = ${width} THEN place - 1
            ELSE error('Line ' || line || ' does not fit the ' || ${width} || ' attributes that are declared.')
        END AS place,
        trim(CASE WHEN sparse THEN regexp_replace(field, '^\d+', '') ELSE field END, ' ' || chr(9)) AS written
    FROM entries
),
attributes AS (
    SELECT unnest(range(${width})) AS place, unnest(${names}) AS name, unnest(${roles}) AS role,
        unnest(${defaults}) AS first_value
),
cells AS (
    SELECT line, place, CASE
        WHEN regexp_matches(written, '^[''"]') THEN trim(regexp_replace(written[2:-2], '\\(.)', '\1', 'g'))
        ELSE written
    END AS value
    FROM given
    UNION ALL
    SELECT line, place, first_value
    FROM (SELECT line, place, first_value FROM instances, attributes WHERE sparse AND first_value <> '')
    ANTI JOIN given USING (line, place)
),
found AS (
    SELECT line, CASE
        WHEN value = '?' OR role = 'id' THEN NULL
        WHEN role = 'nominal' THEN name || '=' || value
        WHEN ${is_present} THEN name
    END AS item
    FROM cells JOIN attributes USING (place)
)
SELECT line AS duckfi_place, list_sort(coalesce(list(item) FILTER (item IS NOT NULL), [])) AS items
FROM instances LEFT JOIN found USING (line)
GROUP BY line
ORDER BY line
