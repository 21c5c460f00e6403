"""A column of a table, as DuckDB describes it."""

import re
from dataclasses import dataclass, field

_INTEGER = r"U?(TINYINT|SMALLINT|INTEGER|BIGINT)"
DISTINCT_HASH_TYPES = rf"{_INTEGER}|DATE|TIME[\w ]*|BOOLEAN|FLOAT|DOUBLE|DECIMAL\((1[0-8]|\d),\d+\)"
"""The pattern of the types for which `has_distinct_hashes` holds."""


@dataclass(frozen=True)
class Column:
    name: str
    type: str  # as DESCRIBE spells it
    # Whether to pass it over in looking for the baskets, as for a column that comes from the name of a folder.
    only_if_named: bool = field(default=False, compare=False, repr=False)

    @property
    def is_list(self) -> bool:
        return self.type.endswith("]")

    @property
    def element_type(self) -> str:
        return self.type[: self.type.rindex("[")] if self.is_list else self.type

    @property
    def is_integer(self) -> bool:
        """Whether it holds whole numbers of up to 64 bits."""
        return self._is(_INTEGER)

    @property
    def is_word(self) -> bool:
        """Whether its values are equal exactly where their bits are, and have at most 64 of those."""
        return self._is(rf"{_INTEGER}|DATE|TIMESTAMP(_\w+| WITH TIME ZONE)?")

    @property
    def has_distinct_hashes(self) -> bool:
        """Whether DuckDB never gives two of its values the same hash. Tickets and groups rest on that.

        It does give one to values of 128-bit types, such as UUID, whose halves it hashes apart and combines by xor.
        """
        return self._is(DISTINCT_HASH_TYPES)

    def _is(self, pattern: str) -> bool:
        return re.fullmatch(pattern, self.type) is not None


def is_number_type(type_name: str) -> bool:
    return re.fullmatch(rf"{_INTEGER}|U?HUGEINT|FLOAT|DOUBLE|DECIMAL\([\d, ]+\)", type_name) is not None
