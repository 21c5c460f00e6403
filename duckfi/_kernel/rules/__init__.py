"""Splitting itemsets into association rules."""
