"""What a column's name or type, or the text of one cell, suggests about its role.

>>> names_basket("Invoice No."), names_item("StockCode"), quantity("yes"), quantity("2,5"), quantity("milk")
(True, True, 1.0, 2.5, None)
"""

import re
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
# What databases, spreadsheets and data frames write for a missing value. NA and nan may be real labels.
MISSING_WORDS = ("NULL", "null", "NaN", "N/A", "n/a", "#N/A", "<NA>", "\\N")
PADDING_WORDS = ("NA", "nan", "None", "?", "-")  # These are missing values only in some places.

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
_TIME_OF_DAY = r"\d{1,2}:\d\d(:\d\d(\.\d+)?)? ?([ap]m)? ?(z|utc|[-+]\d\d(:?\d\d)?)?"
_DATE = (
    r"(19|20)\d\d[-/.年]\d\d?[-/.月]\d\d?日?|\d\d?[-/.]\d\d?[-/.](19|20)?\d\d"
    r"|\d\d?[- ][^\W\d]{3,9}[- ](19|20)?\d\d|[^\W\d]{3,9} \d\d?, \d{4}"
)
_DATE_OR_TIME = re.compile(f"({_DATE})([ t]{_TIME_OF_DAY})?|{_TIME_OF_DAY}", re.IGNORECASE)
_CURRENCY = "(?:[$€£¥₹₩₽]|R\\$|Rp\\.?)"
# Marks between thousands come at fixed places, which tells 1,250,300 from a list such as 6,47,17.
_DECIMAL = r"\d*[.,]\d+|\d{1,3}(,\d{2,3})*,\d{3}(\.\d+)?|\d{1,3}(\.\d{3})+(,\d+)?"
_CURRENCY_WORD = r"(?i:kr|zł|kč|ft|lei|tl|chf|eur|usd|gbp|dkk|sek|nok|pln|元|円|원)\.?"
_AMOUNT = re.compile(
    rf"-?({_DECIMAL})( ?{_CURRENCY_WORD})?|-?{_CURRENCY} ?\d[\d.,]*|-?\d[\d.,]* ?{_CURRENCY}"
)


def names_basket(name: str) -> bool:
    return bool(_BASKET.fullmatch(squashed(name)))


def names_owner(name: str) -> bool:
    """Whether the column says whose basket it is, which with a time may make a key."""
    return bool(_OWNER.fullmatch(squashed(name)))


def names_time(name: str) -> bool:
    return bool(_TIME.fullmatch(squashed(name)))


def names_item(name: str) -> bool:
    return bool(_ITEM.fullmatch(squashed(name)))


def names_total(name: str) -> bool:
    return bool(_TOTAL.fullmatch(squashed(name)))


def names_id(name: str) -> bool:
    # A name of symbols alone, such as an emoji, squashes to nothing but is no blank.
    is_label = _ROW_LABEL.fullmatch(squashed(name) or name.strip(" #"))
    return not names_item(name) and bool(
        is_label or _ID_ENDING.fullmatch(name) or names_basket(name) or names_owner(name)
    )


def numbered_stem(name: str) -> str | None:
    """The word before a column's number: 'item' for 'Item 2', '' for '2', and None if the name is no mere position."""
    match = _NUMBERED.fullmatch(squashed(name))
    return match[1] if match else None


def is_date_or_time(cell: str) -> bool:
    return bool(_DATE_OR_TIME.fullmatch(cell))


def is_time_of_day(cell: str) -> bool:
    return bool(re.fullmatch(_TIME_OF_DAY, cell, re.IGNORECASE))


def is_amount(cell: str) -> bool:
    """Whether it is a price or a measurement: a number with decimals or with a currency sign."""
    return bool(_AMOUNT.fullmatch(cell))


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


def squashed(name: str) -> str:
    """The name in small letters, without spaces or punctuation."""
    return re.sub(r"[\W_]+", "", name).casefold()


def is_text_type(type_name: str) -> bool:
    return type_name == "VARCHAR" or (type_name.startswith("ENUM") and not type_name.endswith("]"))
