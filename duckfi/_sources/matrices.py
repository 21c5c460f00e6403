"""NumPy and SciPy matrices as one-hot sources: a row is a basket, which holds the columns where it is above 0.

An item is its column's position, as text. A sparse matrix is read by its stored cells, and never made dense.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pyarrow as pa

from duckfi._base.arrays import Int64s, arrow_of, offsets_of, spans
from duckfi._base.errors import OptionError, SourceError
from duckfi._base.messages import Name
from duckfi._model.options import Reading

_CELLS_AT_A_TIME = 1 << 22
_MARK = {b"duckfi": b"matrix"}
# Up to this width, a dense matrix becomes a table of its columns, which options and `recommend` can refer to.
_MOST_COLUMNS_KEPT = 10_000


def is_matrix(source: Any, reading: Reading) -> bool:
    """An array of other numbers than 0 and 1 holds the items themselves, unless the shape says otherwise."""
    if type(source).__module__.startswith("scipy.sparse"):
        return True
    if not isinstance(source, np.ndarray) or source.ndim != 2:
        return False
    return reading.shape == "attributes" or (
        source.dtype.kind in "biuf"
        and (
            reading.shape == "onehot"
            or (reading.shape is None and all(((rows == 0) | (rows == 1)).all() for rows in _blocks(source)))
        )
    )


def matrix_table(matrix: Any, reading: Reading) -> pa.Table:
    if matrix.ndim != 2:
        raise SourceError(
            f"A matrix must have a row for each basket, but this one has the shape {matrix.shape}."
        )
    if not isinstance(matrix, np.ndarray):
        if reading.shape not in (None, "onehot"):
            raise OptionError("A sparse matrix is always read as one-hot. Leave ", Name("shape"), " out.")
        return _lists(_sparse_rows(matrix))
    matrix = matrix if np.ma.isMaskedArray(matrix) else np.asarray(matrix)  # A row of np.matrix is a matrix.
    if reading.shape == "attributes":
        return pa.table({str(at): pa.array(column, from_pandas=True) for at, column in enumerate(matrix.T)})
    if matrix.shape[1] > _MOST_COLUMNS_KEPT:
        return _lists(_dense_rows(matrix))
    return pa.table(
        {str(at): column if str(at) == reading.weight else column > 0 for at, column in enumerate(matrix.T)}
    )


def is_from_matrix(frame: pa.Table) -> bool:
    """Whether these lists were a one-hot matrix, so that the shape has been dealt with."""
    return frame.schema.metadata == _MARK


def _blocks(matrix: Any) -> Iterator[Any]:
    height = max(_CELLS_AT_A_TIME // max(matrix.shape[1], 1), 1)
    return (matrix[start : start + height] for start in range(0, len(matrix), height))


def _dense_rows(matrix: Any) -> Iterator[tuple[Int64s, Int64s]]:
    for rows in _blocks(matrix):
        is_present = np.ma.filled(rows > 0, False)
        yield offsets_of(is_present.sum(axis=1)), np.nonzero(is_present)[1]


def _sparse_rows(matrix: Any) -> Iterator[tuple[Int64s, Int64s]]:
    """Some rows at a time: where each starts, and the columns that they hold."""
    rows = matrix.tocsr()
    for start, stop in spans(rows.indptr.astype(np.int64), _CELLS_AT_A_TIME):
        part = rows[start:stop].copy()
        part.sum_duplicates()
        is_present = part.data > 0
        yield offsets_of(is_present)[part.indptr], part.indices[is_present]


def _lists(parts: Iterator[tuple[Int64s, Int64s]]) -> pa.Table:
    chunks = [
        pa.LargeListArray.from_arrays(arrow_of(offsets), arrow_of(columns).cast(pa.string()))
        for offsets, columns in parts
    ]
    return pa.table({"items": pa.chunked_array(chunks, pa.large_list(pa.string()))}, metadata=_MARK)
