-- The lines under @data, without comments, each with its weight and split in the two ways that are in use:
-- at commas and white space, as Weka does, and at commas only. A weight follows the values, in braces.
CREATE OR REPLACE TEMP TABLE file_instances AS
WITH bare AS (
    SELECT rowid + 1 AS line, trim(regexp_extract(text, ${before_comment}), ', ' || chr(9)) AS text
    FROM file_lines
    WHERE rowid >= ${data_line}
),
weighed AS (
    SELECT line, starts_with(text, '{') AS sparse,
        regexp_extract(text, '.(\{\s*[-+\d.eE]+\s*\})$$', 1) AS weight,
        text[:len(text) - len(weight)] AS body
    FROM bare
    WHERE text <> ''
),
opened AS (
    SELECT line, sparse, weight, CASE WHEN sparse THEN regexp_replace(body[2:], '\}[\s,]*$$', '') ELSE body END AS body
    FROM weighed
)
SELECT line, sparse, CASE WHEN weight = '' THEN 1 ELSE CAST(trim(weight, '{} ') AS DOUBLE) END AS weight,
    regexp_extract_all(body, ${word}) AS words,
    CASE WHEN len(words) > 1 AND regexp_matches(body, '[^,\s]\s+[^,\s]') THEN regexp_extract_all(body, ${phrase}) END
        AS phrases
FROM opened
