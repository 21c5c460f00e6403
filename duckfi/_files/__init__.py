"""Reads the files that people have, as they saved them, into a table of baskets."""
