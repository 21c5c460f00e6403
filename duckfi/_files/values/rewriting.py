"""Making `filter`, `group_by` and `split` read a file's numbers and dates as values, where they are stored as text.

With cells such as `$3.20`, `price > '$12.75'` becomes a comparison of two numbers. Where an expression treats a cell
as text, as in `price LIKE '$3%'` or `price = '$3.20'`, it is left as it is. Where it needs a value, and the cells
leave a doubt, it is refused.
"""

from collections import defaultdict
from typing import Any

from sqlglot import exp

from duckfi._base.errors import SourceError
from duckfi._base.messages import Message, Setting
from duckfi._duckdb.editing import Draft, UnplacedError
from duckfi._duckdb.expressions import Expression, nodes_of_row, quoting
from duckfi._files.values.cells import FileCells
from duckfi._files.values.comparisons import compare
from duckfi._files.values.literals import ISO_DATE_START
from duckfi._files.values.notations import CODE, ZONED, Kind
from duckfi._files.values.revision import Revision, constant, kind_of
from duckfi._model.options import Reading
from duckfi.sql import fill, literal

_ORDERING = exp.LT | exp.LTE | exp.GT | exp.GTE | exp.Between | exp.Greatest | exp.Least
_EQUATING = exp.EQ | exp.NEQ | exp.NullSafeEQ | exp.NullSafeNEQ | exp.In


def rewritten(cells: FileCells, reading: Reading, expressions: list[Expression]) -> list[Expression]:
    """The `expressions` are those of `reading`, in its order."""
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
        if expression.option != "group_by" and revision.is_mostly_values(root):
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
        compare(revision, list(node.iter_expressions()), is_ordered=isinstance(node, _ORDERING))
    elif isinstance(node, exp.Case):
        if node.this:
            compare(revision, [node.this, *(branch.this for branch in node.args["ifs"])], is_ordered=False)
        _make_fit(
            revision, node, [*(branch.args["true"] for branch in node.args["ifs"]), node.args.get("default")]
        )
    elif isinstance(node, exp.Cast):
        _cast(revision, node.this.unnest(), kind_of(node.to.sql("duckdb")))
    elif isinstance(node, exp.Func | exp.Binary | exp.Neg) and not isinstance(node, exp.Connector):
        _check_years(revision, node)
        if not (isinstance(node, exp.If) and isinstance(node.parent, exp.Case)):
            _make_fit(revision, node, list(node.iter_expressions()))


def _make_fit(revision: Revision, node: Any, arguments: list[Any]) -> None:
    """Give values to a function or an operator that takes no text."""
    texts = [one.unnest() for one in arguments if one is not None and one.find(exp.Column)]
    texts = [one for one in texts if revision.type_of(one) == "VARCHAR"]
    if not texts or revision.type_of(node) is not None:
        return
    texts = [one for one in texts if revision.is_mostly_values(one)]
    trial = Draft(revision.parsed)
    trial.changes = dict(revision.draft.changes)
    for one in texts:
        trial.wrap(one, revision.spelling(one).readings[0].value)
    for one in texts if revision.cells.type_of(trial.text_of(node)) else ():
        revision.read_as_value(one)


def _cast(revision: Revision, node: Any, kind: Kind | None) -> None:
    """DuckDB would take 15/01/20 for the year 15, and TRY_CAST would make 1,234.50 NULL."""
    if kind is None or not node.find(exp.Column) or revision.type_of(node) != "VARCHAR":
        return
    if not isinstance(node, exp.Column) and kind is not Kind.DATE:
        return
    spelling = revision.spelling(node)
    if (
        spelling.kind is not kind
        or spelling.readings[0] in (ZONED, CODE)
        or ISO_DATE_START.match(spelling.example)
    ):
        return
    if spelling.stray is None or kind is Kind.DATE:
        revision.read_as_value(node)


def _check_years(revision: Revision, node: Any) -> None:
    """The format %Y takes 20 for the year 20."""
    arguments = list(node.iter_expressions())
    is_parsing = isinstance(node, exp.StrToTime) or node.name.lower() == "try_strptime"
    if not is_parsing or len(arguments) != 2 or not arguments[1].is_string or "%Y" not in arguments[1].name:
        return
    pattern = arguments[1].name
    if revision.type_of(arguments[0]) == "VARCHAR" and "%y" not in pattern:
        is_ancient = fill("year(try_strptime(cell, ${pattern})) < 100", pattern=literal(pattern))
        if (cell := revision.cells.first(revision.operand(arguments[0]), is_ancient)) is not None:
            both = fill(
                "[${short}, ${long}]", short=literal(pattern.replace("%Y", "%y")), long=literal(pattern)
            )
            fault = f" reads {cell!r} with %Y, which puts it in the first century."
            revision.doubt(fault, ["For the years from 1969 to 2068"], arguments[1], [constant(both)])
