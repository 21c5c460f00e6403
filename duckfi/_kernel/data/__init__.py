"""Baskets and itemsets as arrays of integer codes."""
