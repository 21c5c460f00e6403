"""Reads the files that people have, as they saved them, into a table of baskets."""

from duckfi._sources.files.loading import LoadedFile, load_file

__all__ = ["LoadedFile", "load_file"]
