SELECT rowid AS place, ${items} AS items${carried} FROM ${source}
