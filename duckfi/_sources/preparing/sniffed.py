"""A CSV or JSON file that DuckDB's own reader reads: one that is named in a SQL function, or by a URL.

That reader guesses each column's type. It takes 15/01/20 for a day in 2015, and 3.10 for 3.1. Such a column is read
as text instead, and expressions are rewritten as for any other file. It also guesses from the first rows alone, and
would round a later 500.4 to fit a column of integers.
"""

import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from duckfi._base.errors import SourceError
from duckfi._base.notes import note
from duckfi._duckdb import paths
from duckfi._duckdb.catalog import Table
from duckfi._duckdb.columns import Column
from duckfi._duckdb.expressions import Expression
from duckfi._duckdb.session import Rows
from duckfi._files.values.cells import FileCells
from duckfi._files.values.notations import DOTTED_THOUSANDS
from duckfi._files.values.rewriting import rewritten
from duckfi._files.values.spelling import Spelling, of_different_cells, spellings_of
from duckfi._files.values.stored import as_numbers, copies_of, may_need_numbers, named_cells
from duckfi._model.bins import MOST_UNBINNED_VALUES
from duckfi._model.coding import NO_PRECEDENT, Coding, Precedent
from duckfi._model.options import CATEGORIES, Reading
from duckfi._shapes.column_names import column_key
from duckfi._sources.preparing.narrowing import Rewrite, expressions_on
from duckfi._sources.preparing.partitioned import Partitions, find_partitions, with_partitions
from duckfi.sql import Sql, fill, identifier, join, literal

_FIRST_CELLS = 1_000
_ROWS_COUNTED = 20_000
_CELL = Sql("cell")
# By the type that was guessed, an aggregate of the cells as text. It is NULL if the guess holds. VARCHAR sorts last.
# With FILTER, each would set memory aside for all the others.
_TYPE_NEEDED = {
    "BIGINT": r"""max(CASE
        WHEN ${name} IS NULL OR TRY_CAST(${name} AS BIGINT)::VARCHAR = ${name} THEN NULL
        WHEN TRY_CAST(${name} AS BIGINT)::VARCHAR = ltrim(trim(${name}), '+') THEN NULL
        WHEN regexp_full_match(${name}, ' *[-+]?(0|[1-9]\d{0,14})?(\.\d+)?([eE][-+]?\d+)? *')
            AND TRY_CAST(${name} AS DOUBLE) IS NOT NULL THEN 'DOUBLE'
        ELSE 'VARCHAR'
    END)""",
    "DOUBLE": "max(CASE WHEN ${name} IS NOT NULL AND TRY_CAST(${name} AS DOUBLE) IS NULL THEN 'VARCHAR' END)",
    "DATE": r"max(CASE WHEN NOT regexp_full_match(${name}, '[-./ \d]*\d *|-?infinity') THEN 'VARCHAR' END)",
}


def without_guesses(
    rows: Rows, table: Table, path: str, reading: Reading, precedent: Precedent = NO_PRECEDENT
) -> tuple[Table, Rewrite]:
    """The table, with text in place of the guesses that could change the answer. And how to rewrite expressions."""
    partitions = find_partitions(rows, table, path, reading)
    file = _File(rows, with_partitions(table, partitions), path, partitions).with_own_columns()
    table, expressions = file.table, expressions_on(table.columns, table.name, reading)
    read = {name.lower() for one in expressions for name in one.columns}
    used = [one for one in table.columns if one.name.lower() in read or _is_mined(one, reading)]
    file = file.retyped(file.outgrown([one for one in used if one not in partitions.added]))
    spellings, texts = {}, _merged(file, reading, precedent.coding, expressions)
    for column in file.table.columns:
        if column.name.lower() not in read or column in texts or not file.may_be_misread(column):
            continue
        spelling = spellings[column.name] = file.spelling(column)
        if column.type != "DOUBLE" and not file.agrees(column, spelling):
            texts.append(column)
        elif spelling.notation:
            for assumption in spelling.assumptions(column.name):
                note(f"In {table.name}, {assumption}.")
    quantities = _quantities(file, reading)
    copies = copies_of(quantities, reading)
    table = file.with_text(texts)
    if copies:
        copied = named_cells({copy: identifier(name) for name, copy in copies.items()})
        query = fill("(SELECT *, ${copied} FROM ${source})", copied=copied, source=table.reference)
        table = replace(table, reference=query)
    rewrite = partial(rewritten, FileCells(rows, table, spellings, copies), reading)
    reference, columns = as_numbers(
        rows,
        _filtered(rows, table, rewrite(expressions)) if copies else table,
        quantities,
        reading,
        precedent,
    )
    return replace(table, reference=reference, columns=columns), rewrite


def _is_mined(column: Column, reading: Reading) -> bool:
    """Any column may be, if the items are not named."""
    items = [*reading.attributes, reading.items] if reading.attributes or reading.items else [column.name]
    return column_key(column.name) in {
        column_key(one) for one in (*items, *reading.basket, reading.weight) if one
    }


def _quantities(file: "_File", reading: Reading) -> dict[str, Spelling]:
    """The spellings of the weights and attributes that are text, but may have to become numbers."""
    names = [
        one.name
        for one in file.table.columns
        if one.type == "VARCHAR" and _is_mined(one, reading) and may_need_numbers(one.name, reading)
    ]
    found = spellings_of(file.rows, file.table.reference, [identifier(name) for name in names])
    # One NA makes DuckDB keep plain numbers as text, as `merges` makes duckfi's own reader do.
    return {name: replace(one, merges=True) for name, one in zip(names, found, strict=True)}


def _filtered(rows: Rows, table: Table, expressions: list[Expression]) -> Table:
    """The rows whose values decide on bins: all, if the filter is faulty or names something that is temporary."""
    for one in expressions:
        if one.option == "filter":
            with suppress(SourceError):
                rows(fill("DESCRIBE FROM ${source}", source=table.where(one.sql).reference))
                return table.where(one.sql)
    return table


def _merged(
    file: "_File", reading: Reading, coding: Coding | None, expressions: list[Expression]
) -> list[Column]:
    """The keys, items, groups, names and categories in which two different cells would be one number."""
    cuts = coding.cuts if coding else reading.bins if isinstance(reading.bins, Mapping) else {}
    is_cut = {column_key(name): bool(one) for name, one in cuts.items()}
    names = [*(() if reading.shape == "attributes" else reading.basket), reading.items]
    names += [
        name
        for one in expressions
        if (one.option in ("group_by", "label", *CATEGORIES) and one.is_column)
        or re.search(r"'[-+.\d]+'", one.text)
        for name in one.columns
    ]
    told_apart = {column_key(name) for name in names if name}
    doubles = [] if file.is_json else [one for one in file.table.columns if one.type == "DOUBLE"]
    mined = [
        one
        for one in doubles
        if reading.shape == "attributes"
        and column_key(one.name) in map(column_key, reading.attributes or [one.name])
    ]
    for name, values in file.first_value_counts(mined).items():
        if is_cut.get(column_key(name), values > MOST_UNBINNED_VALUES):
            told_apart.discard(column_key(name))
        else:
            told_apart.add(column_key(name))
    return file.merging([one for one in doubles if column_key(one.name) in told_apart])


@dataclass(frozen=True)
class _File:
    rows: Rows
    table: Table
    path: str
    partitions: Partitions
    declared: tuple[Column, ...] = ()  # in place of DuckDB's guesses

    @property
    def is_json(self) -> bool:
        return paths.text_format(self.path) == "json"

    def with_text(self, texts: list[Column]) -> Table:
        return self.retyped([Column(one.name, "VARCHAR") for one in texts]).table

    def with_own_columns(self) -> "_File":
        """Read a column from the files even if a folder names it too, as duckfi's own reader does."""
        return self.retyped(list(self.partitions.doubled))

    def retyped(self, changed: list[Column]) -> "_File":
        if not changed:
            return self
        declared = {one.name: one for one in (*self.declared, *changed)}
        columns = tuple(declared.get(one.name, one) for one in self.table.columns)
        types = join(
            fill("${name}: ${type}", name=literal(one.name), type=literal(one.type))
            for one in (columns if self.is_json else declared.values())
            if one not in self.partitions.added
        )
        reader = (
            "read_json(${path}, columns = {${types}}${more})"
            if self.is_json
            else "read_csv(${path}, types = {${types}}${more})"
        )
        added, doubled = self.partitions.added, self.partitions.doubled
        path, more = literal(paths.exactly(self.path)), Sql(", hive_partitioning = false" if doubled else "")
        reference = fill(reader, path=path, types=types, more=more)
        if doubled and added:  # DuckDB reads all the partitions or none.
            reference = fill(
                "(FROM ${own} POSITIONAL JOIN (SELECT ${added} FROM ${whole}))",
                own=reference,
                added=join(identifier(one.name) for one in added),
                whole=fill(reader, path=path, types=types, more=Sql("")),
            )
        table = replace(self.table, reference=reference, columns=columns)
        return replace(self, table=table, declared=tuple(declared.values()))

    def outgrown(self, columns: list[Column]) -> list[Column]:
        """Those with a cell that their guessed type would change or refuse, each with a type that holds it."""
        typed = [one for one in columns if one.type in _TYPE_NEEDED]
        each = join(fill(_TYPE_NEEDED[one.type], name=identifier(one.name)) for one in typed)
        query = fill("SELECT ${each} FROM ${source}", each=each, source=self.with_text(typed).reference)
        needed = zip(typed, self.rows(query)[0] if typed else (), strict=True)
        return [Column(one.name, sql_type) for one, sql_type in needed if sql_type]

    def spelling(self, column: Column) -> Spelling:
        return spellings_of(self.rows, self.with_text([column]).reference, [identifier(column.name)])[0]

    def may_be_misread(self, column: Column) -> bool:
        """Whether DuckDB may have misread the column. It reads a column in one way, so the first cells tell."""
        if column in self.partitions.added:
            return False
        if column.type.startswith(("DATE", "TIMESTAMP")):
            return not self.first(column, fill(r"bool_and(regexp_matches(cell, '^\d{4}'))"))
        if column.type != "DOUBLE" or self.is_json:
            return False
        return bool(self.first(column, fill("bool_and(${test})", test=DOTTED_THOUSANDS.matches(_CELL))))

    def agrees(self, column: Column, spelling: Spelling) -> bool:
        """Whether DuckDB's guess is what the cells show for sure."""
        if spelling.notation is None:
            return False
        listed = "list(${value}::TIMESTAMP::VARCHAR)"
        guessed = self.first(column, fill(listed, value=_CELL), as_text=False)
        return guessed == self.first(column, fill(listed, value=spelling.notation.value(_CELL)))

    def merging(self, columns: list[Column]) -> list[Column]:
        """Those in which two different cells are the same number."""
        merges = fill("count(DISTINCT cell::DOUBLE) < count(cell)")
        found = of_different_cells(
            self.rows, self.with_text(columns).reference, [one.name for one in columns], merges
        )
        return [column for column in columns if found.get(column.name)]

    def first_value_counts(self, columns: list[Column]) -> dict[str, int]:
        first = fill(
            "(FROM ${source} LIMIT ${most})", source=self.table.reference, most=literal(_ROWS_COUNTED)
        )
        return of_different_cells(self.rows, first, [one.name for one in columns], fill("count(cell)"))

    def first(self, column: Column, aggregate: Sql, *, as_text: bool = True) -> Any:
        """An aggregate of the first cells that are filled."""
        query = "SELECT ${aggregate} FROM (FROM ${cells} LIMIT ${most})"
        cells = self._cells(column, as_text=as_text)
        return self.rows(fill(query, aggregate=aggregate, cells=cells, most=literal(_FIRST_CELLS)))[0][0]

    def _cells(self, column: Column, *, as_text: bool) -> Sql:
        source = (self.with_text([column]) if as_text else self.table).reference
        query = "(SELECT ${name} AS cell FROM ${source} WHERE ${name} IS NOT NULL)"
        return fill(query, name=identifier(column.name), source=source)
