"""Signs of an ordinary table, such as a survey, whose cells mean something only with their column's name.

>>> from duckfi._shapes.previews import example_table
>>> table = example_table("smokes,drives,votes", "yes,yes,no", "no,yes,no", "no,no,yes", "yes,no,yes")
>>> repeats_within_rows(table.outside_key), next(suggest(table)).options
(True, {'shape': 'attributes'})
"""

from collections.abc import Iterator, Sequence
from statistics import median

from duckfi._shapes.base import Suggestion, basket_option
from duckfi._shapes.clues import MISSING_WORDS
from duckfi._shapes.previews import ColumnPreview, Content, TablePreview
from duckfi._shapes.roles import Role, role_of

_FEW_VALUES, _FEW_ANSWERS = 30, 5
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
