-- Whether a row of the grid is data: not a title, not blank, not the header again, not the footer.
line BETWEEN ${first_line} AND ${last_line} AND text IS NOT NULL AND text IS DISTINCT FROM ${header}
