"""What the name, the type and the first values of one column suggest about its role."""

import math
import re
from dataclasses import dataclass
from functools import cached_property
from typing import Any

PRESENT_MARKS = ("1", "true", "t", "yes", "y", "x", "✓", "wahr", "vrai", "verdadero")
ABSENT_MARKS = (
    "0",
    "false",
    "f",
    "no",
    "n",
    "",
    "?",
    "-",
    "na",
    "n/a",
    "nan",
    "null",
    "falsch",
    "faux",
    "falso",
)

_KEY_SUFFIX = "(id|no|nr|num|number|key|code|ref)?"
_BASKET = re.compile(
    "(order|transaction|trans|txn|tx|tid|invoice|basket|receipt|ticket|cart|bill|session|visit)s?"
    + _KEY_SUFFIX
)
_OWNER = re.compile("(customer|cust|user|member|client|household|patient|store|shop)(name)?" + _KEY_SUFFIX)
_ITEM = re.compile(
    "(item|product|article|sku|stock(?=code)|description|upc|ean|tag|artikel|produkt|produit|producto)s?"
    "(id|no|number|key|code|name|label|title|desc|description|list|set|purchased|bought)?"
)
_ROW_LABEL = re.compile("|id|index|idx|key|row(id|nr|number|names?|labels)?|unnamed0|indexlevel0")
_ID_ENDING = re.compile(r".*([_ .-](id|Id)|[a-z_ .-]ID|[a-z]Id)")
_TIME = re.compile("(order|invoice|transaction|purchase|sale)?(date|day|time|datetime|timestamp)")
_TOTAL = re.compile("(grand|row)?(totals?|sum)|all")
_NUMBERED = re.compile(r"(item|product|article|column|col|field|unnamed|[vxcf]|)\d+")
_NUMBER_TYPE = re.compile(r"U?(TINY|SMALL|BIG|HUGE)INT|U?INTEGER|FLOAT|DOUBLE|DECIMAL\([\d, ]+\)")


def names_basket(name: str) -> bool:
    return bool(_BASKET.fullmatch(_squashed(name)))


def names_owner(name: str) -> bool:
    """Whether the column says whose basket it is, which with a time may make a key."""
    return bool(_OWNER.fullmatch(_squashed(name)))


def names_time(name: str) -> bool:
    return bool(_TIME.fullmatch(_squashed(name)))


def names_item(name: str) -> bool:
    return bool(_ITEM.fullmatch(_squashed(name)))


def names_total(name: str) -> bool:
    return bool(_TOTAL.fullmatch(_squashed(name)))


def names_id(name: str) -> bool:
    # A name of symbols alone, such as an emoji, squashes to nothing but is no blank.
    is_label = _ROW_LABEL.fullmatch(_squashed(name) or name.strip(" #"))
    return not names_item(name) and bool(
        is_label or _ID_ENDING.fullmatch(name) or names_basket(name) or names_owner(name)
    )


def numbered_stem(name: str) -> str | None:
    """'item' for 'Item 2', '' for '2', and None for a name that is not a mere position."""
    match = _NUMBERED.fullmatch(_squashed(name))
    return match[1] if match else None


def quantity(value: Any) -> float | None:
    """How many of an item a cell of a one-hot table stands for. None if it is no such cell."""
    if value is None:
        return 0
    if isinstance(value, str):
        if value.lower() in PRESENT_MARKS + ABSENT_MARKS:
            return float(value.lower() in PRESENT_MARKS)
        value = value.replace(",", ".")
    try:
        return float(value)
    except (TypeError, ValueError):
        return None


def _squashed(name: str) -> str:
    return re.sub(r"[\W_]+", "", name).casefold()


def _unless_blank(value: Any) -> Any:
    if isinstance(value, str):
        return value.strip() or None
    return None if isinstance(value, float) and math.isnan(value) else value


def is_text_type(type_name: str) -> bool:
    return type_name == "VARCHAR" or (type_name.startswith("ENUM") and not type_name.endswith("]"))


def is_number_type(type_name: str) -> bool:
    return bool(_NUMBER_TYPE.fullmatch(type_name))


@dataclass(frozen=True, eq=False)
class Glimpse:
    """A column with its first cells, of which there are none where the rows cannot be looked at."""

    name: str
    type: str
    cells: tuple[Any, ...] = ()

    @cached_property
    def values(self) -> list[Any]:
        return [_unless_blank(cell) for cell in self.cells]

    @cached_property
    def filled(self) -> list[Any]:
        return [value for value in self.values if value is not None]

    @cached_property
    def quantities(self) -> list[float] | None:
        amounts = [amount for amount in map(quantity, self.values) if amount is not None]
        return amounts if len(amounts) == len(self.values) else None

    @property
    def is_text(self) -> bool:
        return is_text_type(self.type)

    @property
    def is_flag(self) -> bool:
        return self.type == "BOOLEAN" or (bool(self.quantities) and set(self.quantities or ()) <= {0, 1})

    @property
    def repeats(self) -> bool:
        return len(set(map(str, self.values))) < len(self.values)
