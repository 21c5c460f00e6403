"""Values that the user's expressions compute for each row of a table."""

from dataclasses import dataclass, replace
from typing import ClassVar, Self

from duckfi._base.errors import SourceError
from duckfi._base.messages import Setting
from duckfi._duckdb.columns import Column, is_number_type
from duckfi._duckdb.expressions import Expression, as_typed, quoting
from duckfi.sql import Sql, fill, identifier, join


@dataclass(frozen=True)
class Computed:
    expressions: tuple[Expression, ...]
    types: tuple[str, ...] = ()
    """Those of the expressions. One that is not known is empty."""

    stem: ClassVar[str]
    """How the names of the stored values begin."""

    @property
    def values(self) -> list[Sql]:
        """A row's value of each expression."""
        return [expression.sql for expression in self.expressions]

    @property
    def stored_names(self) -> list[Sql]:
        """Names for the values that no column of the user's has."""
        return [identifier(f"{self.stem}_{place}") for place in range(len(self.expressions))]

    @property
    def named_values(self) -> Sql:
        pairs = zip(self.values, self.stored_names, strict=True)
        return join(fill("${value} AS ${name}", value=value, name=name) for value, name in pairs)

    def stored(self) -> Self:
        """The same, for a table that holds `named_values`."""
        pairs = zip(self.expressions, self.stored_names, strict=True)
        return replace(self, expressions=tuple(replace(expression, sql=name) for expression, name in pairs))


class Details(Computed):
    """What a row says besides its item: its amount, and its item's name and categories."""

    stem = "duckfi_detail"

    @property
    def amount(self) -> Sql | None:
        return next((one.sql for one in self.expressions if one.option == "value"), None)

    @property
    def of_items(self) -> dict[Column, Sql]:
        """The details that describe a row's item, each as a column that is named for its option."""
        pairs = zip(self.expressions, self.types, strict=True)
        return {
            Column(one.option, kind or "UNKNOWN"): one.sql for one, kind in pairs if one.option != "value"
        }


def is_amount_type(sql_type: str) -> bool:
    """Arrow has no type for the upper half of UHUGEINT."""
    return is_number_type(sql_type) and sql_type != "UHUGEINT"


def check_amount_type(value: Expression, sql_type: str) -> None:
    """Refuse a `value` that is no number."""
    if is_amount_type(sql_type):
        return
    written, fault = as_typed(value.name) if value.is_column else value.text, quoting("value", value.text)
    if "NULL" in sql_type:
        raise SourceError(fault, " is empty in every row. Name the column that holds the amounts.")
    if sql_type.endswith("]"):
        summed = Setting(value=f"list_sum(CAST({written} AS DECIMAL(18, 4)[]))")
        cure = " Where a row is a basket, only its total counts. For that, give ", summed, "."
    else:
        cure = (
            " Name another column, or convert this one: ",
            Setting(value=f"CAST({written} AS DECIMAL(18, 4))"),
            ".",
        )
    kind = f" is of type {sql_type}, but must be a number, such as a line's price times its quantity."
    raise SourceError(fault, kind, *cure)
