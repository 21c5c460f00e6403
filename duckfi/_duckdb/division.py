"""How `group_by` or `split` divides a table's rows into parts. A part is one group, or one side of a difference."""

from itertools import zip_longest

from duckfi._duckdb.columns import DISTINCT_HASH_TYPES, Column
from duckfi._duckdb.computed import Computed
from duckfi._duckdb.exact_bytes import exact_bytes
from duckfi.sql import Sql, fill, join, literal

# The test of the type is settled when the query is planned. Any other value is told apart by its `exact_bytes`.
_EXACT_FORMS = (
    "CASE WHEN ${is_word} THEN ${value} END",
    "CASE WHEN NOT ${is_word} THEN ${bytes} END",
)
# DuckDB often gives one hash to long texts that differ only at the ends of 8-byte blocks. This copy is shifted.
_SHIFTED_FORM = "CASE WHEN NOT ${is_word} AND octet_length(${bytes}) > 8 THEN '----'::BLOB || ${bytes} END"


class Division(Computed):
    stem = "duckfi_value"

    @property
    def are_words(self) -> bool:
        """Whether the values are known to be told apart as they are, which DuckDB groups the most quickly."""
        return self.is_split or (
            bool(self.types) and all(Column("", one).has_distinct_hashes for one in self.types)
        )

    @property
    def is_split(self) -> bool:
        return self.expressions[0].option == "split"

    @property
    def names(self) -> list[str]:
        return [expression.name for expression in self.expressions]

    @property
    def values(self) -> list[Sql]:
        template = "${value}::BOOLEAN" if self.is_split else "${value}"
        return [fill(template, value=expression.sql) for expression in self.expressions]

    def exact_forms(self, values: list[Sql]) -> Sql:
        """Expressions that are all equal only if the values are."""
        return join(values) if self.are_words else _in_forms(values, self.types, _EXACT_FORMS)

    def part(self, values: list[Sql]) -> Sql:
        """A whole number that stands for the part with these values. For a group it is a hash."""
        if self.is_split:
            return fill("${side}::UTINYINT", side=values[0])
        return fill("hash(${forms})", forms=_in_forms(values, self.types, (*_EXACT_FORMS, _SHIFTED_FORM)))


def _in_forms(values: list[Sql], types: tuple[str, ...], forms: tuple[str, ...]) -> Sql:
    def is_word(value: Sql) -> Sql:
        words = literal(rf"{DISTINCT_HASH_TYPES}|ENUM\(.*\)")
        return fill("regexp_full_match(typeof(${value}), ${words})", value=value, words=words)

    return join(
        fill(form, value=value, is_word=is_word(value), bytes=exact_bytes(value, sql_type or None))
        for value, sql_type in zip_longest(values, types)
        for form in forms
    )
