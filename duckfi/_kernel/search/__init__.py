"""The depth-first search for frequent itemsets."""
