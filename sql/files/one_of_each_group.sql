-- Of a cell's ${parts}, which come in groups of ${size} such as a size, a name and a price, the one at ${first} in each.
CASE
    WHEN len(${parts}) % ${size} <> 0 AND trim(${cell}) <> ''
        THEN error(${uneven} || left(${cell}, 60) || '. Mend that cell.')
    ELSE list_slice(${parts}, ${first}, len(${parts}), ${size})
END
