"""Signs of an ordinary table, such as a survey, whose cells mean something only with their column's name.

>>> from duckfi._shapes.previews import example_table
>>> table = example_table("smokes,drives,votes", "yes,yes,no", "no,yes,no", "no,no,yes", "yes,no,yes")
>>> repeats_within_rows(table.outside_key), next(suggest(table)).options
(True, {'shape': 'attributes'})
"""

from collections.abc import Iterator, Sequence
from statistics import median

from duckfi._shapes.base import Suggestion, basket_option
from duckfi._shapes.clues import MISSING_WORDS, names_id
from duckfi._shapes.key_choice import Key
from duckfi._shapes.previews import ColumnPreview, Content, TablePreview
from duckfi._shapes.roles import Role, role_of
from duckfi._shapes.sales import is_about_sales

_FEW_VALUES, _FEW_ANSWERS = 30, 5
_MANY_RUNS = 8  # A table that is sorted by a category has fewer.
_MOST_COMPARED = 20  # columns, among which those that restate each other count as one
_TOO_FEW_ROWS = 10  # In so few, any column may look like an id.
_FEWEST_COLUMNS, _FEWEST_TRAITS = 2, 4  # that are worth mining: in any table, and in one about sales
_OF_A_SALE = (Role.ITEM, Role.DESCRIPTION, Role.CATEGORY, Role.MEASURE, Role.LINE, Role.BASKET)
_AS_ORDER_LINES = 0.6  # A table that looks like the lines of orders is seldom a survey.


def is_category(column: ColumnPreview) -> bool:
    """Whether the column chooses among a few values."""
    return column.repeats and 1 < len(set(column.texts) - {""}) <= _FEW_VALUES


def repeats_within_rows(columns: Sequence[ColumnPreview]) -> bool:
    """Whether rows often hold one value twice, as answers such as yes and no do, and baskets do not."""
    gaps = {"", *MISSING_WORDS}
    rows = [
        [text for text in row if text not in gaps]
        for row in zip(*(one.texts for one in columns), strict=True)
    ]
    repeating = sum(len(set(row)) < len(row) for row in rows)
    if repeating < 3 or sum(map(len, rows)) < 0.85 * len(rows) * len(columns):
        return False
    # Baskets of one length repeat an item now and then, so the more values there are, the more it takes.
    values = median(column.distinct for column in columns)
    return values <= _FEW_VALUES and repeating >= (0.2 if values <= _FEW_ANSWERS else 0.7) * len(rows)


def lack_of_attributes(table: TablePreview) -> str | None:
    """What the first rows lack as an attribute table. None if enough of its columns say different things of a row."""
    if len(table.outside_key[0].cells) <= _TOO_FEW_ROWS:
        return None
    columns, fewest = [one for one in table.outside_key if _describes_rows(one)], _FEWEST_COLUMNS
    if is_about_sales(table):
        columns, fewest = list(filter(_is_a_trait, columns)), _FEWEST_TRAITS
    different = {tuple(map(one.texts.index, one.texts)) for one in columns[:_MOST_COMPARED]}
    return None if len(different) >= fewest else "Few of its columns describe a row."


def _is_a_trait(column: ColumnPreview) -> bool:
    """Whether it is a category that not every table of sales has, such as the weather or the buyer's sex."""
    is_coded = column.content is Content.INTEGERS and column.distinct <= _FEW_ANSWERS
    is_named = column.content in (Content.WORDS, Content.FLAGS) and is_category(column)
    return (is_coded or is_named) and role_of(column.name) not in _OF_A_SALE


def _describes_rows(column: ColumnPreview) -> bool:
    """Whether it holds categories or measurements, and no ids, dates or remarks."""
    if names_id(column.name) or column.content is Content.TIMES or column.distinct < 2:
        return False
    key = Key(column)
    if key.distinct >= _MANY_RUNS and key.distinct < key.rows / 2 and key.togetherness == 1:
        return False  # It is a key.
    is_number = column.content in (Content.AMOUNTS, Content.INTEGERS)
    return not column.rises if is_number else column.distinct <= len(column.cells) / 2


def suggest(table: TablePreview) -> Iterator[Suggestion]:
    """Suggest the shape `attributes`, the more likely the more of the columns are categories or measurements."""
    columns = table.outside_key
    if len(columns) < 2 or table.items or table.reading.separator:
        return
    telling = sum(is_category(column) or column.content is Content.AMOUNTS for column in columns)
    share = (telling + len(columns)) / (2 * len(columns))
    narrowness = min(1.0, (len(columns) + 1) / 6)  # Two or three columns are more often a key and an item.
    share *= _AS_ORDER_LINES if _are_order_lines(columns) else 1.0
    options = {"shape": "attributes"} | basket_option([column.name for column in table.key])
    yield Suggestion(0.5 * share * narrowness, "each column describes the row, as in a survey", options)


def _are_order_lines(columns: Sequence[ColumnPreview]) -> bool:
    """Whether the rows have measures such as a quantity and a price, and no id of their own."""
    measures = sum(role_of(column.name) is Role.MEASURE for column in columns)
    return measures >= 2 and all(column.repeats for column in columns)
