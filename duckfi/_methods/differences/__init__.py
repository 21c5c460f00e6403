"""Comparing two sides: which rows qualify, which are redundant, and the exact answer."""
