"""Counting by the size of the baskets, which the test against chance needs. docs/internals/proofs.md has the test.

- size: how many different items a basket holds.
- place: where a basket is compared in the test of one item. It is its size, less 1 if it holds that item.
- slot: the position of a size or a place among those that occur.
- meeting: two items in one basket.

Items are ranks here, the commonest first.
"""

# Two counts that differ by less than this are equal.
TOLERANCE = 1e-9
# A sum of a few hundred rounded terms is off by less than this share.
ROUNDING = 1e-13
# Merits are rounded to this many steps in a unit, so that rounding errors do not decide a tie.
MERIT_STEPS = 2.0**30
