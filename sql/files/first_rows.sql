-- The first rows that are not blank. The filter keeps very wide files from filling the memory.
SELECT line, text, cells
FROM (SELECT line, text, cells FROM file_grid WHERE text IS NOT NULL LIMIT ${most})
QUALIFY sum(len(cells)) OVER (ORDER BY line) - len(cells) < ${most_cells} OR row_number() OVER (ORDER BY line) <= 20
ORDER BY line
