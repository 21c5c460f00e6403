"""Questions about the cells of a file's table, for the rewriting of an expression."""

import re
from collections.abc import Mapping, Sequence
from contextlib import suppress

from duckfi._base.errors import SourceError
from duckfi._duckdb.catalog import Table
from duckfi._duckdb.session import Rows
from duckfi._files.values.notations import APOSTROPHES, CURRENCY, MINUS_SIGNS, MONTH, SPACES, Notation
from duckfi._files.values.spelling import Spelling, spellings_of
from duckfi._shapes.expressions import text_list
from duckfi.sql import Sql, fill, identifier, join, literal

_YEAR_LAST = r"^\D*\d\d?\D(?:.*\D)?(?:19|20)\d\d\b"  # as in Mon, 20 Jun 2020, in 20JUN2020 or in Q1 2020
LOOKS_LIKE_VALUE = rf"^(?:[{MINUS_SIGNS}+(<>~.{SPACES}]|{CURRENCY})*\d|^{MONTH}[-./ ]*\d|{_YEAR_LAST}"
"""Such as 5kg or Jun-20, which no notation reads, but which a user may expect to be in the order of their values."""
# Even at equal widths, these are not in the order of their letters.
_OUT_OF_ORDER = (
    rf"^\D*[{MINUS_SIGNS}(]\D*\d+\D*$|^\D*\d{{1,3}}[.,/{SPACES}{APOSTROPHES}]\d|^\d\d?-(?:\d+-|\d{{4}})|^\d{{4}}[-/]\d\b"
    rf"|(?:\b|\d){MONTH}(?:\b|\d)|\d ?[aApP][mM]$|{_YEAR_LAST}"
)


class FileCells:
    """Answers questions about the cells of an `operand`: a column of the table, or any expression of its columns."""

    def __init__(
        self, rows: Rows, table: Table, spellings: Mapping[str, Spelling], copies: Mapping[str, str]
    ) -> None:
        self.rows, self.table = rows, table
        self.copies = {name.lower(): identifier(copy) for name, copy in copies.items()}
        """What to read in place of a column whose type may yet change."""
        self._types: dict[str, str | None] = {self.column(one.name): one.type for one in table.columns}
        self._spellings = {self.column(name): spelling for name, spelling in spellings.items()}

    def column(self, name: str) -> Sql:
        """The operand for a column, however its name is cased."""
        return self.copies.get(name.lower()) or identifier(_ascii_lower(name))

    def type_of(self, operand: Sql) -> str | None:
        """The operand's SQL type. None if DuckDB cannot bind it."""
        if operand not in self._types:
            self._types[operand] = None
            with suppress(SourceError):
                self._types[operand] = self.rows(fill("DESCRIBE ${cells}", cells=self._all(operand)))[0][1]
        return self._types[operand]

    def spelling(self, operand: Sql) -> Spelling:
        """How the operand writes its values. If it has a type already, that is known only for a column."""
        if operand not in self._spellings:
            is_text = self.type_of(operand) == "VARCHAR"
            found = spellings_of(self.rows, self._cells(operand), [Sql("cell")]) if is_text else [Spelling()]
            self._spellings[operand] = found[0]
        return self._spellings[operand]

    def first(self, operand: Sql, condition: Sql) -> str | None:
        """The least of the cells that meet a condition on `cell`."""
        return self.summary(operand, fill("min(cell) FILTER (${condition})", condition=condition))[0]

    def summary(self, operand: Sql, *aggregates: Sql) -> tuple:
        """Aggregates of the different values of `cell`."""
        query = "SELECT ${aggregates} FROM (SELECT DISTINCT cell FROM ${cells} WHERE cell IS NOT NULL)"
        return self.rows(fill(query, aggregates=join(aggregates), cells=self._cells(operand)))[0]

    def unlike_cells(self, operand: Sql, texts: Sequence[str]) -> list[str]:
        """The texts that no cell holds."""
        held = fill("list(cell) FILTER (list_contains(${texts}, cell))", texts=text_list(texts))
        return sorted(set(texts).difference(self.summary(operand, held)[0] or ()))

    def has_value(self, operand: Sql, notation: Notation, values: Sequence[Sql]) -> bool:
        condition = fill("${value} IN (${values})", value=notation.value(Sql("cell")), values=join(values))
        return self.first(operand, condition) is not None

    def out_of_order(self, operand: Sql, texts: Sequence[str]) -> str | None:
        """A cell whose letters are not in the order of its value, beside these texts. None if all are.

        They are if each starts with as many digits as the others, as in 2020-06, 09:30 or 18-24.
        """
        widths = {len(match[0]) for text in texts if (match := re.search("[0-9]+", text))}
        is_sound = len(widths) == 1 and not any(re.search(_OUT_OF_ORDER, text) for text in texts)
        condition = fill(
            "len(regexp_extract(cell, '[0-9]+')) <> ${width} OR regexp_matches(cell, ${pattern})",
            width=literal(widths.pop() if is_sound else -1),
            pattern=literal(_OUT_OF_ORDER),
        )
        return self.first(operand, condition)

    def looks_like_values(self, operand: Sql) -> bool:
        """Whether most different cells look like values, or most rows, as marks do among a few remarks."""
        share = fill("avg(regexp_matches(cell, ${pattern})::INTEGER)", pattern=literal(LOOKS_LIKE_VALUE))
        of_rows = fill("SELECT ${share} FROM ${cells}", share=share, cells=self._cells(operand))
        return (self.summary(operand, share)[0] or 0) >= 0.5 or (self.rows(of_rows)[0][0] or 0) >= 0.5

    def _all(self, operand: Sql) -> Sql:
        return fill("SELECT ${operand} AS cell FROM ${source}", operand=operand, source=self.table.unfiltered)

    def _cells(self, operand: Sql) -> Sql:
        """A subquery of the operand's cells, under TRY: it may fail on rows that its expression keeps from it."""
        tried = fill("TRY(${operand})", operand=operand)
        is_column = re.fullmatch(r'"(?:[^"]|"")*"', operand)
        return fill("(${cells})", cells=self._all(operand if is_column or not self.type_of(tried) else tried))


def _ascii_lower(name: str) -> str:
    """Put A to Z in lower case. DuckDB ignores the case of these letters alone."""
    return re.sub("[A-Z]+", lambda match: match[0].lower(), name)
