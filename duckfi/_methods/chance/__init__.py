"""Telling real ties from chance. docs/internals/proofs.md has the test and its proof.

`tails` gives p-values, and `judge` tests pairs and rules with them. `pairs` searches for the best pairs and
partners. `observations` makes the notes for answers that were not tested.
"""
