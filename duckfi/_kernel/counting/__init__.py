"""Counting given itemsets."""
