"""The shape `delimited`: a row is a basket, and one cell of text holds all its items.

>>> detect_separator(ColumnPreview("bought", "VARCHAR", ("milk; bread", "tea", "salt, coarse; tea", "jam; tea")))
';'
"""

import re
from collections import Counter
from collections.abc import Iterator, Sequence

from duckfi._base.errors import SourceError
from duckfi._base.messages import Name, Setting
from duckfi._shapes import written_lists
from duckfi._shapes.base import Layout, Shape, Suggestion
from duckfi._shapes.clues import names_basket, names_id, names_item
from duckfi._shapes.column_names import quoted
from duckfi._shapes.packing import Packing, packing_for, packing_of
from duckfi._shapes.previews import TELLING_ROWS, ColumnPreview, Content, TablePreview
from duckfi._shapes.roles import Role, role_of
from duckfi._shapes.row_ids import without_ids
from duckfi.sql import Sql, fill, identifier, literal, render

_MARKS = ",;|\t\n"
_RARER_MARKS = ("+", " / ", "\N{IDEOGRAPHIC COMMA}", "\N{FULLWIDTH COMMA}")
_SHARE_WITH_MARK = 0.25  # of the cells
_RECURRING = 0.3  # of the parts
# How well a column of each role fits a list of items. One of any other role, such as an address, holds none.
_BY_ROLE = {Role.ITEM: 3.0, Role.BASKET: 2.0, Role.DESCRIPTION: 1.5, Role.UNKNOWN: 1.0, Role.CATEGORY: 0.7}
_UNPROVEN = 0.15  # the score of cells whose parts do not recur
_BESIDE_A_KEY = 0.2  # Where rows share a key, a row is seldom a whole basket.
_CODES = re.compile(r"\S*\d\S*( +\S*\d\S*)*")
_NUMBERS = re.compile(r"\d+([,;|]\d+)*")
_SHORTENED = "A list was cut short with ... when it was written. Export it again, as JSON or Parquet."


def detect_separator(column: ColumnPreview) -> str | None:
    """What stands between the items in this column's cells, if they plainly hold several."""
    cells = column.filled if column.is_text else []
    if not cells:
        return None
    if all(map(written_lists.is_written_list, cells)) or written_lists.are_from_r(cells):
        return ","
    if mark := next((one for one in _MARKS if all(cell.endswith(one) for cell in cells)), ""):
        return mark  # It ends each item, whatever marks the names hold.
    counts = Counter({mark: sum(mark in cell for cell in cells) for mark in _MARKS})
    (mark, most), (_, second) = counts.most_common(2)
    if most >= _SHARE_WITH_MARK * len(cells) and most > 2 * second:
        return mark
    if mark := next((one for one in (*counts, *_RARER_MARKS) if _joins_known_items(cells, one)), ""):
        return mark
    spaced = any(" " in cell for cell in cells) and all(_CODES.fullmatch(cell) for cell in cells)
    is_listed = spaced and not most and not any(":" in cell for cell in cells)
    return " " if is_listed and not _are_codes_in_parts(cells) else None


def _are_codes_in_parts(cells: Sequence[str]) -> bool:
    """Whether each cell has two parts of different forms, as a postcode or an article's code may."""
    lists = [cell.split() for cell in cells]
    if len(cells) < TELLING_ROWS or any(len(parts) != 2 for parts in lists):
        return False
    firsts, seconds = ({re.sub(r"\d+", "0", part) for part in parts} for parts in zip(*lists, strict=True))
    return firsts.isdisjoint(seconds)


def holds_lists(column: ColumnPreview) -> bool:
    """Whether the cells are made of parts that come back in other cells."""
    may_be_listed = column.content is Content.WORDS or _joins_numbers(column)
    return may_be_listed and _share_recurring(column) > _RECURRING


def _joins_numbers(column: ColumnPreview) -> bool:
    return column.content is Content.CODES and all(map(_NUMBERS.fullmatch, filter(None, column.texts)))


def _joins_known_items(cells: Sequence[str], mark: str) -> bool:
    """Whether the cells that have the mark, however few, are mostly made of what other cells hold alone."""
    if not (joined := [cell for cell in cells if mark in cell]):
        return False
    packing = packing_of(cells, mark)
    alone = {name for cell in cells if mark not in cell for name in packing.names_in(cell)}
    names = [name for cell in joined for name in packing.names_in(cell)]
    return sum(name in alone for name in names) >= max(len(names) / 2, 1)


def _read(table: TablePreview) -> Layout:
    texts = [column for column in without_ids(table.outside_key) if column.is_text]
    column = _column_to_split(table) or (texts[0] if len(texts) == 1 else None)
    if column is None:
        names = quoted(column.name for column in table.outside_key)
        raise SourceError(
            f"Name the column of {table.name} to split with ", Name("items"), f": one of {names}."
        )
    if not column.is_text:
        raise SourceError(
            f"Column {column.name!r} of {table.name} is {column.type}, not text to split into items."
        )
    separator = table.reading.separator or detect_separator(column)
    if separator is None:
        raise SourceError(
            f"Say what separates the items in column {column.name!r} of {table.name}: ",
            *(Setting(separator=","), "."),
        )
    _refuse_quoted_rows(table, column, separator)
    packing = packing_for(table, [column], separator)
    description = f"items separated by {separator!r} in column {column.name!r}{packing.aside}"
    return Layout(_split(column, separator, packing), "VARCHAR", description, item_columns=(column.name,))


def _refuse_quoted_rows(table: TablePreview, column: ColumnPreview, separator: str) -> None:
    """A spreadsheet that opens a table with the wrong delimiter saves each of its rows as one cell."""
    marks = column.name.count(separator)
    is_alone = len(table.columns) == 1 and column.filled and separator.strip()
    if is_alone and marks and all(cell.count(separator) >= marks for cell in column.filled):
        raise SourceError(
            f"Each row of {table.name} is in one cell, under the name {column.name[:60]!r}. "
            "Remove the quotes around its lines, or export it again."
        )


def _column_to_split(table: TablePreview) -> ColumnPreview | None:
    if table.items:
        return table.previews[table.items.name]
    columns = table.outside_key
    found = [column for column in columns if names_item(column.name)]
    found = found or [one for one in columns if not names_id(one.name) or detect_separator(one)]
    if len(columns) > 1:
        found = [column for column in found if role_of(column.name) in _BY_ROLE]
    if len(found) == 1 and (names_item(found[0].name) or len(columns) <= 2):
        return found[0] if detect_separator(found[0]) else None
    # An id, a date or a price stands out by its values, whatever it is called.
    found = [one for one in found if one.content in (Content.WORDS, Content.CODES) and not one.rises]
    # Beside a list of names, one of numbers holds their codes or prices.
    found = [one for one in found if not _joins_numbers(one)] or found
    if len(found) != 1 or any(column.repeats for column in columns[:1] if column not in found):
        return None
    return found[0] if _share_recurring(found[0]) > _RECURRING else None


def _is_evident(table: TablePreview) -> bool:
    if table.reading.separator:
        return True
    column = None if _has_repeating_key(table.outside_key) else _column_to_split(table)
    return bool(column and detect_separator(column))


def _has_repeating_key(columns: Sequence[ColumnPreview]) -> bool:
    named = (column for column in columns if names_basket(column.name) and column.filled)
    return any(column.repeats and not detect_separator(column) for column in named)


def _share_recurring(column: ColumnPreview) -> float:
    """How many of the parts also occur in a different cell. Items do, and the parts of an address less so."""
    if column.content in (Content.AMOUNTS, Content.TIMES) or not (separator := detect_separator(column)):
        return 0
    packing = packing_of(column.filled, separator)
    parts = [part for cell in set(column.filled) for part in packing.names_in(cell)]
    return 1 - len(set(parts)) / max(len(parts), 1)


def _suggest(table: TablePreview) -> Iterator[Suggestion]:
    columns = [table.previews[table.items.name]] if table.items else table.outside_key
    by_key = _BESIDE_A_KEY if _has_repeating_key(table.outside_key) else 1.0
    for column in (one for one in columns if one.is_text and one.content is not Content.TIMES):
        separator, role = detect_separator(column), role_of(column.name)
        if not separator and role is Role.ITEM and _holds_lists_of_words(column):
            separator, score = " ", by_key
        elif table.items or len(without_ids(columns)) == 1:
            score = max(_share_recurring(column), _UNPROVEN)
        elif separator and role in _BY_ROLE and (role is Role.ITEM or column.content is not Content.AMOUNTS):
            score = max(_share_recurring(column), _UNPROVEN) * _BY_ROLE[role] * by_key
        else:
            continue
        yield Suggestion(
            score, "a cell holds several items", {"items": column.name, "separator": separator or ","}
        )


def _holds_lists_of_words(column: ColumnPreview) -> bool:
    """Whether the cells differ in length and mostly from each other, while their words come back."""
    lists = [cell.split() for cell in set(column.filled)]
    words = [word for one in lists for word in one]
    is_varied = len(lists) > len(column.filled) / 4 and {1, 2, 3} <= set(map(len, lists))
    # An item may stand anywhere in a list, while the words of names keep to their places.
    firsts, later = {one[0] for one in lists}, [word for one in lists for word in one[1:]]
    do_move = sum(word in firsts for word in later) > len(later) / 2
    return is_varied and do_move and len(set(words)) < len(words) / 2


def _split(column: ColumnPreview, separator: str, packing: Packing) -> Sql:
    cell = fill("CAST(${column} AS VARCHAR)", column=identifier(column.name))
    plain = packing.parts_sql(cell)
    if packing.part and packing.remark:
        return packing.names_sql(plain)
    if separator == "," and written_lists.are_from_r(column.filled):
        plain = render("files/bare_r_cell", cell=cell)
    blanks = {"cell": cell, "separator": literal(separator), "shortened": literal(_SHORTENED)}
    patterns = {"printed": literal(written_lists.PRINTED), "elements": literal(written_lists.ELEMENTS)}
    return packing.names_sql(render("files/split_cell", plain=plain, **blanks, **patterns))


SHAPE = Shape(_read, _is_evident, _suggest)
