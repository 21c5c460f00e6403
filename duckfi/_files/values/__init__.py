"""The numbers and dates in a file's cells of text.

`notations` lists the ways in which they are written, and `spelling` finds out which one a column uses. `stored` gives
each column its type. `rewriting` and `comparisons` make a user's expression work on values and not on letters. They
ask `cells`, and keep their changes in a `revision`. Where they cannot, `cures` words the refusal.
"""
