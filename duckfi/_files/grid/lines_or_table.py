"""Whether a grid is one basket a line or a table with columns, and where a line's items start.

>>> from duckfi._files.quick.planning import rows_of
>>> is_plainly_baskets(rows_of(["milk,bread", "tea", "milk,tea,jam"], ","))
True
>>> dated = rows_of(["T1,2024-01-05,milk,bread", "T2,2024-01-05,tea", "T3,2024-01-06,milk,tea,jam"], ",")
>>> is_plainly_baskets(dated), _cells_before_items(dated)
(False, 2)
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from duckfi._files.grid import headerless, line_starts
from duckfi._files.grid.rows import (
    FEW_ROWS,
    NEARLY_ALL,
    Row,
    are_even,
    are_words,
    column,
    filled_cells,
    has_digit,
    have_one_width,
    numbered_names,
    share,
    table_cells,
    text_columns,
    without_first,
)
from duckfi._files.input_file import InputFile
from duckfi._shapes.base import ItemsetReading, Suggestion, basket_option
from duckfi._shapes.clues import names_id, names_item
from duckfi._shapes.column_names import column_key
from duckfi._shapes.key_choice import evident_choice
from duckfi._shapes.layout import UnclearShapeError, ranked_readings
from duckfi._shapes.previews import Content, TablePreview
from duckfi.sql import fill, literal

_MOST_CELLS_BEFORE_ITEMS = 5
_LEAST_EVEN = 0.75  # the share of a whole file's rows that must be as wide as its first, in a table
_MOST_DIFFERENT_WORDS = 0.5  # as a share of a column's words, if they are to pass for items

AS_LINES = Suggestion(0, "each line is a basket", {"shape": "lines"})


def first_item_cell(file: InputFile, header: Row | None, body: list[Row]) -> int | None:
    """Where a line's items start, counted from 1, if the file is one basket a line. None for a table.

    Raises UnclearShapeError, with readings that have yet to be tried, if it could be either.
    """
    reading = file.reading
    if reading.items or reading.separator or reading.shape not in (None, "lines") or file.wanted.whole_table:
        return None
    widest = max(row.width for row in body)
    if reading.basket:
        first_names = (header.cells if header else numbered_names(body))[: len(reading.basket)]
        names_first_cells = set(map(column_key, first_names)) == set(map(column_key, reading.basket))
        is_table = file.wants_own_columns and (header is None or widest <= header.width)
        return len(first_names) + 1 if reading.shape and names_first_cells and not is_table else None
    if widest == 1 and reading.shape is None and headerless.separator_in(column(body, 0)):
        return None
    if header and header.width > 1:
        return _first_cell_under(file, header, body, widest)
    return 1 if reading.shape == "lines" else _first_cell_without_names(file, body, widest)


def is_plainly_baskets(rows: Sequence[Row]) -> bool:
    """Whether lines without a header differ in length, and every cell is an item."""
    return not (
        have_one_width(rows)
        or line_starts.place_of_item_count(rows)
        or line_starts.starts_with_ids(rows)
        or line_starts.numbers_its_lines(rows)
        or line_starts.own_first_values(rows)
        or any(
            headerless.signs_of_a_table(rows[: headerless.SAMPLE_ROWS])
        )  # Each file of a glob pays for this.
    )


def _has_ids(rows: Sequence[Row]) -> bool:
    return (
        line_starts.starts_with_ids(rows)
        or line_starts.numbers_its_lines(rows)
        or line_starts.own_first_values(rows) == len(rows)
    )


def _first_cell_under(file: InputFile, header: Row, body: list[Row], widest: int) -> int | None:
    """A header makes a table, unless the rows run past it, as they do under `id,items`."""
    if widest <= header.width:
        return None
    is_asked = file.reading.shape == "lines"
    if is_asked and all(map(str.isdigit, header.filled)):
        return 1
    if line_starts.place_of_item_count(body) == header.width - 1:
        return header.width
    has_id = (
        names_id(header.cells[0]) or line_starts.starts_with_ids(body) or line_starts.numbers_its_lines(body)
    )
    # In a long table, a row that is too wide has a stray comma, and keys repeat.
    is_ragged = names_item(header.cells[1]) or not have_one_width(body)
    are_ids_distinct = has_id and len(set(column(body, 0))) == len(body)
    if is_asked or (header.width == 2 and are_ids_distinct and is_ragged):
        return 1 + has_id
    if are_ids_distinct == has_id and is_plainly_baskets(without_first(body, has_id)):
        wide = next(row for row in body if row.width > header.width)
        raise UnclearShapeError(
            f"Line {wide.line} of {file.name} has more cells than its header.", [AS_LINES]
        )
    return None


def _first_cell_without_names(file: InputFile, rows: list[Row], widest: int) -> int | None:
    are_itemsets = isinstance(file.reading, ItemsetReading)
    if not are_itemsets and (place := line_starts.place_of_item_count(rows)):
        return place + 1
    if widest == 2 and _are_ids_with_lists(rows):
        file.reading = replace(file.reading, items="column2", shape="delimited")
        return None
    # One cell after an id is a table's second column, and not a basket.
    has_id = widest > 2 if line_starts.starts_with_ids(rows) else not are_itemsets and _has_ids(rows)
    for sign in headerless.signs_of_a_table(rows, has_id):
        if (sign.in_itemsets or not are_itemsets) and (not sign.in_columns or _keeps_its_width(file, rows)):
            _require_an_evident_table(file, rows, sign)
            return None
    return 1 + has_id


def _are_ids_with_lists(rows: list[Row]) -> bool:
    ids = column(rows, 0)
    are_ids = len(set(ids)) == len(rows) >= FEW_ROWS and not headerless.separator_in(ids)
    return are_ids and bool(headerless.separator_in(column(rows, 1)))


def _require_an_evident_table(file: InputFile, rows: list[Row], sign: headerless.Sign) -> None:
    """Raise UnclearShapeError, unless the rows plainly have a key and an item, and no other reading fits."""
    readings = list(_readings_with_a_basket_a_line(rows))
    if are_even(rows) and len(rows[0].cells) > 1:
        names = numbered_names(rows)
        table = TablePreview(
            text_columns(names), file.reading, file.name, lambda: table_cells(rows, len(names))
        )
        choice = None if readings else evident_choice(table)
        if choice and table.previews[choice.items].content is Content.WORDS:
            return
        readings += [one for one in ranked_readings(table) if one.options.get("shape") != "lines"]
    cause = f"{file.name} has no header, and lines such as {rows[0].text[:60]!r} may not be baskets: "
    raise UnclearShapeError(f"{cause}{sign.meaning}.", [*readings, AS_LINES])


def _readings_with_a_basket_a_line(rows: list[Row]) -> Iterator[Suggestion]:
    names = numbered_names(rows)
    if are_even(rows) and (lists := headerless.column_of_lists(rows) or _words_after_ids(rows)):
        place, separator = lists
        yield Suggestion(1, "a cell holds several items", {"items": names[place], "separator": separator})
    elif count := _cells_before_items(rows):
        options = {"shape": "lines"} | basket_option(names[:count])
        yield Suggestion(1, "the items follow a date, a number or a name", options)


def _words_after_ids(rows: list[Row]) -> tuple[int, str] | None:
    """Like `column_of_lists`, for a second and last column whose items have only spaces between them."""
    cells = column(rows, 1)
    words = " ".join(cells).split()
    is_spaced = rows[0].width == 2 and share(cells, lambda cell: " " in cell) > 1 / 2
    do_recur = len(set(words)) <= _MOST_DIFFERENT_WORDS * len(words)
    return (1, " ") if is_spaced and do_recur and len(set(column(rows, 0))) == len(rows) else None


def _cells_before_items(rows: Sequence[Row]) -> int | None:
    """The fewest first cells without which the lines are baskets."""
    counts = range(1, _MOST_CELLS_BEFORE_ITEMS + 1) if len(rows) >= FEW_ROWS else ()
    return next((count for count in counts if _could_be_baskets(without_first(rows, count))), None)


def _could_be_baskets(rows: Sequence[Row]) -> bool:
    """Whether the rows hold items of one kind, and show no sign of a table."""
    cells = filled_cells(rows)
    if len(cells) <= len(rows) or not (are_words(cells) or share(cells, has_digit) >= NEARLY_ALL):
        return False
    has_repeats = any(len(set(row.filled)) < len(row.filled) for row in rows)
    if have_one_width(rows) and (has_repeats or rows[0].width <= 2 or not are_words(cells)):
        return False
    # A table's columns keep their values to themselves, and the items of baskets change places.
    placed = {(place, cell) for row in rows for place, cell in enumerate(row.cells) if cell}
    do_move = len(placed) > len(set(cells))
    return (do_move or not are_even(rows)) and not any(headerless.signs_of_a_table(rows))


def _keeps_its_width(file: InputFile, rows: list[Row]) -> bool:
    """Whether the whole file is as even as its first rows: baskets may be sorted by their length."""
    # An excerpt that passes is read as a table or not at all, and the quick way checks every row of a table.
    query = fill(
        "SELECT avg(CAST(len(cells) = ${width} AS INT)) FROM file_grid WHERE text IS NOT NULL",
        width=literal(len(rows[0].cells)),
    )
    if file.con.execute(query).fetchall()[0][0] >= _LEAST_EVEN:
        return True
    file.require_whole()
    return False
