"""The quick way to read a well-formed text file.

The careful way splits every line with regular expressions in DuckDB, and copes with whatever people save. The
quick way takes the careful way's decisions about the first rows, and applies them to the file's bytes with
NumPy and Arrow. At anything that might be read differently, such as a stray quote, a footer or a row that
would be an error, it raises NeedsCareError, and the careful way reads the file from the start.
"""
