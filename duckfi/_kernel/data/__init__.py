"""Baskets and itemsets as arrays of integers. These words mean the same all through the kernel:

- label: an item as the source has it, such as "milk". The labels of some baskets are distinct and ascending.
- code: a label's position among them.
- rank: an item's position in the order of one search, which is usually commonest first.
- row: one basket or itemset, as a slice of one long array of codes. `offsets` says where each row starts.
- weight: how many equal baskets a row stands for.
- count: how many baskets hold an itemset, with their weights added up.
- cover: the baskets that hold an itemset.
- word: 64 bits.
- span: a range of rows that is worked on in one go.
- canonical order: by count, highest first, then by length, then item by item.
"""
