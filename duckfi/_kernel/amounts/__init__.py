"""Summing the amounts of lines, such as prices, over the baskets that hold some items.

- amount: the number that one line, or one whole basket, brings.
- digit: a piece of an amount, of at most 30 bits and a sign. Sums of digits are exact, and the same in any order.
- power: which piece a digit is. An amount is the sum of its digits, each times the unit of its power.
- ledger: baskets in a store, with the digits of their lines.
"""
