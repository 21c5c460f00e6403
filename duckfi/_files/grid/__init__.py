"""Rows of cells, from a text file or a worksheet: which rows are data, and which cells are items."""
