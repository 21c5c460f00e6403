"""Notes on what a table holds, from its first rows only, so that a large one is not scanned for them."""

from typing import TYPE_CHECKING, NamedTuple

import pyarrow as pa

from duckfi._base.messages import Message, counted
from duckfi._duckdb.catalog import Numbering, Table
from duckfi._duckdb.session import Session
from duckfi._model.options import Reading
from duckfi._shapes.column_names import quoted
from duckfi._shapes.layout import Layout
from duckfi.sql import fill, identifier, join, literal

if TYPE_CHECKING:
    from duckfi._shapes.non_sales import NonSales

FIRST_ROWS = 10_000
_EXAMPLE_ITEMS = 6


class FirstLook(NamedTuple):
    notes: list[Message]
    """How much the table holds, with an example, and then any sign of a wrong reading."""
    non_sales: "NonSales | None" = None


def first_look(session: Session, table: Table, layout: Layout, reading: Reading) -> FirstLook:
    # Imported here, since the SQL functions and stored samples start faster without them.
    from duckfi._files import summary
    from duckfi._files.gathering import gather, with_integer_labels
    from duckfi._files.pieces import pieces_of
    from duckfi._shapes.non_sales import FirstRows, non_sales_in

    rows = _first_rows(session, table, layout)
    if rows is None or any(key.null_count for key in rows.columns[1:]):
        return FirstLook([])
    baskets = gather(list(pieces_of(iter(rows[:FIRST_ROWS].to_batches()))))
    if not len(baskets.codes):
        return FirstLook([])
    if layout.item_type.endswith(("INT", "INTEGER")):
        baskets = with_integer_labels(baskets)
    if len(rows) <= FIRST_ROWS:
        notes = [summary.overview(baskets), *(() if layout.attributes else summary.warnings(baskets, layout))]
    else:
        items = f"Its first {FIRST_ROWS:,} rows have {counted(len(baskets.labels), 'different item')}"
        notes = [Message(f"{items}. There, one basket holds {summary.example(baskets)}.")]
    notes += [*summary.near_duplicates(baskets.labels), *layout.offers]
    if layout.attributes:
        return FirstLook(notes)
    found = non_sales_in(
        FirstRows(session.rows, table.unfiltered, table.columns, FIRST_ROWS), layout, reading
    )
    return FirstLook(notes, found.with_charges_among(baskets.labels))


def scope_of_counts(table: Table, layout: Layout) -> str:
    """A sentence for where the numbers in these notes are not those of the answer."""
    later = {"the filter": table.reference != table.unfiltered, "the weights": layout.weight is not None}
    steps = " and ".join(step for step, applies in later.items() if applies)
    return f" These numbers are from before {steps}." if steps else ""


def note_on_lists(lists: pa.ChunkedArray) -> str:
    """The note for a frame that is mined in place. That is so quick that counting its items would slow it down."""
    example = next(filter(None, lists[:10].to_pylist()), None)
    holds = f" One holds {quoted(example, _EXAMPLE_ITEMS)}." if example else ""
    return f"Reading the source as lists. It has {counted(len(lists), 'basket')}.{holds}"


def _first_rows(session: Session, table: Table, layout: Layout) -> pa.Table | None:
    """Read a table's first rows.

    None for a view that groups or joins, which may have to do all its work to give one row.
    """
    if table.numbering is Numbering.SORTING:
        return None
    as_text = "CAST(${items} AS VARCHAR)" if layout.key else "CAST(${items} AS VARCHAR[])"
    cells = [fill("${items} AS items" if layout.attributes else as_text, items=layout.items)]
    cells += [fill("CAST(${key} AS VARCHAR)", key=identifier(column.name)) for column in layout.key]
    # Without the filter, since finding enough rows that pass it could take a whole scan.
    query = fill(
        "SELECT ${cells} FROM (SELECT * FROM ${source} LIMIT ${most})",
        cells=join(cells),
        source=table.unfiltered,
        most=literal(FIRST_ROWS + 1),
    )
    logged = len(session.log)
    rows = session.table(layout.attributes.labelled(query) if layout.attributes else query)
    del session.log[logged:]  # The log shows how the answer was found.
    return rows
