SELECT rowid AS place, ${items} AS items FROM ${source}
