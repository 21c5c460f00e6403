"""Rows of cells, from a text file or a worksheet, as one basket a line or as a table with named columns."""

import re
from collections.abc import Sequence
from dataclasses import replace

from duckfi._errors import SourceError
from duckfi._sources.files import headerless, headers
from duckfi._sources.files.headers import Row
from duckfi._sources.files.input_file import InputFile
from duckfi._sources.files.limits import FIRST_CELLS, FIRST_ROWS
from duckfi._sources.files.records import PLACE, Records, listed_records, table_records
from duckfi._sources.layout import MAX_COLUMNS, Column, column_key
from duckfi._sources.shape_clues import Glimpse, names_id, names_item
from duckfi._sources.shape_detection import detect_separator
from duckfi.sql import fill, identifier, join, literal, render

_POSITION = re.compile(r"column\d+")


def read_grid(
    file: InputFile, blank: str = "blank row", continued: int = 0, is_fimi: bool = False
) -> Records:
    """Read the view `file_grid`, of whose blank rows `continued` are only the ends of quoted fields."""
    query = render("files/first_rows", most=literal(FIRST_ROWS), most_cells=literal(FIRST_CELLS))
    rows = [Row(*row) for row in file.con.execute(query).fetchall()]
    if not rows:
        raise SourceError(f"{file.name} is empty.")
    titles, header = _find_header(file, rows)
    body = rows[titles + (header is not None) :]
    if not body:
        raise SourceError(
            f"{file.name} has a header and no rows. If line {rows[-1].line} is a basket, pass `header`=False."
        )
    if titles:
        file.note_skipped(titles, "title line")
        file.notes[-1] += f" ({rows[0].filled[0][:40]!r})"
    extent = {"first_line": literal(body[0].line), "header": literal(header.text if header else None)}
    blanks, repeats = file.con.execute(render("files/skipped_rows", **extent)).fetchall()[0]
    file.note_skipped(blanks - continued, blank)
    file.note_skipped(repeats, "repeated header")
    body = [row for row in body if header is None or row.text != header.text] or body

    first_cell = _first_item_cell(file, header, body, is_fimi)
    if first_cell is not None:
        padding = headerless.padding_word(body)
        file.notes += [f"skipped the header ({header.text[:40]!r})"] if header else []
        file.notes += ["the first cell of a line is its id, not an item"] if first_cell > 1 else []
        file.notes += [f"{padding!r} is padding, not an item"] if padding else []
        file.con.execute(
            render("files/line_records", first_cell=literal(first_cell), padding=literal(padding), **extent)
        )
        return listed_records("one basket a line")

    names = _column_names(file, header, body)
    cells = [
        fill("nullif(cells[${place}], '') AS ${name}", place=literal(place), name=identifier(name))
        for place, name in enumerate(names, 1)
    ]
    # A lone cell in a table of full rows is a footer or a line that was cut off.
    fewest = 2 if sum(len(row.cells) >= len(names) > 1 for row in body) > 0.8 * len(body) else 1
    file.con.execute(
        render(
            "files/table_records",
            columns=join(cells),
            width=literal(len(names)),
            fewest=literal(fewest),
            **extent,
        )
    )
    first_rows = [tuple((row.cells + [""] * len(names))[: len(names)]) for row in body]
    return table_records(file, [Column(name, "VARCHAR") for name in names], first_rows, "Line")


def _find_header(file: InputFile, rows: list[Row]) -> tuple[int, Row | None]:
    """How many rows are above the header or the data, and the header."""
    reading = file.reading
    if reading.header is False:
        return 0, None
    wanted = {column_key(name) for name in (*reading.basket, reading.items) if name}
    for place, row in enumerate(rows[:50] if wanted else []):
        if wanted <= set(map(column_key, row.cells)):
            return place, row
    titles = headers.count_title_rows(rows)
    first, body = rows[titles], rows[titles + 1 :]
    if reading.header or headers.is_header(first, body):
        return titles, first
    if wanted:
        return titles, None if all(map(_POSITION.fullmatch, wanted)) else first
    if reading.shape == "onehot":
        return titles, None if headerless.looks_onehot(rows[titles:]) else first
    if headers.may_be_header(first, body):
        raise SourceError(
            f"Cannot tell whether line {first.line} of {file.name} ({first.text[:60]!r}) is a header. "
            "Pass `header`=True if it is, or `header`=False if it is data."
        )
    return titles, None


def _first_item_cell(file: InputFile, header: Row | None, body: list[Row], is_fimi: bool) -> int | None:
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
    _refuse_doubt(file, body, is_fimi)
    return 1


def _first_cell_under(header: Row, body: list[Row], widest: int, *, asked: bool) -> int | None:
    has_id = names_id(header.cells[0]) and widest > 1 and header.width > 1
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


def _refuse_doubt(file: InputFile, rows: list[Row], is_fimi: bool) -> None:
    if headerless.looks_onehot(rows):
        other = "`shape`='onehot' if its columns are the items"
    elif headerless.looks_long(rows, is_fimi=is_fimi) and _keeps_its_width(file, rows):
        other = "`basket`='column1', `items`='column2' if it has one row per item"
    elif not is_fimi and headerless.starts_with_dates(rows):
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
