"""Running the survey of an attribute table in DuckDB."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

from duckfi._base.notes import note
from duckfi._duckdb.catalog import Numbering, Table
from duckfi._duckdb.session import Session
from duckfi._model.coding import Precedent
from duckfi._sampling.seeds import Seed
from duckfi._sampling.tickets import PLACE, is_drawn, ticket
from duckfi._shapes.attributes import survey
from duckfi._shapes.attributes.cells import Attribute
from duckfi._shapes.attributes.table import AttributeTable, cell_at
from duckfi._shapes.layout import Layout
from duckfi._sources.queries import BasketQueries
from duckfi._sources.scans import OPEN
from duckfi.sql import Sql, fill, join, literal, render

# Of a table with this many rows or more, only 32 blocks are drawn from.
_FEWEST_ROWS_TO_SKIP = 1 << 23
_BLOCK_BITS = 11  # A block has 2,048 rows, which is the least that DuckDB can skip.
_CHOSEN_ROWS = 32 << _BLOCK_BITS


def with_coding(session: Session, table: Table, layout: Layout, precedent: Precedent) -> Layout:
    """The layout, with its columns and cuts fixed if it is that of an attribute table."""
    attributes = layout.attributes
    if attributes is None or attributes.coding is not None:
        return layout
    found, queries = None, BasketQueries(table, layout)
    if survey.to_survey(attributes) and not precedent.reads_only_named:
        can_skip = table.numbering is Numbering.ROWID and table.filtering is None
        row_count = session.rows(queries.row_count())[0][0] if can_skip else 0
        found = session.table(survey_query(queries, row_count))
    coding = survey.decide(attributes, found, precedent.named_items)
    for remark in () if found is None else survey.notes_on(attributes, coding):
        note(remark)
    attributes = replace(attributes.coded(coding), binned_last=survey.binned_last(attributes, found, coding))
    return replace(layout, items=attributes.cells, attributes=attributes)


def survey_query(queries: BasketQueries, row_count: int = 0) -> Sql:
    """Write the survey's query. Knowing `row_count` makes it quicker, and changes nothing else."""
    layout, table = queries.layout, queries.layout.attributes
    assert table is not None
    positions = survey.to_survey(table)
    if layout.items == table.cells:  # The rows come from the table itself, so other columns need not be read.
        table = replace(table, attributes=tuple(table.attributes[at] for at in positions))
        layout = replace(layout, items=table.cells, attributes=table)
        places = dict(enumerate(positions))
    else:
        places = {at: at for at in (range(len(table.attributes)) if table.cell_lists else positions)}
    columns = [_survey_of(attribute, cells) for attribute, cells in _surveyed_cells(table, places)]
    queries = replace(queries.undivided, layout=layout)
    # With weights no block is skipped, since any one may hold most of the weight.
    fewest_rows_to_skip = 2**62 if layout.weight else _FEWEST_ROWS_TO_SKIP
    return render(
        "attributes/survey",
        rows=queries.unlabelled_lists(),
        numbered=_chosen_blocks(queries, row_count)
        if row_count >= fewest_rows_to_skip
        else queries.numbered(OPEN),
        ticket=ticket(literal(Seed(0, survey.SALT_PURPOSE).salt), PLACE),
        is_drawn=is_drawn(fill("duckfi_limit"), is_weighted=bool(layout.weight)),
        block_bits=literal(_BLOCK_BITS),
        chosen_rows=literal(_CHOSEN_ROWS),
        fewest_rows_to_skip=literal(fewest_rows_to_skip),
        weight=fill("weight" if layout.weight else "1"),
        total_weight=fill("sum(weight)" if layout.weight else "count(*)"),
        most_rows=literal(survey.MOST_ROWS_SURVEYED_WHOLE),
        drawn_rows=literal(survey.ROWS_DRAWN),
        columns=join(columns, "\nUNION ALL\n"),
    )


def _surveyed_cells(table: AttributeTable, positions: Mapping[int, int]) -> Iterator[tuple[Attribute, Sql]]:
    """A `position` and a `cell` for each column or list of them. `positions` has those to give, by place in `table`."""
    for one in table.cell_lists:
        listed = literal(str([positions[place] for place in one.positions]))
        template = "unnest(${listed}::INTEGER[]) AS position, unnest(${cells}) AS cell"
        yield one.reader, fill(template, listed=listed, cells=one.cells)
    for place, position in () if table.cell_lists else positions.items():
        cells = fill(
            "${position} AS position, ${cell} AS cell", position=literal(position), cell=cell_at(place)
        )
        yield table.attributes[place], cells


def _survey_of(attribute: Attribute, cells: Sql) -> Sql:
    cell = fill("cell")
    number = attribute.number(cell) if attribute.may_be_numeric else fill("NULL")
    if attribute.type == "FLOAT":  # Through its text, so that 0.7 does not become 0.699999988.
        number = fill("${number}::VARCHAR", number=number)
    return render("attributes/survey_columns", cells=cells, value=attribute.value(cell), number=number)


def _chosen_blocks(queries: BasketQueries, row_count: int) -> Sql:
    """The blocks that the survey will choose, each as a range of row ids, which lets DuckDB skip the others."""
    stride, block_rows = (row_count // _CHOSEN_ROWS - 1) | 1, 1 << _BLOCK_BITS
    starts = range(0, row_count, stride * block_rows)
    ranges = [(start, min(start + block_rows, row_count) - 1) for start in starts]
    ranges.append((row_count, 2**62))  # Deleted rows keep their ids.
    numbered = queries.numbered(OPEN)
    scans = (
        fill(f"${{numbered}} WHERE rowid BETWEEN {first:d} AND {last:d}", numbered=numbered)
        for first, last in ranges
    )
    return join(scans, "\nUNION ALL ")
