"""Running the survey of an attribute table in DuckDB."""

from dataclasses import replace

from duckfi._base.notes import note
from duckfi._duckdb.catalog import Table
from duckfi._duckdb.session import Session
from duckfi._model.options import Reading
from duckfi._sampling.seeds import Seed
from duckfi._shapes.attributes import survey
from duckfi._shapes.attributes.table import cell_at
from duckfi._shapes.layout import Layout
from duckfi._sources.queries import BasketQueries, Gate
from duckfi.sql import Sql, fill, join, literal, render


def with_coding(session: Session, table: Table, layout: Layout, reading: Reading) -> Layout:
    """The layout, with its columns and cuts fixed if it is that of an attribute table."""
    attributes = layout.attributes
    if attributes is None or attributes.coding is not None:
        return layout
    query = None if reading.reads_only_named else survey_query(BasketQueries(table, layout))
    coding = survey.decide(attributes, query and session.table(query), reading.named_items)
    for remark in survey.notes_on(attributes, coding) if query else ():
        note(remark)
    attributes = attributes.coded(coding)
    return replace(layout, items=attributes.cells, attributes=attributes)


def survey_query(queries: BasketQueries) -> Sql | None:
    """None if the options leave nothing to decide."""
    layout, table = queries.layout, queries.layout.attributes
    assert table is not None
    if not (positions := survey.to_survey(table)):
        return None
    if (
        layout.items == table.cells
    ):  # The rows come from the table itself, so the other columns need not be read.
        table = replace(table, attributes=tuple(table.attributes[at] for at in positions))
        layout = replace(layout, items=table.cells)
        places = dict(zip(positions, range(len(positions)), strict=True))
    else:
        places = {at: at for at in positions}
    columns = []
    for position, place in places.items():
        one, cell = table.attributes[place], cell_at(place)
        number = one.number(cell) if one.may_be_numeric else fill("NULL")
        if one.type == "FLOAT":  # Through its text, so that 0.7 does not become 0.699999988.
            number = fill("${number}::VARCHAR", number=number)
        columns.append(
            render(
                "attributes/survey_column", position=literal(position), value=one.value(cell), number=number
            )
        )
    queries = replace(queries, layout=layout, salt=literal(Seed(0, survey.SALT_PURPOSE).salt))
    return render(
        "attributes/survey",
        rows=queries.unlabelled_read(),
        drawn=queries.unlabelled_draw(Gate(fill("duckfi_limit"), fill(", duckfi_extent"))),
        weight=fill("weight" if layout.weight else "1"),
        total_weight=fill("sum(weight)" if layout.weight else "count(*)"),
        most_rows=literal(survey.MOST_ROWS_SURVEYED_WHOLE),
        drawn_rows=literal(survey.ROWS_DRAWN),
        columns=join(columns, "\nUNION ALL\n"),
    )
