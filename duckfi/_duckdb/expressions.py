"""The SQL expressions that users give in options such as `filter`, `group_by` and `value`.

Each must be one expression whose value follows from a row alone, because several scans evaluate it and must
agree. sqlglot checks that. The text itself is passed on as it was written, so that it means exactly what it would
in the user's own query.
"""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise
from typing import Any

import duckdb
import sqlglot
from sqlglot import exp
from sqlglot.tokens import Token, TokenType

from duckfi._base.errors import OptionError
from duckfi._base.messages import Message, Name, Setting
from duckfi.sql import Sql, identifier

LONGEST_EXPRESSION = 100_000
"""In characters."""
# Their value differs from one call to the next. tests/sources/test_expressions.py compares this with DuckDB's list.
VOLATILE = frozenset(
    {
        *("random", "setseed", "uuid", "uuidv4", "uuidv7", "gen_random_uuid", "nextval", "currval", "setval"),
        *("current_connection_id", "current_query", "current_query_id", "current_transaction_id"),
        *("stats", "vector_type", "sleep_ms", "write_log"),
    }
)
_VOLATILE_IN_SPARK = frozenset(
    {
        *("rand", "randn", "random", "randstr", "uniform", "uuid", "shuffle"),
        *("monotonically_increasing_id", "spark_partition_id"),
    }
)
BEFORE_TREE = "SELECT "
"""The places that `tree_of` gives its nodes count this too."""
_WORDS = re.compile(r"[^\W\d]\w*( +\w+)*")
_EXAMPLES = {
    "filter": "country = 'UK'",
    "split": "delay > 30",
    "group_by": "date_trunc('month', day)",
    "value": "quantity * price",
    "label": "upper(name)",
    **dict.fromkeys(("within", "across"), "split_part(sku, '-', 1)"),
}
CONDITIONS = ("filter", "split")


@dataclass(frozen=True)
class Expression:
    option: str
    text: str
    """As it was written, without an alias."""
    sql: Sql
    name: str
    """What a column of its values is called."""
    columns: tuple[str, ...]
    """The columns of the source that it reads."""
    is_column: bool = False


def expression_of(option: str, text: str, columns: Sequence[str] = (), dialect: str = "duckdb") -> Expression:
    """Check and parse an expression. The name of one of the `columns` means that column, whatever it holds.

    >>> month = expression_of("group_by", "date_trunc('month', day) AS month")
    >>> month.name, month.columns
    ('month', ('day',))
    """
    if (column := _column_called(option, text, columns)) is not None:
        return column_expression(option, column, dialect)
    if dialect == "duckdb":
        _check_quotes(option, text, columns)
    return _parsed(option, text, dialect)


def column_expression(option: str, column: str, dialect: str = "duckdb") -> Expression:
    quoted = Sql(exp.to_identifier(column, quoted=True).sql(dialect=dialect))
    return Expression(option, column, quoted, column, (column,), is_column=True)


def as_typed(column: str) -> str:
    """A column's name as a user would write it in an expression: in double quotes only where it needs them.

    >>> as_typed("quantity"), as_typed("Unit Price"), as_typed("order")
    ('quantity', '"Unit Price"', '"order"')
    """
    kinds = (
        [kind for _, kind in duckdb.tokenize(column)]
        if re.fullmatch(r"[A-Za-z_]\w*", column, re.ASCII)
        else []
    )
    return column if kinds == [duckdb.token_type.identifier] else str(identifier(column))


def split_at_commas(text: str) -> list[str]:
    """The expressions of a list, as it would follow GROUP BY.

    >>> split_at_commas("store, date_trunc('month', day)")
    ['store', "date_trunc('month', day)"]
    """
    try:
        tokens = sqlglot.tokenize(text, "duckdb")
    except sqlglot.errors.SqlglotError:
        return [text]
    cuts = [token.start for token in _outside_brackets(tokens) if token.token_type is TokenType.COMMA]
    return [text[start + 1 : stop].strip() for start, stop in zip([-1, *cuts], [*cuts, None], strict=True)]


def functions_named(expression: Expression) -> list[str]:
    """The functions and macros that it calls by name, in lower case."""
    return list(_called(sqlglot.tokenize(expression.sql, "duckdb")))


def tree_of(text: str) -> Any:
    return sqlglot.parse_one(BEFORE_TREE + text, dialect="duckdb").expressions[0]


def nodes_of_row(tree: Any) -> Iterator[Any]:
    """The nodes outside any subquery, each before its children."""
    return tree.walk(prune=lambda node: isinstance(node, exp.Query))


def _column_called(option: str, text: str, columns: Sequence[str]) -> str | None:
    """The column that the whole text names. In another case it does so only if it is no expression of columns."""
    if text in columns:
        return text
    alike = next((name for name in columns if name.casefold() == text.strip().casefold()), None)
    return alike if alike is not None and not _reads_only(option, text, columns) else None


def _reads_only(option: str, text: str, columns: Sequence[str]) -> bool:
    """Whether the text is an expression, and reads no columns but these."""
    try:
        return set(map(str.casefold, _parsed(option, text, "duckdb").columns)) <= set(
            map(str.casefold, columns)
        )
    except OptionError:
        return False


def _check_quotes(option: str, text: str, columns: Sequence[str]) -> None:
    """Refuse an expression that is faulty only because a name such as Sub-Category lacks its double quotes."""
    odd = [
        name for name in columns if name.strip() and not name.isidentifier() and name.lower() in text.lower()
    ]
    if not odd or _reads_only(option, text, columns):
        return
    names = "|".join(map(re.escape, sorted(odd, key=len, reverse=True)))
    # What is in quotes already is matched first, and so passed over.
    pattern = re.compile(rf"""'[^']*'|"[^"]*"|(?<!\w)({names})(?!\w)""", re.IGNORECASE)
    cured = pattern.sub(lambda match: identifier(match[1]) if match[1] else match[0], text)
    if _reads_only(option, cured, columns):
        fault = " names a column that needs double quotes inside an expression. Write "
        raise OptionError(quoting(option, text), fault, Setting(**{option: cured}), ".")


@lru_cache(maxsize=64)
def _parsed(option: str, text: str, dialect: str) -> Expression:
    if len(text) > LONGEST_EXPRESSION:
        fault = f" has {len(text):,} characters, and the limit is {LONGEST_EXPRESSION:,}. "
        raise OptionError(Name(option), fault, "Put a long list of values in a table, and join it in a view.")
    try:
        tokens = sqlglot.tokenize(text, dialect)
        tree, tokens = _one_tree(option, text, tokens, dialect)
    except (sqlglot.errors.SqlglotError, RecursionError):
        tree = None
    if tree is None or (isinstance(tree, exp.Alias) and tokens[-2].token_type is not TokenType.ALIAS):
        if _WORDS.fullmatch(text.strip()) and (option not in CONDITIONS or " " not in text.strip()):
            return column_expression(option, text.strip(), dialect)  # such as `group`, or `Order Date`
        raise _not_an_expression(option, text)
    alias = tree.alias if isinstance(tree, exp.Alias) else None
    if alias is not None:
        tree, tokens = tree.this, tokens[:-2]
    written = text[tokens[0].start : tokens[-1].end + 1]
    _check_tree(option, written, tree)
    _check_calls(option, written, tokens, dialect)
    is_column = isinstance(tree, exp.Column) and not tree.table
    name = alias or (tree.name if is_column else written)
    sql = column_expression(option, tree.name, dialect).sql if is_column else Sql(f"({written})")
    return Expression(option, written, sql, name, _columns_of(tree), is_column and not alias)


def _one_tree(option: str, text: str, tokens: list[Token], dialect: str) -> tuple[Any, list[Token]]:
    if tokens and tokens[-1].token_type is TokenType.SEMICOLON:
        tokens = tokens[:-1]
    if not tokens:
        return None, tokens
    written = text[: tokens[-1].end + 1]
    if any(token.token_type is TokenType.SEMICOLON for token in tokens) or _ends_a_statement(
        written, dialect
    ):
        raise OptionError(quoting(option, text), " holds a second statement. Give one SQL expression.")
    if any(token.token_type is TokenType.COMMA for token in _outside_brackets(tokens)):
        cures = {"group_by": "Give them as a list", **dict.fromkeys(CONDITIONS, "Join them with AND or OR")}
        cure = cures.get(option, f"Give one, such as {_EXAMPLES[option]}")
        raise OptionError(quoting(option, text), f" holds several expressions. {cure}.")
    query = sqlglot.parse_one(f"SELECT {written}", dialect=dialect)
    is_one_value = [name for name, clause in query.args.items() if clause] == ["expressions"]
    return query.expressions[0] if isinstance(query, exp.Select) and is_one_value else None, tokens


def _ends_a_statement(text: str, dialect: str) -> bool:
    """Whether DuckDB sees a semicolon, should it read quotes or comments unlike sqlglot. It counts in bytes."""
    if dialect != "duckdb" or ";" not in text:
        return False
    encoded = text.encode(errors="replace")
    return any(encoded[start : start + 1] == b";" for start, _ in duckdb.tokenize(encoded.decode()))


def _outside_brackets(tokens: list[Token]) -> Iterator[Token]:
    depth = 0
    for token in tokens:
        depth += token.token_type in (TokenType.L_PAREN, TokenType.L_BRACKET, TokenType.L_BRACE)
        depth -= token.token_type in (TokenType.R_PAREN, TokenType.R_BRACKET, TokenType.R_BRACE)
        if not depth:
            yield token


def _check_tree(option: str, text: str, tree: Any) -> None:
    if isinstance(tree, exp.Select | exp.Star) or tree.find(exp.Placeholder, exp.Parameter):
        raise _not_an_expression(option, text)
    if tree.find(exp.TableSample):
        raise volatile_error(option, text, "a sample")
    for node in nodes_of_row(tree):
        if isinstance(node, exp.AggFunc | exp.Window):
            kind = "a window function" if isinstance(node, exp.Window) else "an aggregate"
            cure = "Compute it in a view, and name its column"
            if option == "value" and isinstance(tree, exp.Sum):
                cure = "Give a row's own amount, and duckfi does the summing"
            raise OptionError(
                quoting(option, text), f" holds {kind}, but must follow from one row alone. {cure}."
            )
        if isinstance(node, exp.Columns | exp.Star | exp.PositionalColumn):
            raise OptionError(quoting(option, text), " must give each of its columns by name.")


def _check_calls(option: str, text: str, tokens: list[Token], dialect: str) -> None:
    volatile = VOLATILE if dialect == "duckdb" else _VOLATILE_IN_SPARK
    for name in _called(tokens):
        if name in volatile:
            raise volatile_error(option, text, f"{name}()")


def _called(tokens: list[Token]) -> Iterator[str]:
    return (token.text.lower() for token, after in pairwise(tokens) if after.token_type is TokenType.L_PAREN)


def _columns_of(tree: Any) -> tuple[str, ...]:
    local = {node.expression.name for node in tree.find_all(exp.Comprehension)}
    local |= {parameter.name for node in tree.find_all(exp.Lambda) for parameter in node.expressions}
    # In `a.b` the column is `a`.
    names = [node.parts[0].name for node in nodes_of_row(tree) if isinstance(node, exp.Column)]
    names += [  # In `a.lower()` too.
        node.this.name
        for node in nodes_of_row(tree)
        if isinstance(node, exp.Dot) and isinstance(node.this, exp.Identifier)
    ]
    return tuple(dict.fromkeys(name for name in names if name not in local))


def quoting(option: str, text: str) -> Message:
    return Message("The ", Name(option, bare=True), f" {text[:200]!r}")


def _not_an_expression(option: str, text: str) -> OptionError:
    return OptionError(
        quoting(option, text),
        f" is not a SQL expression. Write one such as {_EXAMPLES[option]}, with text in single quotes.",
    )


def volatile_error(option: str, text: str, what: str) -> OptionError:
    return OptionError(
        quoting(option, text),
        f" uses {what}, which gives another value on each scan. Store its values in a column, or use a hash of one.",
    )
