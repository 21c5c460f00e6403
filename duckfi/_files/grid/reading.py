"""From the view `file_grid` to the view `file_records`."""

from dataclasses import replace

from duckfi._base.errors import SourceError
from duckfi._base.messages import Setting
from duckfi._files.grid import advice, headerless, line_starts
from duckfi._files.grid.body import Body, find_body
from duckfi._files.grid.lines_or_table import AS_LINES, first_item_cell
from duckfi._files.grid.plan import GridPlan
from duckfi._files.grid.rows import MANY_ROWS, Row, numbered_names, table_cells, text_columns
from duckfi._files.input_file import InputFile
from duckfi._files.records import PLACE, Records, listed_layout, table_layout
from duckfi._model.options import Reading
from duckfi._shapes.base import MAX_COLUMNS, Layout, NeedsOptionError, Suggestion
from duckfi._shapes.clues import names_id
from duckfi._shapes.column_names import column_key
from duckfi._shapes.key_choice import basket_details
from duckfi._shapes.layout import UnclearShapeError
from duckfi._shapes.onehot import is_onehot, totals_column
from duckfi._shapes.previews import TablePreview, previews_of
from duckfi._shapes.roles import Role, role_of
from duckfi._shapes.row_ids import without_ids
from duckfi.sql import Sql, fill, identifier, join, literal, render

_LEAST_FULL = (
    0.8  # the share of a table's rows that must have every cell, for a row of one cell to be a fault
)


def read_grid(
    file: InputFile, blank: str = "blank row", continued: int = 0, plan: GridPlan | None = None
) -> Records:
    """Read the grid by `plan`, or by one made from its first rows.

    `blank` is what a note calls an empty row. `continued` of those are only the ends of quoted fields.
    """
    body = find_body(file, blank, continued, plan)
    plan = plan or _make_plan(file, body)
    if plan.first_cell is None:
        _create_table_view(file, body, plan.names, plan.width, plan.padding)
    else:
        blanks = {"first_cell": literal(plan.first_cell), "padding": literal(plan.padding)}
        file.con.execute(render("files/line_records", wanted=body.condition, **blanks))
    return planned_records(file, plan, body.first_rows)


def planned_records(file: InputFile, plan: GridPlan, first_rows: list[Row]) -> Records:
    file.notes += plan.notes
    padded = not plan.layout.key and any(not row.cells[-1] for row in first_rows)
    return Records(plan.layout, columns=tuple(text_columns(plan.names)), padded=padded, plan=plan)


def _make_plan(file: InputFile, body: Body) -> GridPlan:
    header, rows = body.header, body.first_rows
    padding = headerless.padding_word(rows)
    if any(literal(padding) in text for _, text in file.wanted.expressions):
        padding = ""  # region = 'NA' shows that it is a label, even in the last column.
    notes = [f"{padding!r} is padding, not an item"] if padding else []
    try:
        first_cell = None if body.header_in_doubt else first_item_cell(file, header, rows)
    except UnclearShapeError as doubt:
        raise _with_tried_readings(file, body, doubt) from None
    if first_cell is None:
        return _plan_table(file, body, padding, notes)
    if header:
        notes.append(f"skipped the header ({header.text[:40]!r})")
    if first_cell > 1:
        notes.append(_leading_cells_note(rows, first_cell - 1))
    seen = {cell for row in rows for cell in row.filled}
    layout = listed_layout("one basket a line")
    return GridPlan(header, rows[0].line, layout, padding, tuple(notes), first_cell, seen_items=seen)


def _with_tried_readings(file: InputFile, body: Body, doubt: UnclearShapeError) -> NeedsOptionError:
    # With other options the first row would be judged anew, and might become a header.
    settled = {} if body.header or body.has_remarks or file.reading.header is False else {"header": False}
    readings = advice.working(file, [_with_options(one, settled) for one in doubt.readings], read_grid)
    if body.header or [one.condition for one in readings] != [AS_LINES.condition]:
        return UnclearShapeError(doubt.cause, readings)
    return NeedsOptionError(
        doubt.cause,
        " No option picks out the items. Export the data with one row per item, or with only items on each line. ",
        *("If every cell is an item after all, pass ", Setting(**readings[0].options), "."),
    )


def _with_options(reading: Suggestion, options: dict[str, bool]) -> Suggestion:
    return replace(reading, options=options | reading.options)


def _leading_cells_note(rows: list[Row], count: int) -> str:
    if count > 1:
        return f"the first {count} cells of a line are not items"
    role = (
        "counts its items, and is none itself"
        if line_starts.place_of_item_count(rows)
        else "is its id, not an item"
    )
    return f"the first cell of a line {role}"


def _plan_table(file: InputFile, body: Body, padding: str, notes: list[str]) -> GridPlan:
    names = _column_names(file, body.header, body.first_rows)
    width = len(names)
    cells = table_cells(body.first_rows, width, padding)
    if not file.wanted.whole_table and _ends_in_totals(file.reading, names, cells):
        notes.append(f"skipped a column of totals ({names.pop()!r})")
        cells = [row[:-1] for row in cells]
    _create_table_view(file, body, tuple(names), width, padding)  # Judging the shape may take a query.
    layout = _judged_layout(file, body, names, cells)
    details = []
    if layout.key and not file.reading.basket:
        table = TablePreview(text_columns(names), Reading(), file.name, lambda: cells)
        details = basket_details(table, [column.name for column in layout.key])
    plan = GridPlan(body.header, body.first_rows[0].line, layout, padding, tuple(notes))
    return replace(plan, names=tuple(names), width=width, details=tuple(details))


def _judged_layout(file: InputFile, body: Body, names: list[str], cells: list[list[str | None]]) -> Layout:
    """The table's layout. An error also says if the trouble may be that the header is none."""
    header = body.header
    try:
        layout = table_layout(file, text_columns(names), cells)
    except UnclearShapeError as error:
        if header is None or set(file.reading.given) - {"delimiter", "encoding", "sheet"}:
            raise
        readings = list(error.readings)
        if body.header_in_doubt or any(name in row for row in cells for name in header.filled):
            readings = [_with_options(one, {"header": True}) for one in readings]
        elif any(names_id(name) or role_of(name) is not Role.UNKNOWN for name in names):
            raise
        readings += [] if body.has_remarks else [_without_header(header)]
        raise UnclearShapeError(error.cause, advice.working(file, readings, read_grid), names) from None
    if header and body.header_in_doubt and not (layout.key and len(cells) >= MANY_ROWS):
        readings = [
            Suggestion(0, f"line {header.line} is a header", {"header": True}),
            _without_header(header),
        ]
        cause = f"Cannot tell whether line {header.line} of {file.name} ({header.text[:60]!r}) is a header."
        raise advice.ChoiceError(cause, advice.working(file, readings, read_grid))
    return layout


def _without_header(header: Row) -> Suggestion:
    return Suggestion(0, f"line {header.line} is no header", {"header": False})


def _create_table_view(file: InputFile, body: Body, names: tuple[str, ...], width: int, padding: str) -> None:
    cells = join(
        fill("cells[${place}] AS ${name}", place=literal(place), name=identifier(name))
        for place, name in enumerate(names, 1)
    )
    # A lone cell in a table of full rows is a footer or a line that was cut off.
    rows = body.first_rows
    fewest = 2 if sum(len(row.cells) >= width > 1 for row in rows) > _LEAST_FULL * len(rows) else 1
    blanks: dict[str, Sql] = {"width": literal(width), "fewest": literal(fewest), "padding": literal(padding)}
    file.con.execute(render("files/table_records", columns=cells, wanted=body.condition, **blanks))


def _ends_in_totals(reading: Reading, names: list[str], rows: list[list[str | None]]) -> bool:
    """Whether this is a pivot table of items with its margin."""
    keys = set(map(column_key, reading.basket))
    if reading.items or column_key(names[-1]) in keys or len(names) < 2:
        return False
    *columns, last = previews_of(text_columns(names), rows)
    items = [column for column in without_ids(columns) if column_key(column.name) not in keys]
    return totals_column([*items, last]) is last and (reading.shape == "onehot" or is_onehot(items))


def _column_names(file: InputFile, header: Row | None, body: list[Row]) -> list[str]:
    if header is None:
        names = numbered_names(body)
    else:
        width = max(header.width, min(len(header.cells), max(row.width for row in body)))
        names = [name or f"Unnamed: {place}" for place, name in enumerate(header.cells[:width])]
    if len(names) > MAX_COLUMNS:
        raise SourceError(
            f"{file.name} has {len(names):,} columns, and the limit is {MAX_COLUMNS:,}. "
            "Give it with one basket a line, or with one row per item."
        )
    # DuckDB does not tell names apart by case. A trailing space does, and labels lose it again.
    taken = {PLACE}
    for place, name in enumerate(names):
        while name.lower() in taken:
            name += " "
        taken.add(name.lower())
        names[place] = name
    return names
