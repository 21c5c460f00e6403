"""The ways in which a table can hold baskets, and how to tell which one it uses."""
