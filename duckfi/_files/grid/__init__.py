"""Rows of cells, from a text file or a worksheet: which rows are data, and which cells are items.

`reading.py` asks the questions in this order. Each module that answers one opens with an example.

| question | answered in |
| --- | --- |
| What separates the cells? | `delimiters.py` |
| Does a title stand above the data, or do remarks stand beside it? | `remarks.py` |
| Is the first row a header? | `headers.py` |
| Are the rows under the header, or the last ones, no data? | `footers.py` |
| Is a line a basket, or a row of a table? | `lines_or_table.py`, from `line_starts.py` and `headerless.py` |

Where the answer is in doubt, `advice.py` tries each option that the error would offer.
"""
