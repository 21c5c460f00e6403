"""Changing parts of a user's expression, while the rest stays letter for letter as it was written.

>>> draft = Draft(Parsed("trim(price) >  5 -- dear"))
>>> draft.wrap(draft.parsed.tree.this, lambda text: Sql(f"{text}::DOUBLE"))
>>> draft.text
'trim(price)::DOUBLE >  5 -- dear'
"""

from collections import Counter
from collections.abc import Callable
from contextlib import suppress
from itertools import product
from typing import Any

import sqlglot
from sqlglot.tokens import Token, TokenType

from duckfi._duckdb.expressions import BEFORE_TREE, tree_of
from duckfi.sql import Sql

# How many brackets and keywords a part may have before its first name or literal, and after its last.
_MOST_BEFORE, _MOST_AFTER = 8, 12


class UnplacedError(Exception):
    """A node cannot be found in the text. The message is the node as SQL."""


class Parsed:
    """An expression's tree, which knows where its nodes stand in the text."""

    def __init__(self, text: str) -> None:
        self.text = text
        self.tree = tree_of(text)
        self._tokens = sqlglot.tokenize(text, "duckdb")
        self._token_at = {token.start + len(BEFORE_TREE): place for place, token in enumerate(self._tokens)}
        self._spans: dict[int, tuple[int, int] | None] = {}

    def span(self, node: Any) -> tuple[int, int] | None:
        """Where a node stands in the text. None if sqlglot made it up, or it is no expression on its own."""
        if id(node) not in self._spans:
            self._spans[id(node)] = (0, len(self.text)) if node is self.tree else self._find(node)
        return self._spans[id(node)]

    def _find(self, node: Any) -> tuple[int, int] | None:
        """Grow the text around a node's names and literals until it is the node. sqlglot places only those."""
        places = [
            self._token_at[at] for one in node.walk() if (at := one.meta.get("start")) in self._token_at
        ]
        for before, after in product(range(_MOST_BEFORE), range(_MOST_AFTER)) if places else ():
            first, last = min(places) - before, max(places) + after
            if first >= 0 and last < len(self._tokens) and _is_balanced(self._tokens[first : last + 1]):
                start, stop = self._tokens[first].start, self._tokens[last].end + 1
                with suppress(sqlglot.errors.SqlglotError, IndexError):
                    if tree_of(self.text[start:stop]) == node:
                        return start, stop
        return None


class Draft:
    """The text with some changes. Change a node's children before the node itself."""

    def __init__(self, parsed: Parsed) -> None:
        self.parsed = parsed
        self.changes: dict[tuple[int, int], Sql] = {}

    @property
    def text(self) -> Sql:
        return self.text_of(self.parsed.tree)

    def text_of(self, node: Any) -> Sql:
        if (span := self.parsed.span(node)) is None:
            return Sql(node.sql("duckdb"))
        pieces, place = [], span[0]
        for start, stop in sorted(self.changes, key=lambda change: (change[0], -change[1])):
            if place <= start and stop <= span[1]:
                pieces += [self.parsed.text[place:start], self.changes[start, stop]]
                place = stop
        return Sql("".join([*pieces, self.parsed.text[place : span[1]]]))

    def wrap(self, node: Any, change: Callable[[Sql], Sql]) -> None:
        """Put `change` of the node's text in its place. Raises UnplacedError if it has none."""
        if (span := self.parsed.span(node)) is None:
            raise UnplacedError(node.sql("duckdb"))
        self.changes[span] = change(self.text_of(node))


def _is_balanced(tokens: list[Token]) -> bool:
    """Whether as many brackets close as open. sqlglot forgives some missing ones."""
    kinds = Counter(token.token_type for token in tokens)
    return kinds[TokenType.L_PAREN] == kinds[TokenType.R_PAREN]
