"""Making `filter`, `group_by` and `split` read a file's numbers and dates as values, where they are stored as text.

With cells such as `$3.20`, `price > '$12.75'` becomes a comparison of two numbers. Where an expression treats a cell
as text, as in `price LIKE '$3%'` or `price = '$3.20'`, it is left as it is. Where it needs a value, and the cells
leave a doubt, it is refused.
"""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from sqlglot import exp

from duckfi._base.errors import SourceError
from duckfi._base.messages import Message, Name, Setting
from duckfi._base.notes import note
from duckfi._duckdb.editing import Draft, Parsed
from duckfi._duckdb.expressions import Expression, nodes_of_row, quoting
from duckfi._files.values.cells import LOOKS_LIKE_VALUE, FileCells
from duckfi._files.values.cures import NOUNS, Conversion, doubt_about, shortest_conversion
from duckfi._files.values.literals import ISO_DATE_START, meanings
from duckfi._files.values.notations import CODE, MONTH, OFFSET, ZONED, Kind, Notation
from duckfi._files.values.spelling import UNIT, Spelling
from duckfi._model.options import Reading
from duckfi._shapes.clues import is_number_type
from duckfi.sql import Sql, fill, literal

_ORDERING = exp.LT | exp.LTE | exp.GT | exp.GTE | exp.Between | exp.Greatest | exp.Least
_EQUATING = exp.EQ | exp.NEQ | exp.NullSafeEQ | exp.NullSafeNEQ | exp.In
_ONE_NUMBER = re.compile(rf"(?!{MONTH})\D*[0-9]+(\.[0-9]+)?\D*")
_MOST_READINGS = 3
_AS_TEXT = "To compare the cells as text"


def rewritten(cells: FileCells, reading: Reading, expressions: list[Expression]) -> list[Expression]:
    """The `expressions` are those of `reading`, in its order."""
    rewritings = [_Rewriting(cells, one) for one in expressions]
    if doubts := [doubt for one in rewritings for doubt in one.doubts]:
        fault, conditions = doubts[0]
        cures = (
            Message(f"\n  {condition}: ", _cured(reading, rewritings, place))
            for place, condition in enumerate(conditions)
        )
        raise SourceError(fault, *cures)
    return [one.result for one in rewritings]


def _cured(reading: Reading, rewritings: list["_Rewriting"], place: int) -> Setting:
    """Each option that has a doubt, with all its doubts settled."""
    texts = defaultdict(list)
    for (option, text), one in zip(reading.expressions, rewritings, strict=True):
        texts[option].append(
            text.replace(one.expression.text, one.cures[place].text, 1) if one.doubts else text
        )
    options = dict.fromkeys(one.expression.option for one in rewritings if one.doubts)
    return Setting(
        **{option: texts[option] if option == "group_by" else texts[option][0] for option in options}
    )


class _Rewriting:
    """One expression, gone through from its leaves to its root.

    `draft` is what will run. `cures` are the user's own text with only the doubts settled, one for each reading.
    """

    def __init__(self, cells: FileCells, expression: Expression) -> None:
        self.cells, self.expression = cells, expression
        self.parsed = Parsed(expression.sql if expression.is_column else expression.text)
        self.draft = Draft(self.parsed)
        self.cures = [Draft(self.parsed) for _ in range(_MOST_READINGS)]
        self.doubts: list[tuple[Message, list[str]]] = []
        try:
            for node in reversed(list(nodes_of_row(self.parsed.tree))):
                self._visit(node)
            if expression.option != "group_by" and self._is_mostly_values(self.parsed.tree):
                self._read_as_value(self.parsed.tree)
        except LookupError as error:
            fault = f" needs {error} as a number or a date, but that is text. Cast it."
            raise SourceError(quoting(expression.option, expression.text), fault) from None

    @property
    def result(self) -> Expression:
        if not self.draft.changes:
            return self.expression
        return replace(self.expression, sql=fill("(${text})", text=self.draft.text), is_column=False)

    def _visit(self, node: Any) -> None:
        if isinstance(node, exp.Column):
            if not node.table and node.name.lower() in self.cells.copies:
                self.draft.wrap(node, lambda _: self.cells.column(node.name))
        elif isinstance(node, _ORDERING | _EQUATING):
            self._compare(list(node.iter_expressions()), is_ordered=isinstance(node, _ORDERING))
        elif isinstance(node, exp.Case):
            if node.this:
                self._compare([node.this, *(branch.this for branch in node.args["ifs"])], is_ordered=False)
            self._make_fit(
                node, [*(branch.args["true"] for branch in node.args["ifs"]), node.args.get("default")]
            )
        elif isinstance(node, exp.Cast):
            self._cast(node.this.unnest(), _kind_of(node.to.sql("duckdb")))
        elif isinstance(node, exp.Func | exp.Binary | exp.Neg) and not isinstance(node, exp.Connector):
            self._check_years(node)
            if not (isinstance(node, exp.If) and isinstance(node.parent, exp.Case)):
                self._make_fit(node, list(node.iter_expressions()))

    def _compare(self, sides: list[Any], *, is_ordered: bool) -> None:
        sides = [side.unnest() for side in sides if not isinstance(side, exp.Null | exp.Query)]
        quoted = [side for side in sides if side.is_string]
        numbers = [side for side in sides if side.is_number]
        operands = [side for side in sides if not side.is_string and not side.is_number]
        if not operands or any(self._type(one) is None or _is_declared_text(one) for one in operands):
            return
        texts = [one for one in operands if self._type(one) == "VARCHAR"]
        types = [self._type(one) or "" for one in operands if one not in texts]
        if not numbers and not types:
            if not self._needs_values(texts, quoted, is_ordered=is_ordered):
                return
        elif not numbers and not any(map(_kind_of, types)):
            return
        is_instant = "TIMESTAMP WITH TIME ZONE" in types or any(_has_offset(one.name) for one in quoted)
        subject = (texts or operands)[0]
        spelling = self._spelling(subject)
        kind = spelling.readings[0].kind if spelling.readings else _kind_of(self._type(subject) or "")
        self._check_percent(subject, spelling, [*numbers, *quoted])
        for one in texts:
            if is_instant and self._spelling(one).notation is ZONED:
                self.draft.wrap(one, lambda text: fill("CAST(${text} AS TIMESTAMPTZ)", text=text))
            else:
                self._read_as_value(one)
        for one in quoted if kind in (Kind.NUMBER, Kind.DATE, Kind.TIME) else ():
            self._read_literal(one, kind, spelling)

    def _needs_values(self, texts: list[Any], quoted: list[Any], *, is_ordered: bool) -> bool:
        """Whether a comparison of nothing but text would give another answer than its values do."""
        words = [one.name for one in quoted]
        if not words:
            spellings = [self._spelling(one) for one in texts]
            are_alike = len({one.kind for one in spellings}) == 1 and spellings[0].kind is not None
            notations = {one.notation for one in spellings}
            return are_alike and (is_ordered or (len(notations) > 1 and None not in notations))
        if not any(re.search(LOOKS_LIKE_VALUE, word) for word in words):
            return False
        operand, spelling = self._operand(texts[0]), self._spelling(texts[0])
        if not is_ordered:
            return self._names_a_cell_otherwise(operand, spelling, words)
        is_read = bool(spelling.readings) and all(
            self._meanings(word, spelling.readings[0]) for word in words
        )
        if (
            is_read
            and spelling.notation not in (None, CODE)
            and not self._is_prefix(operand, spelling, words)
        ):
            return True
        if (cell := self.cells.out_of_order(operand, words)) is None:
            return False
        if is_read and spelling.kind and not self._is_prefix(operand, spelling, words):
            return True
        if self.cells.looks_like_values(operand):
            self._doubt_order(texts[0], quoted, cell)
        return False

    def _names_a_cell_otherwise(self, operand: Sql, spelling: Spelling, words: list[str]) -> bool:
        """Whether a word is no cell, but has the value of one, as 2020-12-31 has that of 31/12/20. 7 is not 007."""
        if spelling.kind in (None, Kind.TRUTH) or spelling.readings[0] is CODE:
            return False
        unlike = self.cells.unlike_cells(operand, words)
        for notation in spelling.readings:
            values = [value for word in unlike for value in self._meanings(word, notation)]
            if values and self.cells.has_value(operand, notation, values):
                return True
        return False

    def _is_prefix(self, operand: Sql, spelling: Spelling, words: list[str]) -> bool:
        """Whether a word may be meant as the start of a code, as in zip >= '9'."""
        if not spelling.example.isdecimal() or not all(map(str.isdecimal, words)):
            return False
        least, most = self.cells.summary(operand, Sql("min(len(cell))"), Sql("max(len(cell))"))
        return min(map(len, words)) < least == most

    def _make_fit(self, node: Any, arguments: list[Any]) -> None:
        """Give values to a function or an operator that takes no text."""
        texts = [one.unnest() for one in arguments if one is not None and one.find(exp.Column)]
        texts = [one for one in texts if self._type(one) == "VARCHAR"]
        if not texts or self._type(node) is not None:
            return
        texts = [one for one in texts if self._is_mostly_values(one)]
        trial = Draft(self.parsed)
        trial.changes = dict(self.draft.changes)
        for one in texts:
            trial.wrap(one, self._spelling(one).readings[0].value)
        for one in texts if self.cells.type_of(trial.text_of(node)) else ():
            self._read_as_value(one)

    def _cast(self, node: Any, kind: Kind | None) -> None:
        """DuckDB would take 15/01/20 for the year 15, and TRY_CAST would make 1,234.50 NULL."""
        if kind is None or not node.find(exp.Column) or self._type(node) != "VARCHAR":
            return
        if not isinstance(node, exp.Column) and kind is not Kind.DATE:
            return
        spelling = self._spelling(node)
        if (
            spelling.kind is not kind
            or spelling.readings[0] in (ZONED, CODE)
            or ISO_DATE_START.match(spelling.example)
        ):
            return
        if spelling.stray is None or kind is Kind.DATE:
            self._read_as_value(node)

    def _read_as_value(self, node: Any) -> None:
        operand, spelling = self._operand(node), self._spelling(node)
        if not spelling.readings:
            return
        name = node.name if isinstance(node, exp.Column) else self.cures[0].text_of(node)
        if spelling.notation:
            for assumption in spelling.assumptions(name):
                note(f"In {self.cells.table.name}, {assumption}.")
        else:
            noun = NOUNS[spelling.readings[0].kind]
            self._doubt(
                f" needs a {noun}, but {doubt_about(f'{name!r} of {self.cells.table.name}', spelling)}.",
                [_condition(spelling, one) for one in spelling.readings],
                node,
                [shortest_conversion(self.cells, operand, one) for one in spelling.readings],
            )
        self.draft.wrap(node, spelling.readings[0].value)

    def _read_literal(self, node: Any, kind: Kind, spelling: Spelling) -> None:
        text = node.name
        if kind is Kind.DATE and ISO_DATE_START.match(text):
            return
        readings = [(one,) for one in spelling.readings] or [()]
        found = [meanings(self.cells.rows, text, kind, [one, spelling.fitting]) for one in readings]
        if not found[0]:
            return  # DuckDB reads it, or says that it cannot.
        if len(spelling.readings) > 1 or spelling.stray is not None:
            self._cure(node, [_constant(next(iter(one or found[0]))) for one in found])
        elif len(found[0]) > 1:
            conditions = [f"If {reading}" for reading in found[0].values()]
            fault = f" has {text!r}, which could be more than one {NOUNS[kind]}."
            self._doubt(fault, conditions, node, [_constant(one) for one in found[0]])
        elif spelling.unit and (unit := re.search(UNIT, text)) and unit[0] != spelling.unit:
            fault = (
                f" has {text!r}, but {self.cells.table.name} has cells such as {spelling.example!r} there."
            )
            self._doubt(fault, ["To compare the bare numbers"], node, [_constant(one) for one in found[0]])
        self.draft.wrap(node, _constant(next(iter(found[0]))))

    def _check_percent(self, subject: Any, spelling: Spelling, literals: list[Any]) -> None:
        """Beside 5% and 12%, a bare 10 is hardly meant as 1,000%."""
        if spelling.unit != "%" or not spelling.notation:
            return
        largest = fill("max(abs(${value}))", value=spelling.notation.value(Sql("cell")))
        for node in literals:
            text = node.name if node.is_string else node.sql()
            if re.fullmatch(r"-?[1-9]\d*(\.\d+)?", text) and (
                abs(float(text)) > self.cells.summary(self._operand(subject), largest)[0]
            ):
                fault = f" compares {text} with percentages such as {spelling.example!r}, which are read as fractions."
                self._doubt(fault, [f"If you mean {text}%"], node, [_constant(literal(f"{text}%"))])

    def _check_years(self, node: Any) -> None:
        """The format %Y takes 20 for the year 20."""
        arguments = list(node.iter_expressions())
        is_parsing = isinstance(node, exp.StrToTime) or node.name.lower() == "try_strptime"
        if (
            not is_parsing
            or len(arguments) != 2
            or not arguments[1].is_string
            or "%Y" not in arguments[1].name
        ):
            return
        pattern = arguments[1].name
        if self._type(arguments[0]) == "VARCHAR" and "%y" not in pattern:
            is_ancient = fill("year(try_strptime(cell, ${pattern})) < 100", pattern=literal(pattern))
            if (cell := self.cells.first(self._operand(arguments[0]), is_ancient)) is not None:
                both = fill(
                    "[${short}, ${long}]", short=literal(pattern.replace("%Y", "%y")), long=literal(pattern)
                )
                fault = f" reads {cell!r} with %Y, which puts it in the first century."
                self._doubt(fault, ["For the years from 1969 to 2068"], arguments[1], [_constant(both)])

    def _doubt_order(self, node: Any, quoted: list[Any], cell: str) -> None:
        """For cells, or a literal, that look like values and cannot be read as such."""
        fault = f" would compare {cell[:60]!r} of {self.cells.table.name} with {quoted[0].name!r} letter by letter."
        conversions: list[Conversion] = [lambda text: fill("CAST(${text} AS VARCHAR)", text=text)]
        first_number = r"TRY_CAST(regexp_extract(${text}, '-?[0-9]*[.]?[0-9]+') AS DOUBLE)"
        if all(_ONE_NUMBER.fullmatch(text) for text in (cell, *(one.name for one in quoted))):
            conversions.insert(0, lambda text: fill(first_number, text=text))
            conditions = ["To compare the number in each cell", _AS_TEXT]
            for one in quoted:
                number = re.findall(r"-?[0-9]*[.]?[0-9]+", one.name)[0]
                self._cure(one, [_constant(Sql(number)), lambda text: text])
        else:
            fault += " Write a whole date such as '2020-06-20', or read the cells with strptime or a cast."
            conditions = [_AS_TEXT]
        self._doubt(fault, conditions, node, conversions)

    def _doubt(self, fault: str, conditions: list[str], node: Any, conversions: Sequence[Conversion]) -> None:
        message = Message("The ", Name(self.expression.option, bare=True), fault)
        self.doubts.append((message, conditions[:_MOST_READINGS]))
        self._cure(node, conversions)

    def _cure(self, node: Any, conversions: Sequence[Conversion]) -> None:
        for place, cure in enumerate(self.cures):
            cure.wrap(node, conversions[min(place, len(conversions) - 1)])

    def _meanings(self, text: str, notation: Notation) -> list[Sql]:
        return list(meanings(self.cells.rows, text, notation.kind, [(notation,)]))

    def _operand(self, node: Any) -> Sql:
        span = self.parsed.span(node)
        if isinstance(node, exp.Column) and not node.table and span not in self.draft.changes:
            return self.cells.column(node.name)
        return self.draft.text_of(node)

    def _type(self, node: Any) -> str | None:
        return self.cells.type_of(self._operand(node))

    def _spelling(self, node: Any) -> Spelling:
        return self.cells.spelling(self._operand(node))

    def _is_mostly_values(self, node: Any) -> bool:
        return self._type(node) == "VARCHAR" and self._spelling(node).kind is not None


def _kind_of(sql_type: str) -> Kind | None:
    if is_number_type(sql_type) or sql_type in ("INT", "REAL", "DECIMAL"):
        return Kind.NUMBER
    if re.fullmatch(r"DATE|TIMESTAMP[\w ]*", sql_type):
        return Kind.DATE
    return {"TIME": Kind.TIME, "BOOLEAN": Kind.TRUTH}.get(sql_type)


def _is_declared_text(node: Any) -> bool:
    return isinstance(node, exp.Collate) or (isinstance(node, exp.Cast) and node.is_type("text", "varchar"))


def _has_offset(text: str) -> bool:
    return bool(re.search(rf":\d\d(\.\d+)? ?(?:{OFFSET})$", text))


def _condition(spelling: Spelling, notation: Notation) -> str:
    if spelling.stray is None:
        return f"If {notation.reading}"
    treatment = (
        "To compare them whatever their units"
        if spelling.cells_read == spelling.cells
        else "To take such cells as empty"
    )
    return f"{treatment}, if {notation.reading}" if len(spelling.readings) > 1 else treatment


def _constant(sql: Sql) -> Conversion:
    return lambda _: sql
