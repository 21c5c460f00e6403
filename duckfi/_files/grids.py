"""Rows of cells, from a text file or a worksheet, as one basket a line or as a table with named columns."""

from collections.abc import Sequence
from dataclasses import replace

from duckfi._base.errors import SourceError
from duckfi._duckdb.columns import Column
from duckfi._files import headerless, headers
from duckfi._files.bodies import find_body
from duckfi._files.headers import Row
from duckfi._files.input_file import InputFile
from duckfi._files.records import PLACE, Records, listed_records, table_records
from duckfi._model.options import Reading
from duckfi._shapes.clues import Glimpse, names_id, names_item, names_total
from duckfi._shapes.detection import detect_separator, id_columns, is_onehot, totals_column
from duckfi._shapes.layout import MAX_COLUMNS, column_key, glimpses
from duckfi.sql import Sql, fill, identifier, join, literal, render


def read_grid(file: InputFile, blank: str = "blank row", continued: int = 0) -> Records:
    """Read the view `file_grid`, of whose blank rows `continued` are only the ends of quoted fields."""
    header, body, wanted = find_body(file, blank, continued)
    first_cell = _first_item_cell(file, header, body)
    padding = headerless.padding_word(body)
    if padding:
        file.notes.append(f"{padding!r} is padding, not an item")
    if first_cell is None:
        records = _read_table(file, header, body, wanted, padding)
    else:
        if header:
            file.notes.append(f"skipped the header ({header.text[:40]!r})")
        if first_cell > 1:
            file.notes.append("the first cell of a line is its id, not an item")
        blanks = {"first_cell": literal(first_cell), "padding": literal(padding), "wanted": wanted}
        file.con.execute(render("files/line_records", **blanks))
        records = listed_records("one basket a line")
    return replace(records, padded=not records.layout.key and any(not row.cells[-1] for row in body))


def _read_table(file: InputFile, header: Row | None, body: list[Row], wanted: Sql, padding: str) -> Records:
    names = _column_names(file, header, body)
    width = len(names)
    first_rows = [
        tuple(None if cell == padding else cell for cell in (row.cells + [""] * width)[:width])
        for row in body
    ]
    if _ends_in_totals(file.reading, names, first_rows):
        file.notes.append(f"skipped a column of totals ({names.pop()!r})")
        first_rows = [row[:-1] for row in first_rows]
    cells = join(
        fill("cells[${place}] AS ${name}", place=literal(place), name=identifier(name))
        for place, name in enumerate(names, 1)
    )
    # A lone cell in a table of full rows is a footer or a line that was cut off.
    fewest = 2 if sum(len(row.cells) >= width > 1 for row in body) > 0.8 * len(body) else 1
    sizes = {"width": literal(width), "fewest": literal(fewest)}
    file.con.execute(
        render("files/table_records", columns=cells, padding=literal(padding), wanted=wanted, **sizes)
    )
    try:
        return table_records(file, [Column(name, "VARCHAR") for name in names], first_rows, "Line")
    except SourceError as error:
        if (
            header is None
            or file.reading != Reading()
            or any(names_id(name) or names_item(name) for name in names)
        ):
            raise
        raise SourceError(f"{error} If line {header.line} is no header, pass `header`=False.") from None


def _ends_in_totals(reading: Reading, names: list[str], rows: list[tuple[str | None, ...]]) -> bool:
    """Whether this is a pivot table of items with its margin."""
    keys = set(map(column_key, reading.basket))
    if reading.items or column_key(names[-1]) in keys or not names_total(names[-1]):
        return False
    table = glimpses([Column(name, "VARCHAR") for name in names], rows)
    ids = id_columns(table[:-1])
    cells = [column for column in table if column not in ids and column_key(column.name) not in keys]
    return totals_column(cells) is table[-1] and (reading.shape == "onehot" or is_onehot(cells[:-1]))


def _first_item_cell(file: InputFile, header: Row | None, body: list[Row]) -> int | None:
    """Where a line's items start, counted from 1, if the file is one basket a line. None for a table."""
    reading = file.reading
    if reading.items or reading.separator or reading.shape not in (None, "lines"):
        return None
    if reading.basket:
        first_name = column_key(header.cells[0]) if header else "column1"
        return 2 if reading.shape and [first_name] == list(map(column_key, reading.basket)) else None
    widest = max(row.width for row in body)
    if widest == 1 and reading.shape is None and _holds_several(body):
        return None
    if header:
        return _first_cell_under(header, body, widest, asked=reading.shape == "lines")
    if reading.shape == "lines":
        return 1
    if headerless.starts_with_ids(body):
        if widest > 2:
            return 2
        if _holds_several(body, place=1):
            file.reading = replace(reading, items="column2", shape="delimited")
            return None
    _refuse_doubt(file, body)
    return 1


def _first_cell_under(header: Row, body: list[Row], widest: int, *, asked: bool) -> int | None:
    has_id = names_id(header.cells[0]) or headerless.starts_with_ids(body)
    if header.width == 1:
        return 1
    if widest <= header.width:
        return None
    # Rows run past a header such as `id,items`. In a long table that is a stray comma, and keys repeat.
    ids = headers.column(body, 0)
    if asked or (header.width == 2 and has_id and names_item(header.cells[1]) and len(set(ids)) == len(ids)):
        return 1 + has_id
    return None


def _holds_several(rows: Sequence[Row], place: int = 0) -> bool:
    return detect_separator(Glimpse("", "VARCHAR", tuple(headers.column(rows, place)))) not in (None, " ")


def _refuse_doubt(file: InputFile, rows: list[Row]) -> None:
    if headerless.looks_onehot(rows):
        other = "`shape`='onehot' if its columns are the items"
    elif headerless.looks_long(rows) and _keeps_its_width(file, rows):
        other = "`basket`='column1', `items`='column2' if it has one row per item"
    elif headerless.starts_with_dates(rows):
        other = "`shape`='lines', `basket`='column1' to leave the first cell out"
    else:
        return
    raise SourceError(
        f"{file.name} has no header, and lines such as {rows[0].text[:60]!r} may not be baskets. "
        f"Pass `shape`='lines' if they are, or {other}."
    )


def _keeps_its_width(file: InputFile, rows: list[Row]) -> bool:
    """Whether the whole file is as even as its first rows: baskets may be sorted by their length."""
    query = fill(
        "SELECT avg(CAST(len(cells) = ${width} AS INT)) FROM file_grid WHERE text IS NOT NULL",
        width=literal(len(rows[0].cells)),
    )
    return bool(file.con.execute(query).fetchall()[0][0] >= 0.75)


def _column_names(file: InputFile, header: Row | None, body: list[Row]) -> list[str]:
    if header is None:
        names = [f"column{place + 1}" for place in range(max(row.width for row in body))]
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
