"""Making the user's expressions read a file's numbers and dates as values, where they are stored as text.

With cells such as `$3.20`, `price > '$12.75'` becomes a comparison of two numbers. Where an expression treats a cell
as text, as in `price LIKE '$3%'` or `price = '$3.20'`, it is left as it is. Where it needs a value, and the cells
leave a doubt, it is refused.
"""

import re
from collections import defaultdict
from typing import Any

from sqlglot import exp

from duckfi._base.errors import SourceError
from duckfi._base.messages import Message, Setting
from duckfi._duckdb.editing import Draft, UnplacedError
from duckfi._duckdb.expressions import CONDITIONS, Expression, nodes_of_row, quoting
from duckfi._files.values.cells import FileCells
from duckfi._files.values.comparisons import compare
from duckfi._files.values.notations import CODE, ZONED, Kind, is_sql_date
from duckfi._files.values.revision import Revision, constant, kind_of
from duckfi._files.values.spelling import Spelling, is_gap
from duckfi._model.options import Reading
from duckfi.sql import fill, literal

_ORDERING = exp.LT | exp.LTE | exp.GT | exp.GTE | exp.Between | exp.Greatest | exp.Least
_EQUATING = exp.EQ | exp.NEQ | exp.NullSafeEQ | exp.NullSafeNEQ | exp.In | exp.Nullif
_SHORT_DATE = re.compile(r"\d\d?[-./]\d\d?[-./]\d\d")


def rewritten(cells: FileCells, reading: Reading, expressions: list[Expression]) -> list[Expression]:
    """Make the `expressions` work on values, or raise at a doubt. They are those of `reading`, in its order."""
    revisions = [_revised(cells, one) for one in expressions]
    if doubts := [doubt for one in revisions for doubt in one.doubts]:
        fault, conditions = doubts[0]
        cures = (
            Message(f"\n  {condition}: ", _cured(reading, revisions, place))
            for place, condition in enumerate(conditions)
        )
        raise SourceError(fault, *cures)
    return [one.result for one in revisions]


def _cured(reading: Reading, revisions: list[Revision], place: int) -> Setting:
    """Each option that has a doubt, with all its doubts settled."""
    texts = defaultdict(list)
    for (option, text), one in zip(reading.expressions, revisions, strict=True):
        texts[option].append(
            text.replace(one.expression.text, one.cures[place].text, 1) if one.doubts else text
        )
    options = dict.fromkeys(one.expression.option for one in revisions if one.doubts)
    return Setting(
        **{option: texts[option] if option == "group_by" else texts[option][0] for option in options}
    )


def _revised(cells: FileCells, expression: Expression) -> Revision:
    """Go through the expression from its leaves to its root."""
    revision = Revision(cells, expression)
    root = revision.parsed.tree
    try:
        for node in reversed(list(nodes_of_row(root))):
            _visit(revision, node)
        if expression.option in (*CONDITIONS, "value") and revision.is_mostly_values(root):
            revision.read_as_value(root)
    except UnplacedError as error:
        fault = f" needs {error} as a number or a date, but that is text. Cast it."
        raise SourceError(quoting(expression.option, expression.text), fault) from None
    return revision


def _visit(revision: Revision, node: Any) -> None:
    if isinstance(node, exp.Column):
        if not node.table and node.name.lower() in revision.cells.copies:
            revision.draft.wrap(node, lambda _: revision.cells.column(node.name))
    elif isinstance(node, _ORDERING | _EQUATING):
        if isinstance(node, _ORDERING):
            _refuse_several_at_once(revision, node)
        compare(revision, list(node.iter_expressions()), is_ordered=isinstance(node, _ORDERING))
    elif isinstance(node, exp.Case):
        if node.this:
            compare(revision, [node.this, *(branch.this for branch in node.args["ifs"])], is_ordered=False)
        _make_fit(
            revision, node, [*(branch.args["true"] for branch in node.args["ifs"]), node.args.get("default")]
        )
    elif isinstance(node, exp.Cast):
        _cast(revision, node.this.unnest(), kind_of(node.to.sql("duckdb")))
    elif isinstance(node, exp.Date) and node.this:
        _cast(revision, node.this.unnest(), Kind.DATE)
    elif isinstance(node, exp.Is) and isinstance(node.expression, exp.Null):
        _empty_gaps(revision, node.this.unnest())
    elif isinstance(node, exp.Func | exp.Binary | exp.Neg) and not isinstance(node, exp.Connector):
        _check_parsing(revision, node)
        if not (isinstance(node, exp.If) and isinstance(node.parent, exp.Case)):
            _make_fit(revision, node, list(node.iter_expressions()))


def _refuse_several_at_once(revision: Revision, node: Any) -> None:
    """Refuse `(price, day) > (...)` and `price > ALL (...)`, in which text would be put in order by its letters."""
    sides = [side.unnest() for side in node.iter_expressions()]
    calls = {side.name.upper() for side in sides if isinstance(side, exp.Anonymous)}  # ALL of a list is one.
    has_several = any(isinstance(side, exp.Tuple | exp.Array | exp.All | exp.Any) for side in sides)
    if not has_several and not calls & {"ALL", "SOME"}:
        return
    for side in sides:
        for one in side.expressions if isinstance(side, exp.Tuple | exp.Array) else [side]:
            if isinstance(one, exp.Column) and revision.is_mostly_values(one):
                raise SourceError(
                    quoting(revision.expression.option, revision.expression.text),
                    f" would compare cells such as {revision.spelling(one).example!r} as text. "
                    f"Compare {one.name!r} with one value at a time, and join the comparisons with AND or OR.",
                )


def _make_fit(revision: Revision, node: Any, arguments: list[Any]) -> None:
    """Give values to a function or an operator that takes no text."""
    arguments = [one.unnest() for one in arguments if one is not None]
    operands = [one for one in arguments if one.find(exp.Column)]
    dates = [one for one in arguments if one.is_string and _SHORT_DATE.match(one.name)]
    spellings = [revision.spelling(one) for one in operands] if dates else []
    texts = [one for one in operands if revision.type_of(one) == "VARCHAR"]
    if texts and revision.type_of(node) is None:
        _read_as_values(revision, node, texts)
    for operand, spelling in zip(operands, spellings, strict=False):
        if kind_of(revision.type_of(operand) or "") is Kind.DATE:
            for one in dates:
                revision.read_literal(one, Kind.DATE, spelling)
            break


def _read_as_values(revision: Revision, node: Any, texts: list[Any]) -> None:
    texts = [one for one in texts if revision.is_mostly_values(one)]
    trial = Draft(revision.parsed)
    trial.changes = dict(revision.draft.changes)
    for one in texts:
        trial.wrap(one, revision.spelling(one).readings[0].value)
    for one in texts if revision.cells.type_of(trial.text_of(node)) else ():
        revision.read_as_value(one)


def _cast(revision: Revision, node: Any, kind: Kind | None) -> None:
    """Give a cast a value. DuckDB would take 15/01/20 for the year 15, and TRY_CAST would make 1,234.50 NULL."""
    if kind is Kind.DATE and node.is_string and _SHORT_DATE.match(node.name):
        revision.read_literal(node, kind, Spelling())
    if kind is None or not node.find(exp.Column) or revision.type_of(node) != "VARCHAR":
        return
    if not isinstance(node, exp.Column) and kind is not Kind.DATE:
        return
    spelling = revision.spelling(node)
    if kind is Kind.TIME and spelling.kind is Kind.DATE:
        kind = Kind.DATE
    if spelling.kind is not kind or spelling.readings[0] in (ZONED, CODE):
        return
    if is_sql_date(spelling.example) and not spelling.readings[0].formats:
        return
    if spelling.stray is None or kind is Kind.DATE:
        revision.read_as_value(node)


def _empty_gaps(revision: Revision, node: Any) -> None:
    """Make NA and #DIV/0! NULL, in a column of numbers or dates."""
    if isinstance(node, exp.Column) and revision.is_mostly_values(node):
        revision.draft.wrap(
            node,
            lambda text: fill("CASE WHEN NOT ${is_gap} THEN ${text} END", is_gap=is_gap(text), text=text),
        )


def _check_parsing(revision: Revision, node: Any) -> None:
    """Let strptime take cells that are dates already, and doubt a format whose %Y takes 20 for the year 20."""
    arguments = list(node.iter_expressions())
    is_parsing = isinstance(node, exp.StrToTime) or node.name.lower() == "try_strptime"
    if not is_parsing or len(arguments) != 2:
        return
    sql_type, pattern = revision.type_of(arguments[0]), arguments[1].name if arguments[1].is_string else ""
    if kind_of(sql_type or "") is Kind.DATE:
        value = fill("CAST(${cell} AS TIMESTAMP)", cell=revision.draft.text_of(arguments[0]))
        revision.draft.wrap(node, constant(value))
    elif sql_type == "VARCHAR" and "%Y" in pattern and "%y" not in pattern:
        is_ancient = fill("year(try_strptime(cell, ${pattern})) < 100", pattern=literal(pattern))
        if (cell := revision.cells.first(revision.operand(arguments[0]), is_ancient)) is not None:
            both = fill(
                "[${short}, ${long}]", short=literal(pattern.replace("%Y", "%y")), long=literal(pattern)
            )
            fault = f" reads {cell!r} with %Y, which puts it in the first century."
            revision.doubt(fault, ["For the years from 1969 to 2068"], arguments[1], [constant(both)])
