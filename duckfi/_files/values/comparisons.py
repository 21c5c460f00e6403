"""Deciding whether a comparison is one of values or of text, and rewriting it if it is of values."""

import re
from decimal import Decimal
from typing import Any

from sqlglot import exp

from duckfi._files.values.cells import LOOKS_LIKE_VALUE
from duckfi._files.values.cures import NOUNS, Conversion
from duckfi._files.values.notations import (
    CODE,
    ISO_TIME_STAMP,
    MONTH,
    OFFSET,
    ZONED,
    Kind,
    Notation,
    is_sql_date,
    meanings,
)
from duckfi._files.values.revision import Revision, constant, kind_of
from duckfi._files.values.spelling import Spelling
from duckfi.sql import Sql, fill, literal

_ONE_NUMBER = re.compile(rf"(?!{MONTH})\D*[0-9]+(\.[0-9]+)?\D*")
_AS_TEXT = "To compare the cells as text"


def compare(revision: Revision, sides: list[Any], *, is_ordered: bool) -> None:
    sides = [side.unnest() for side in sides if not isinstance(side, exp.Null | exp.Query)]
    quoted = [side for side in sides if side.is_string]
    numbers = [side for side in sides if side.is_number]
    operands = [side for side in sides if not side.is_string and not side.is_number]
    if not operands or any(revision.type_of(one) is None or _is_declared_text(one) for one in operands):
        return
    texts = [one for one in operands if revision.type_of(one) == "VARCHAR"]
    types = [revision.type_of(one) or "" for one in operands if one not in texts]
    if not numbers and not types:
        if not _needs_values(revision, texts, quoted, is_ordered=is_ordered):
            return
    elif not numbers and not any(map(kind_of, types)):
        return
    is_instant = "TIMESTAMP WITH TIME ZONE" in types or any(_has_offset(one.name) for one in quoted)
    subject = (texts or operands)[0]
    spelling = revision.spelling(subject)
    kind = spelling.readings[0].kind if spelling.readings else kind_of(revision.type_of(subject) or "")
    _check_percent(revision, subject, spelling, [*numbers, *quoted])
    if kind is Kind.NUMBER:
        _check_bare_numbers(revision, subject, spelling, quoted)
        _check_numbered_days(revision, subject, quoted)
    for one in operands:
        written = revision.spelling(one)
        is_in_utc = written.notation is ISO_TIME_STAMP and written.example.endswith("Z")
        if is_instant and one in texts and (written.notation is ZONED or is_in_utc):
            revision.draft.wrap(one, lambda text: fill("TRY_CAST(${text} AS TIMESTAMPTZ)", text=text))
        elif is_instant and is_in_utc:  # It is stored without its Z.
            revision.draft.wrap(one, lambda text: fill("CAST(${text} || 'Z' AS TIMESTAMPTZ)", text=text))
        elif one in texts:
            revision.read_as_value(one)
    if kind is not None and kind is not Kind.TRUTH:
        for one in quoted:
            revision.read_literal(one, kind, spelling)


def _needs_values(revision: Revision, texts: list[Any], quoted: list[Any], *, is_ordered: bool) -> bool:
    """Whether a comparison of nothing but text would give another answer than its values do."""
    words = [one.name for one in quoted]
    if not words:
        spellings = [revision.spelling(one) for one in texts]
        are_alike = len({one.kind for one in spellings}) == 1 and spellings[0].kind is not None
        notations = {one.notation for one in spellings}
        return are_alike and (is_ordered or (len(notations) > 1 and None not in notations))
    if not any(re.search(LOOKS_LIKE_VALUE, word) for word in words):
        return False
    operand, spelling = revision.operand(texts[0]), revision.spelling(texts[0])
    if not is_ordered:
        return _names_a_cell_otherwise(revision, operand, spelling, words)
    if _are_codes(revision, operand, words):
        return False
    is_read = bool(spelling.readings) and all(
        _meanings(revision, word, spelling.readings[0]) for word in words
    )
    if (
        is_read
        and spelling.notation not in (None, CODE)
        and not _is_prefix(revision, operand, spelling, words)
    ):
        return True
    if (cell := revision.cells.out_of_order(operand, words)) is None:
        return False
    if is_read and spelling.kind and not _is_prefix(revision, operand, spelling, words):
        return True
    if revision.cells.looks_like_values(operand):
        _doubt_order(revision, texts[0], quoted, cell)
    return False


def _names_a_cell_otherwise(revision: Revision, operand: Sql, spelling: Spelling, words: list[str]) -> bool:
    """Whether a word is no cell, but has the value of one, as 2020-12-31 has that of 31/12/20. 7 is not 007."""
    if spelling.kind in (None, Kind.TRUTH) or spelling.readings[0] is CODE:
        return False
    unlike = revision.cells.unlike_cells(operand, words)
    for notation in spelling.readings:
        values = [value for word in unlike for value in _meanings(revision, word, notation)]
        if values and revision.cells.has_value(operand, notation, values):
            return True
    return False


def _is_prefix(revision: Revision, operand: Sql, spelling: Spelling, words: list[str]) -> bool:
    """Whether a word may be meant as the start of a code, as in zip >= '9'."""
    if not spelling.example.isdecimal() or not all(map(str.isdecimal, words)):
        return False
    least, most = revision.cells.summary(operand, Sql("min(len(cell))"), Sql("max(len(cell))"))
    return min(map(len, words)) < least == most


def _are_codes(revision: Revision, operand: Sql, words: list[str]) -> bool:
    """Whether cells such as 22000 and 85123A have the words' number of digits, so that POST is a code and no stray."""
    if not all(word.isdecimal() and len(word) == len(words[0]) for word in words):
        return False
    digits = f"[0-9]{{{len(words[0])}}}"
    tests = (
        fill("bool_or(regexp_full_match(cell, ${code}))", code=literal(f"{digits}[A-Za-z]+")),
        fill("bool_and(regexp_full_match(cell, ${code}))", code=literal(f"{digits}[A-Za-z]*|[A-Za-z].*")),
    )
    return all(revision.cells.summary(operand, *tests))


def _check_bare_numbers(revision: Revision, subject: Any, spelling: Spelling, quoted: list[Any]) -> None:
    """Doubt a percentage among bare numbers. Beside 5 and 12, '10%' is hardly meant as 0.1."""
    percentages = [one for one in quoted if re.fullmatch(r"-?\d+(\.\d+)? ?%", one.name)]
    if spelling.unit or not percentages or not isinstance(subject, exp.Column):
        return
    is_text = revision.type_of(subject) == "VARCHAR"
    value = spelling.readings[0].value(Sql("cell")) if is_text else Sql("cell")
    if (
        cell := revision.cells.first(revision.operand(subject), fill("abs(${value}) > 1", value=value))
    ) is None:
        return
    for node in percentages:
        number = Decimal(node.name.rstrip(" %"))
        fault = f" has {node.name!r}, but {revision.cells.table.name} has cells such as {cell!r} there."
        conversions = [constant(Sql(f"{one:f}")) for one in (number, number / 100)]
        revision.doubt(fault, ["If the cells are percentages", "If they are fractions"], node, conversions)


def _check_numbered_days(revision: Revision, subject: Any, quoted: list[Any]) -> None:
    """Doubt a date among numbers. A spreadsheet may save one as 44002, and a warehouse as 20200620."""
    if revision.type_of(subject) == "VARCHAR" or not any(is_sql_date(one.name) for one in quoted):
        return
    if (cell := revision.cells.first(revision.operand(subject), Sql("true"))) is None:
        return
    condition, value = (
        ("If they are the year, month and day", "try_strptime(${cell}::VARCHAR, '%Y%m%d')")
        if re.fullmatch(r"\d{8}", str(cell))
        else ("If they are a spreadsheet's days", "(DATE '1899-12-30' + to_seconds(round(${cell} * 86400)))")
    )
    fault = f" needs a date, but {revision.cells.table.name} has numbers such as '{cell}' there."
    revision.doubt(fault, [condition], subject, [lambda text: fill(value, cell=text)])


def _check_percent(revision: Revision, subject: Any, spelling: Spelling, literals: list[Any]) -> None:
    """Doubt a bare number among percentages. Beside 5% and 12%, a bare 10 is hardly meant as 1,000%."""
    if spelling.unit != "%" or not spelling.notation:
        return
    largest = fill("max(abs(${value}))", value=spelling.notation.value(Sql("cell")))
    for node in literals:
        text = node.name if node.is_string else node.sql()
        if re.fullmatch(r"-?[1-9]\d*(\.\d+)?", text) and (
            abs(float(text)) > revision.cells.summary(revision.operand(subject), largest)[0]
        ):
            fault = f" compares {text} with percentages such as {spelling.example!r}, which are read as fractions."
            revision.doubt(fault, [f"If you mean {text}%"], node, [constant(literal(f"{text}%"))])


def _doubt_order(revision: Revision, node: Any, quoted: list[Any], cell: str) -> None:
    """Doubt an ordering of cells, or of a literal, that look like values and cannot be read as such."""
    fault = f" would compare {cell[:60]!r} of {revision.cells.table.name} with {quoted[0].name!r} letter by letter."
    conversions: list[Conversion] = [lambda text: fill("CAST(${text} AS VARCHAR)", text=text)]
    first_number = r"TRY_CAST(regexp_extract(${text}, '-?[0-9]*[.]?[0-9]+') AS DOUBLE)"
    if all(_ONE_NUMBER.fullmatch(text) for text in (cell, *(one.name for one in quoted))):
        conversions.insert(0, lambda text: fill(first_number, text=text))
        conditions = ["To compare the number in each cell", _AS_TEXT]
        for one in quoted:
            number = re.findall(r"-?[0-9]*[.]?[0-9]+", one.name)[0]
            revision.cure(one, [constant(Sql(number)), lambda text: text])
    else:
        spelling = revision.spelling(node)
        if spelling.notation:
            fault += f" Write a whole {NOUNS[spelling.notation.kind]}, such as {spelling.example!r}."
        else:
            fault += " Read the cells with strptime or a cast."
        conditions = [_AS_TEXT]
    revision.doubt(fault, conditions, node, conversions)


def _meanings(revision: Revision, text: str, notation: Notation) -> list[Sql]:
    return list(meanings(revision.cells.rows, text, notation.kind, [(notation,)]))


def _is_declared_text(node: Any) -> bool:
    return isinstance(node, exp.Collate) or (isinstance(node, exp.Cast) and node.is_type("text", "varchar"))


def _has_offset(text: str) -> bool:
    return bool(re.search(rf":\d\d(\.\d+)? ?(?:{OFFSET})$", text))
