"""Creates the table `baskets` from what was gathered."""

from collections.abc import Sequence

import duckdb
import pyarrow as pa

from duckfi._base.arrays import arrow_of, spans
from duckfi._duckdb.columns import Column
from duckfi._files.arrow_text import execute_on
from duckfi._files.pieces import SUBTOTAL_KEY
from duckfi._files.records import ITEMS, Records
from duckfi._files.summary import CodedBaskets
from duckfi._files.values.spelling import Spelling
from duckfi._files.values.stored import copies_of, named_cells, typed_cells, without_missing
from duckfi._kernel.runtime.threads import map_tasks
from duckfi._model.options import Reading
from duckfi.sql import Sql, fill, identifier, join, literal, render

_ITEMS_IN_A_CHUNK, _CHUNKS_AT_ONCE = 2**18, 16


def store_lists(con: duckdb.DuckDBPyConnection, baskets: CodedBaskets, records: Records) -> None:
    """One row a basket, in the column `items`."""
    create = "CREATE OR REPLACE TEMP TABLE baskets (items ${type}[])"
    con.execute(fill(create, type=_item_type(baskets, records)))

    def lists_in(span: tuple[int, int]) -> pa.Array:
        offsets = baskets.offsets[span[0] : span[1] + 1]
        items = baskets.labels.take(arrow_of(baskets.codes[offsets[0] : offsets[-1]]))
        return pa.LargeListArray.from_arrays(arrow_of(offsets - offsets[0]), items)

    # DuckDB gives each of its threads a chunk.
    chunks = spans(baskets.offsets, _ITEMS_IN_A_CHUNK)
    for first in range(0, len(chunks), _CHUNKS_AT_ONCE):
        lists = pa.chunked_array(map_tasks(lists_in, chunks[first : first + _CHUNKS_AT_ONCE]))
        execute_on(con, Sql("INSERT INTO baskets FROM file_arrow"), pa.Table.from_arrays([lists], ["items"]))


def store_rows(
    con: duckdb.DuckDBPyConnection,
    baskets: CodedBaskets | None,
    records: Records,
    columns: Sequence[Column],
    given: Reading,
) -> tuple[Reading, dict[str, Spelling], list[str]]:
    """One row for each of the file's, with its typed `columns`. Returns how to read it, their spellings, and notes."""
    layout = records.layout
    key = tuple(column.name for column in layout.key)
    if key:
        blanks = {"items": identifier(layout.item_columns[0]), "key": join(map(identifier, key))}
        con.execute(render("files/drop_subtotals", pattern=literal(SUBTOTAL_KEY), **blanks))
    cells, spellings, notes = typed_cells(con, columns)
    source, reading = Sql("file_columns"), Reading()
    if baskets is not None and key:
        (items,) = layout.item_columns
        label = without_missing(identifier(items)) if records.untyped else identifier(items)
        cells[items] = fill("CAST(${label} AS ${type})", label=label, type=_item_type(baskets, records))
        cells |= {name: identifier(name) for name in key if _merges_values(con, name, cells[name])}
        reading = Reading(items, key)
    elif baskets is not None:
        store_lists(con, baskets, records)
        source = fill(
            "file_columns POSITIONAL JOIN (SELECT items AS ${name} FROM baskets)", name=identifier(ITEMS)
        )
        cells[ITEMS], reading = identifier(ITEMS), Reading(ITEMS)
    cells |= {copy: cells[name] for name, copy in copies_of(spellings, given).items()}
    con.execute(
        fill(
            "CREATE OR REPLACE TEMP TABLE baskets AS SELECT ${named} FROM ${source}",
            named=named_cells(cells),
            source=source,
        )
    )
    return reading, spellings, notes


def _item_type(baskets: CodedBaskets, records: Records) -> Sql:
    # A format with types of its own has this one from DESCRIBE, so it is safe as SQL.
    return Sql("BIGINT" if pa.types.is_integer(baskets.labels.type) else records.layout.item_type)


def _merges_values(con: duckdb.DuckDBPyConnection, name: str, typed: Sql) -> bool:
    """Whether keys such as 1.1 and 1.10 would become one, or one would become NULL."""
    query = "SELECT count(DISTINCT ${typed}) < count(DISTINCT ${text}) FROM file_columns"
    return bool(con.execute(fill(query, typed=typed, text=identifier(name))).fetchall()[0][0])
