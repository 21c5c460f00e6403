-- Every line of a cleaned text file, whole and in order, so that rowid + 1 is its number. DuckDB's own
-- splitting wants rows of one width, and its sniffer may skip those of another.
CREATE OR REPLACE TEMP TABLE file_lines AS
SELECT text
FROM read_csv(
    ${path}, columns = {'text': 'VARCHAR'}, auto_detect = false, header = false, compression = 'none',
    delim = '', quote = '', escape = '', new_line = '\n', hive_partitioning = false,
    max_line_size = ${line_bytes}, buffer_size = ${buffer_bytes}
)
