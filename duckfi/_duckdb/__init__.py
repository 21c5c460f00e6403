"""Talking to DuckDB: connections, statements, and what a name stands for."""
