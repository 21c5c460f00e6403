"""A column of a table, as DuckDB describes it."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Column:
    name: str
    type: str  # as DESCRIBE spells it

    @property
    def is_list(self) -> bool:
        return self.type.endswith("]")

    @property
    def element_type(self) -> str:
        return self.type[: self.type.rindex("[")] if self.is_list else self.type
