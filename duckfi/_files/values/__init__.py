"""The numbers and dates in a file's cells of text.

`notations` lists the ways in which they are written, and `spelling` finds out which one a column uses. `stored` gives
each column its type. `rewriting` makes a user's expression compare values and not letters, by what `cells` and
`literals` tell it. Where it cannot, `cures` words the refusal.
"""
