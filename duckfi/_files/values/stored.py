"""The type that each of a file's columns has in the table `baskets`.

Plain numbers and dates get theirs. Any other column stays text, so that `$3.20` is still `$3.20` as an item or a
group. Only weights, and numbers that are cut into bins, must become numbers. A hidden copy keeps their text.
"""

import re
from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace

import duckdb

from duckfi._base.errors import SourceError
from duckfi._base.messages import Name
from duckfi._base.notes import note
from duckfi._duckdb.catalog import Table
from duckfi._duckdb.columns import Column
from duckfi._duckdb.session import Rows
from duckfi._files.values.cures import doubt_about
from duckfi._files.values.notations import CODE, INTEGER, NOTATIONS, NUMBER, Kind, Notation
from duckfi._files.values.spelling import GAPS, Spelling, of_different_cells, spellings_of
from duckfi._model.bins import MOST_UNBINNED_VALUES
from duckfi._model.coding import Coding, Cuts, Precedent
from duckfi._model.options import Reading
from duckfi._shapes.clues import MISSING_WORDS
from duckfi._shapes.column_names import column_key
from duckfi.sql import Sql, fill, identifier, join, literal

_COPY = "duckfi_text_"


def typed_cells(
    con: duckdb.DuckDBPyConnection, columns: Sequence[Column], partitions: Collection[str] = ()
) -> tuple[dict[str, Sql], dict[str, Spelling], list[str]]:
    """For each column of `file_columns`, an expression that gives plain values their type. With spellings and notes."""
    cells = {column.name: identifier(column.name) for column in columns}
    texts = [column.name for column in columns if column.type == "VARCHAR"]
    found = spellings_of(
        lambda query: con.execute(query).fetchall(), Sql("file_columns"), [cells[name] for name in texts]
    )
    spellings = dict(zip(texts, found, strict=True))
    notes: list[str] = []
    for name, spelling in spellings.items():
        if name in partitions:  # DuckDB has left it as text.
            spellings[name] = replace(spelling, merges=True)
        elif spelling.notation and spelling.is_plain:
            cells[name] = spelling.notation.value(cells[name])
            notes += spelling.assumptions(name)
        elif spelling.notation and spelling.merges:
            cells[name] = without_missing(cells[name], *GAPS)
            notes.append(f"{name!r} keeps its cells as written, since some differ but are the same number")
        else:
            cells[name] = without_missing(cells[name], "?")
            if spelling.kind is Kind.DATE and spelling.stray is None and not spelling.notation:
                notes.append(f"{name!r} stays text, since the order of day, month and year is not clear")
    return cells, spellings, notes


def without_missing(cell: Sql, *further_words: str) -> Sql:
    """The cell, or NULL for a missing value. `NOT IN` is a join to DuckDB, and takes minutes to plan in a wide file."""
    words = dict.fromkeys((*MISSING_WORDS, *further_words))
    return fill(
        "CASE WHEN strlen(${cell}) > ${longest} OR NOT regexp_full_match(${cell}, ${words}) THEN ${cell} END",
        cell=cell,
        longest=literal(max(map(len, words))),
        words=literal("|".join(map(re.escape, words))),
    )


def copies_of(spellings: Mapping[str, Spelling], reading: Reading) -> dict[str, str]:
    """The name of the hidden copy of each column that may become numbers."""
    return {
        name: f"{_COPY}{place}"
        for place, (name, one) in enumerate(spellings.items())
        if _may_be_numbers(one) and one.notation and may_need_numbers(name, reading)
    }


def may_need_numbers(name: str, reading: Reading) -> bool:
    return reading.shape == "attributes" or _is_weight(name, reading)


def without_copies(columns: Sequence[Column]) -> tuple[Column, ...]:
    return tuple(column for column in columns if not column.name.startswith(_COPY))


def with_numbers(
    rows: Rows, table: Table, spellings: Mapping[str, Spelling], reading: Reading, precedent: Precedent
) -> Table:
    """Turn the weights, and the columns that will be cut into bins, from text into numbers.

    Bins depend on the rows that a filter keeps, and on the items that a question names. So this comes after the
    filter, and may be done again for another question.
    """
    numbers, columns = as_numbers(rows, table, spellings, reading, precedent)
    if columns != table.columns or any(_is_weight(name, reading) for name in copies_of(spellings, reading)):
        rows(fill("CREATE OR REPLACE TEMP TABLE baskets AS FROM ${numbers}", numbers=numbers))
    return replace(table, columns=columns)


def named_cells(cells: Mapping[str, Sql]) -> Sql:
    return join(fill("${cell} AS ${name}", cell=cell, name=identifier(name)) for name, cell in cells.items())


def as_numbers(
    rows: Rows, table: Table, spellings: Mapping[str, Spelling], reading: Reading, precedent: Precedent
) -> tuple[Sql, tuple[Column, ...]]:
    """All the table's rows, with each column that has a hidden copy made from that copy. And its columns then."""
    copies, types = copies_of(spellings, reading), {column.name: column.type for column in table.columns}
    cuts, cells = _known_cuts(reading, precedent), {}
    converted: dict[Notation, list[Sql]] = defaultdict(list)
    numbers = {name: one for name, one in spellings.items() if _may_be_numbers(one)}
    varied = {
        name: one.notation
        for name, one in numbers.items()
        if not precedent.coding
        and _is_surveyed(name, reading, cuts)
        and one.cells_read > MOST_UNBINNED_VALUES
    }
    counts = _value_counts(rows, table, {copies[name]: one for name, one in varied.items() if one})
    for name, spelling in numbers.items():
        is_needed = _is_weight(name, reading) or bool(cuts.get(column_key(name)))
        if name not in copies or spelling.notation is None:
            is_weight = _is_weight(name, reading)
            if is_weight and reading.filter and spelling.readings in ((INTEGER,), (NUMBER,)):
                continue  # The filter may leave the stray cell out. If not, the check of the weights quotes it.
            if is_needed:
                fault = _doubt(name, table, spelling, is_weight=is_weight)
                raise SourceError(Name("weight" if is_weight else "bins"), " needs numbers, but ", fault)
            if name in varied:
                note("A column is read as text, and not cut into bins: ", _doubt(name, table, spelling))
            continue
        copy, notation = identifier(copies[name]), spelling.notation
        if is_needed or counts.get(copies[name], 0) > MOST_UNBINNED_VALUES:
            converted[notation].append(copy)
            place = literal(len(converted[notation]))
            cells[name] = fill("${values}[${place}]", values=_values_in(notation), place=place)
            types[name] = notation.type
            if spelling.error and _is_weight(name, reading):  # The check of the weights will quote it.
                cells[name] = fill("coalesce((${value})::VARCHAR, ${text})", value=cells[name], text=copy)
                types[name] = "VARCHAR"
            for assumption in spelling.assumptions(name):
                note(f"In {table.name}, {assumption}.")
        else:
            cells[name], types[name] = copy, "VARCHAR"
    columns = tuple(replace(column, type=types[column.name]) for column in table.columns)
    return _replacing(table.unfiltered, cells, converted), columns


def _replacing(source: Sql, cells: Mapping[str, Sql], converted: Mapping[Notation, list[Sql]]) -> Sql:
    """The source with `cells` replaced. A notation converts its columns as one list, since it is slow to compile."""
    if not cells:
        return source
    lists = [
        fill(
            "list_transform([${texts}], lambda duckfi_cell: ${value}) AS ${name}",
            texts=join(texts),
            value=notation.value(Sql("duckfi_cell")),
            name=_values_in(notation),
        )
        for notation, texts in converted.items()
    ]
    return fill(
        "(SELECT * ${without_lists} REPLACE (${cells}) FROM (SELECT ${with_lists} FROM ${source}))",
        without_lists=fill("EXCLUDE (${names})" if lists else "", names=join(map(_values_in, converted))),
        cells=named_cells(cells),
        with_lists=join([Sql("*"), *lists]),
        source=source,
    )


def _values_in(notation: Notation) -> Sql:
    return identifier(f"duckfi_values_{NOTATIONS.index(notation)}")


def _may_be_numbers(spelling: Spelling) -> bool:
    """Whether a column is stored as text, although most of its cells are quantities."""
    return spelling.kind is Kind.NUMBER and not spelling.is_plain and spelling.readings[0] is not CODE


def _is_weight(name: str, reading: Reading) -> bool:
    return reading.weight is not None and column_key(name) == column_key(reading.weight)


def _known_cuts(reading: Reading, precedent: Precedent) -> dict[str, Cuts]:
    """The cuts that the options or an earlier answer have fixed, by `column_key`."""
    given = reading.bins if isinstance(reading.bins, Mapping) else {}
    cuts = (
        precedent.coding.cuts if precedent.coding else {**Coding.behind(precedent.named_items).cuts, **given}
    )
    return {column_key(name): one for name, one in cuts.items()} if reading.shape == "attributes" else {}


def _is_surveyed(name: str, reading: Reading, cuts: Mapping[str, Cuts]) -> bool:
    """Whether the column is mined as an attribute, and its values decide on its bins."""
    key = column_key(name)
    if reading.shape != "attributes" or key in cuts:
        return False
    return (
        key in map(column_key, reading.attributes)
        if reading.attributes
        else key not in map(column_key, reading.basket)
    )


def _value_counts(rows: Rows, table: Table, notations: Mapping[str, Notation]) -> dict[str, int]:
    counts: dict[str, int] = {}
    for notation in dict.fromkeys(notations.values()):
        names = [name for name, one in notations.items() if one is notation]
        count = fill("count(DISTINCT ${value})", value=notation.value(Sql("cell")))
        counts |= of_different_cells(rows, table.reference, names, count)
    return counts


def _doubt(name: str, table: Table, spelling: Spelling, *, is_weight: bool = False) -> str:
    mend = "Mend that cell" if is_weight else "Mend that cell, or empty it"
    cure = mend if spelling.stray else "Save the numbers in the form 1234 or 1.234"
    return f"{doubt_about(f'{name!r} of {table.name}', spelling)}. {cure}."
