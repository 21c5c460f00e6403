"""One column of an attribute table: the SQL for its cell, for the cell as text, and for the cell as a number."""

import math
import re
from dataclasses import dataclass

from duckfi._model.coding import Cuts, prefix
from duckfi._shapes.clues import is_number_type
from duckfi.sql import Sql, fill, identifier, literal

UNKNOWN = "UNKNOWN"
"""The type of a column of a CTE, which shows only when the statement is bound."""

# Two values of these types are equal exactly if their texts are. One month equals 30 days, so INTERVAL is not here.
_EQUAL_AS_TEXT = re.compile(r"BOOLEAN|DATE|TIME|TIMESTAMP.*|UUID|BLOB|ENUM\(.*\)", re.DOTALL)
_FITS_BIGINT = re.compile(r"U?(TINYINT|SMALLINT|INTEGER)|BIGINT")
_ZONED = "TIMESTAMP WITH TIME ZONE"
# 3.0 reads 3, since pandas turns whole numbers into floats where some are missing. -0.0 is 0.
_FLOAT_TEXT = (
    "CASE WHEN ${cell} = 0 THEN '0' "
    r"WHEN NOT isnan(${cell}) THEN regexp_replace(${cell}::VARCHAR, '\.0$$', '') END"
)
# In UTC, so that a label does not depend on the session's time zone.
_ZONED_TEXT = "coalesce(make_timestamp(epoch_us(${cell}))::VARCHAR || '+00', ${cell}::VARCHAR)"
# The tests of the type are settled when the query is planned. Only a cast from text is allowed for every type.
_UNKNOWN_CELL = (
    "{'text': CASE WHEN typeof(${column}) IN ('FLOAT', 'DOUBLE') THEN ${float_text} "
    'WHEN typeof(${column}) = ${zoned} THEN ${zoned_text} ELSE ${text} END COLLATE "binary", '
    "'number': CASE WHEN regexp_full_match(typeof(${column}), 'U?\\w*INT(EGER)?|FLOAT|DOUBLE|DECIMAL[^)]*.') "
    "THEN ${number} END}"
)


def is_nested(sql_type: str) -> bool:
    return sql_type.endswith("]") or sql_type.startswith(("STRUCT", "MAP", "UNION", "VARIANT", "TUPLE"))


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
            number = fill("TRY_CAST(${text} AS DOUBLE)", text=text)
            texts = {
                "float_text": fill(_FLOAT_TEXT, cell=number),
                "zoned_text": fill(_ZONED_TEXT, cell=fill("TRY_CAST(${text} AS TIMESTAMPTZ)", text=text)),
            }
            return fill(
                _UNKNOWN_CELL, column=column, text=text, number=number, zoned=literal(_ZONED), **texts
            )
        if is_number_type(self.type) or _EQUAL_AS_TEXT.fullmatch(self.type):
            return column
        return fill('${text} COLLATE "binary"', text=text)

    def value(self, cell: Sql) -> Sql:
        """What rows are merged by, if the column has no bins."""
        return fill("${cell}.text", cell=cell) if self.type == UNKNOWN else cell

    def label(self, value: Sql) -> Sql:
        """NULL, which is no item, for NULL and NaN."""
        text = {"FLOAT": _FLOAT_TEXT, "DOUBLE": _FLOAT_TEXT, _ZONED: _ZONED_TEXT}.get(
            self.type, "${cell}::VARCHAR"
        )
        return fill(
            "${prefix} || ${text}", prefix=literal(prefix(self.label_name)), text=fill(text, cell=value)
        )

    def number(self, cell: Sql) -> Sql:
        """What is compared with the cuts. DuckDB would put NaN above them all."""
        if self.type == UNKNOWN:
            return fill("nullif(${cell}.number, 'NaN')", cell=cell)
        if self.type in ("FLOAT", "DOUBLE"):
            return fill("nullif(${cell}, 'NaN')", cell=cell)
        return cell if self.cut_type == "BIGINT" else fill("${cell}::DOUBLE", cell=cell)

    @property
    def cut_type(self) -> Sql:
        """A FLOAT of 0.7 is below the DOUBLE 0.7, and a DOUBLE cannot tell large integers apart."""
        return Sql(
            "BIGINT" if _FITS_BIGINT.fullmatch(self.type) else "FLOAT" if self.type == "FLOAT" else "DOUBLE"
        )

    def cut_texts(self, cuts: Cuts) -> list[str]:
        """The cuts as text to cast to `cut_type`. One above all values of that type is dropped: none reaches it."""
        if self.cut_type == "BIGINT":
            return [str(max(math.ceil(cut), -(2**63))) for cut in cuts if cut < 2**63]
        is_too_large = (self.cut_type == "FLOAT" and abs(cut) > 3.4e38 for cut in cuts)
        return [
            repr(cut * math.inf if is_large else cut)
            for cut, is_large in zip(cuts, is_too_large, strict=True)
        ]
