"""One column of an attribute table: the SQL for its cell, for the cell as text, and for the cell as a number."""

import re
from dataclasses import dataclass

from duckfi._duckdb.columns import is_number_type
from duckfi._model.coding import Cuts, prefix
from duckfi._shapes.attributes.cut_types import ANY_NUMBER, cut_texts, cut_type_of
from duckfi.sql import Sql, fill, identifier, literal, render

UNKNOWN = "UNKNOWN"
"""The type of a column of a CTE, which shows only when the statement is bound."""

# Two values of these types are equal exactly if their texts are. One month equals 30 days, so INTERVAL is not here.
_EQUAL_AS_TEXT = re.compile(r"BOOLEAN|DATE|TIME|TIMESTAMP.*|UUID|BLOB|ENUM\(.*\)", re.DOTALL)
_ZONED = "TIMESTAMP WITH TIME ZONE"
# 3.0 reads 3, since pandas turns whole numbers into floats where some are missing. -0.0 is 0.
_FLOAT_TEXT = (
    "CASE WHEN ${cell} = 0 THEN '0' "
    r"WHEN NOT isnan(${cell}) THEN regexp_replace(${cell}::VARCHAR, '\.0$$', '') END"
)
# In UTC, so that a label does not depend on the session's time zone.
_ZONED_TEXT = "coalesce(make_timestamp(epoch_us(${cell}))::VARCHAR || '+00', ${cell}::VARCHAR)"


def is_nested(sql_type: str) -> bool:
    return sql_type.endswith("]") or sql_type.startswith(("STRUCT", "MAP", "UNION", "VARIANT", "TUPLE"))


def unknown_cell(text: Sql, sql_type: Sql) -> Sql:
    """The cell of a column of a CTE, from SQL for its text and for the name of its type."""
    number = fill("TRY_CAST(${text} AS DOUBLE)", text=text)
    return render(
        "attributes/unknown_cell",
        type=sql_type,
        text=text,
        number=number,
        digits=render("attributes/digits", text=text),
        float_text=fill(_FLOAT_TEXT, cell=number),
        zoned=literal(_ZONED),
        zoned_text=fill(_ZONED_TEXT, cell=fill("TRY_CAST(${text} AS TIMESTAMPTZ)", text=text)),
    )


@dataclass(frozen=True)
class Attribute:
    name: str
    type: str
    cuts: Cuts | None = None  # if they are given
    is_named: bool = False  # by the user, so that it is mined even if it is nearly unique
    spelling: str | None = None  # of its name in labels, if that is not `name`

    @property
    def label_name(self) -> str:
        return self.name if self.spelling is None else self.spelling

    @property
    def may_be_numeric(self) -> bool:
        return is_number_type(self.type) or self.type in (UNKNOWN, '"NULL"')

    @property
    def cell(self) -> Sql:
        """The column, in a form that is cheap, and equal in two rows only if their items are. No collation applies."""
        column = identifier(self.name)
        text = fill("${column}::VARCHAR", column=column)
        if self.type == UNKNOWN:
            return unknown_cell(text, fill("typeof(${column})", column=column))
        if is_number_type(self.type) or _EQUAL_AS_TEXT.fullmatch(self.type):
            return column
        return fill('${text} COLLATE "binary"', text=text)

    def value(self, cell: Sql) -> Sql:
        """What rows are merged by, if the column has no bins."""
        return fill("${cell}.text", cell=cell) if self.type == UNKNOWN else cell

    def text(self, value: Sql) -> Sql:
        """The value as text, or NULL, which is no item, for NULL and NaN."""
        forms = {"FLOAT": _FLOAT_TEXT, "DOUBLE": _FLOAT_TEXT, _ZONED: _ZONED_TEXT}
        return fill(forms.get(self.type, "${cell}::VARCHAR"), cell=value)

    def label(self, value: Sql) -> Sql:
        return fill("${prefix} || ${text}", prefix=literal(prefix(self.label_name)), text=self.text(value))

    def number(self, cell: Sql) -> Sql:
        """The cell as a number, or NULL if it belongs in no bin. DuckDB would put NaN above all the cuts."""
        if self.type == UNKNOWN:
            return fill("nullif(${cell}.number, 'NaN')", cell=cell)
        if self.type in ("FLOAT", "DOUBLE"):
            return fill("nullif(${cell}, 'NaN')", cell=cell)
        return cell if is_number_type(self.type) else fill("${cell}::DOUBLE", cell=cell)

    def reaches(self, cell: Sql, cut: Sql) -> Sql:
        """Whether the cell is at or above a cut of `cut_type`."""
        template = "${number} >= ${cut}"
        if self.type == UNKNOWN:
            template = "coalesce(${cell}.digits >= (${cut}).digits, ${number} >= (${cut}).number)"
        return fill(template, cell=cell, number=self.number(cell), cut=cut)

    def bin_by_list(self, cell: Sql, cuts: Sql, is_cut: Sql) -> Sql:
        """The number of the cell's bin, from 1, for a list of cuts. NULL unless the column `is_cut`."""
        return fill(
            "CASE WHEN ${is_binned} THEN 1 + len(list_filter(${cuts}, lambda duckfi_cut: ${reaches})) END",
            is_binned=fill("${is_cut} AND ${number} IS NOT NULL", is_cut=is_cut, number=self.number(cell)),
            cuts=cuts,
            reaches=self.reaches(cell, fill("duckfi_cut")),
        )

    @property
    def cut_type(self) -> Sql:
        return Sql(ANY_NUMBER if self.type == UNKNOWN else cut_type_of(self.type))

    def cut_texts(self, cuts: Cuts) -> list[str]:
        return cut_texts(self.cut_type, cuts)
