"""Finding the k best rules of some baskets, with no support threshold to go by.

`leaders` picks the best rules of a table of itemsets. `search` decides how low a support to mine, and
`reading` gets all the baskets of a source for it. `ceilings` has the bounds for ranking by evidence or excess.
"""
