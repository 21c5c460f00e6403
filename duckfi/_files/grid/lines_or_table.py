"""Whether a grid is one basket a line or a table with columns, and where a line's items start.

>>> from duckfi._files.quick.planning import rows_of
>>> is_plainly_baskets(rows_of(["milk,bread", "tea", "milk,tea,jam"], ","))
True
>>> is_plainly_baskets(rows_of(["T1,milk,bread", "T2,tea", "T3,milk,tea,jam"], ","))  # Each starts with an id.
False
"""

from collections.abc import Sequence
from dataclasses import replace

from duckfi._files.grid import headerless
from duckfi._files.grid.rows import Row, column, numbered_names, table_cells, text_columns
from duckfi._files.input_file import InputFile
from duckfi._shapes.base import ItemsetReading, Suggestion, basket_option
from duckfi._shapes.clues import names_id, names_item
from duckfi._shapes.column_names import column_key
from duckfi._shapes.delimited import detect_separator
from duckfi._shapes.key_choice import evident_choice
from duckfi._shapes.layout import UnclearShapeError, ranked_readings
from duckfi._shapes.previews import ColumnPreview, Content, TablePreview
from duckfi.sql import fill, literal

_MANY_OWNERS = 8  # Fewer different first cells may be a category that is meant as an item.
_AS_LINES = Suggestion(0, "each line is a basket", {"shape": "lines"})


def first_item_cell(file: InputFile, header: Row | None, body: list[Row]) -> int | None:
    """Where a line's items start, counted from 1, if the file is one basket a line. None for a table."""
    reading = file.reading
    if reading.items or reading.separator or reading.shape not in (None, "lines") or file.wanted.whole_table:
        return None
    if reading.basket:
        first_names = (header.cells if header else numbered_names(body))[: len(reading.basket)]
        names_first_cells = set(map(column_key, first_names)) == set(map(column_key, reading.basket))
        is_table = file.wanted and (header is None or max(row.width for row in body) <= header.width)
        return len(first_names) + 1 if reading.shape and names_first_cells and not is_table else None
    widest = max(row.width for row in body)
    if widest == 1 and reading.shape is None and _holds_several(body):
        return None
    if header:
        return _first_cell_under(header, body, widest, asked=reading.shape == "lines")
    return 1 if reading.shape == "lines" else _first_cell_without_header(file, body, widest)


def is_plainly_baskets(rows: Sequence[Row]) -> bool:
    """Whether lines without a header differ in length, and every cell is an item."""
    return not (
        headerless.have_one_width(rows)
        or headerless.looks_onehot(rows)
        or headerless.starts_with_ids(rows)
        or headerless.numbers_its_lines(rows)
        or headerless.place_of_item_count(rows)
        or headerless.own_first_values(rows)
        or headerless.leading_dates(rows)
    )


def _first_cell_under(header: Row, body: list[Row], widest: int, *, asked: bool) -> int | None:
    has_id = (
        names_id(header.cells[0]) or headerless.starts_with_ids(body) or headerless.numbers_its_lines(body)
    )
    if header.width == 1 or (asked and header.width < widest and all(map(str.isdigit, header.filled))):
        return 1
    if widest <= header.width:
        return None
    if headerless.place_of_item_count(body) == header.width - 1:
        return header.width
    # Rows run past a header such as `id,items`. In a long table that is a stray comma, and keys repeat.
    ids = column(body, 0)
    is_ragged = names_item(header.cells[1]) or not headerless.have_one_width(body)
    if asked or (header.width == 2 and has_id and is_ragged and len(set(ids)) == len(ids)):
        return 1 + has_id
    return None


def _first_cell_without_header(file: InputFile, rows: list[Row], widest: int) -> int | None:
    # Itemsets such as 1 39, 2 39, 3 39 are short and sorted, and so show patterns by chance.
    are_baskets = not isinstance(file.reading, ItemsetReading)
    if are_baskets and (place := headerless.place_of_item_count(rows)):
        return place + 1
    is_table = are_baskets and headerless.looks_like_attributes(rows) and _keeps_its_width(file, rows)
    if headerless.starts_with_ids(rows) and widest > 2 and not is_table:
        return 2
    has_ids = len(set(column(rows, 0))) == len(rows) >= 3 and not _holds_several(rows)
    if widest == 2 and has_ids and _holds_several(rows, place=1):
        file.reading = replace(file.reading, items="column2", shape="delimited")
        return None
    if (
        is_table
        or headerless.looks_onehot(rows)
        or (headerless.looks_long(rows) and _keeps_its_width(file, rows))
    ):
        names = numbered_names(rows)
        table = TablePreview(
            text_columns(names), file.reading, file.name, lambda: table_cells(rows, len(names))
        )
        choice = evident_choice(table)
        if choice and table.previews[choice.items].content is Content.WORDS:
            return None
        raise _doubt(
            file, rows, [one for one in ranked_readings(table) if one.options.get("shape") != "lines"]
        )
    return _first_cell_of_ragged(file, rows) if are_baskets else 1


def _first_cell_of_ragged(file: InputFile, rows: list[Row]) -> int:
    """Where ragged lines' items start. A first cell that never repeats is an id; another may be a key or an item."""
    leading, own_values = headerless.leading_dates(rows), headerless.own_first_values(rows)
    if leading < 2 and (own_values == len(rows) or headerless.numbers_its_lines(rows)):
        return 2
    if leading or own_values >= max(_MANY_OWNERS, len(rows) / 10):
        options = {"shape": "lines"} | basket_option(numbered_names(rows)[: leading or 1])
        raise _doubt(file, rows, [Suggestion(1, "the items follow a date, a number or a name", options)])
    return 1


def _doubt(file: InputFile, rows: list[Row], readings: list[Suggestion]) -> UnclearShapeError:
    cause = f"{file.name} has no header, and lines such as {rows[0].text[:60]!r} may not be baskets."
    return UnclearShapeError(cause, [*readings, _AS_LINES])


def _holds_several(rows: Sequence[Row], place: int = 0) -> bool:
    return detect_separator(ColumnPreview("", "VARCHAR", tuple(column(rows, place)))) not in (None, " ")


def _keeps_its_width(file: InputFile, rows: list[Row]) -> bool:
    """Whether the whole file is as even as its first rows: baskets may be sorted by their length."""
    # An excerpt that passes is read as a table or not at all, and the quick way checks every row of a table.
    query = fill(
        "SELECT avg(CAST(len(cells) = ${width} AS INT)) FROM file_grid WHERE text IS NOT NULL",
        width=literal(len(rows[0].cells)),
    )
    if file.con.execute(query).fetchall()[0][0] >= 0.75:
        return True
    file.require_whole()
    return False
