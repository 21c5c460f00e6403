"""Options as typed values.

A group of options is a frozen dataclass whose fields are made by `option`. The Python signatures, the SQL
functions and the command line's flags are all built from those fields, so an option is described only once.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, fields, replace
from functools import partial
from typing import Any, TypeVar

from duckfi._base import checks
from duckfi._base.errors import OptionError
from duckfi._base.messages import Name, Setting
from duckfi._model.bins import Bins, checked_bins

SHAPES = ("lists", "long", "onehot", "delimited", "lines", "attributes")
MOST_GROUPS = 10_000
# The options of `Reading` that say more about a row: its amount, and the name and the categories of its item.
CATEGORIES = ("within", "across")
DETAILS = ("value", "label", *CATEGORIES)
EXPRESSIONS = ("filter", "group_by", "split", *DETAILS)

Group = TypeVar("Group")


@dataclass(frozen=True)
class Value:
    """What an option takes."""

    check: Callable[[str, Any], Any]
    """From the option's name and what was given, to the clean value. Raises `OptionError`."""
    annotation: Any
    """Its type in a Python signature."""
    choices: tuple[str, ...] = ()
    is_list: bool = False


@dataclass(frozen=True)
class Option:
    value: Value
    meaning: str
    default: Any


def option(value: Value, meaning: str, default: Any = None) -> Any:
    """A field of a group of options."""
    return field(default=default, metadata={"option": Option(value, meaning, default)})


def one_of(*choices: str) -> Value:
    return Value(partial(checks.choice, choices=choices), str, choices)


def _column_names(name: str, value: Any) -> tuple[str, ...]:
    return tuple(checks.text(name, column) for column in checks.values(name, value))


def _one_or_more_columns(name: str, value: Any) -> str | tuple[str, ...]:
    if isinstance(value, str) or not (names := _column_names(name, value)):
        return checks.text(name, value)
    return names


FLAG = Value(checks.flag, bool)
COUNT = Value(checks.whole, int)
NUMBER = Value(checks.number, float)
TEXT = Value(checks.text, str)
ITEMS = Value(checks.values, Any, is_list=True)
_READ_LATER = Value(lambda _name, value: value, Any)
COLUMN_NAMES = Value(_column_names, str | list[str] | tuple[str, ...], is_list=True)


def options_in(group: type) -> dict[str, Option]:
    return {one.name: one.metadata["option"] for one in fields(group) if "option" in one.metadata}


def filled(group: type[Group], values: Mapping[str, Any]) -> Group:
    """The group, with those of the checked values that belong to it."""
    return group(**{name: values[name] for name in options_in(group) if name in values})


@dataclass(frozen=True)
class Reading:
    """How to read a source as baskets. What is left out is detected."""

    items: str | None = option(
        Value(_one_or_more_columns, str | list[str] | tuple[str, ...], is_list=True),
        "The column that holds the items, or the columns of an attribute table to mine.",
    )
    basket: tuple[str, ...] = option(
        COLUMN_NAMES,
        "The columns that say which basket a row belongs to, where each row is one item. Where a row is a "
        "basket, the columns to leave out.",
        (),
    )
    shape: str | None = option(one_of(*SHAPES), "How the baskets are laid out, if that cannot be detected.")
    separator: str | None = option(TEXT, "What stands between the items in one cell.")
    filter: str | None = option(
        TEXT, "A SQL condition, such as price > 10. Only the rows that meet it are formed into baskets."
    )
    group_by: tuple[str, ...] = option(
        COLUMN_NAMES,
        "Columns or SQL expressions. Each of their values gets an answer of its own, and at most 10,000 do.",
        (),
    )
    split: str | None = option(
        TEXT, "A SQL condition. Side a is the rows where it is true, and side b those where it is false."
    )

    @property
    def expressions(self) -> list[tuple[str, str]]:
        """The SQL expressions that were given, each after the name of its option."""
        given = (
            ("filter", self.filter),
            *(("group_by", text) for text in self.group_by),
            ("split", self.split),
            *((name, getattr(self, name)) for name in DETAILS),
        )
        return [(name, text) for name, text in given if text is not None]

    @property
    def given(self) -> list[str]:
        """The names of the options that were given."""
        values = {name: getattr(self, name) for name in options_in(Reading)} | {
            "items": self.items or self.attributes
        }
        return [name for name, value in values.items() if value not in (None, ())]

    def followed_by(self, later: "Reading") -> "Reading":
        """This reading, for a later question that may filter its rows further, or group or value them otherwise."""
        filters = [text for text in (self.filter, later.filter) if text]
        both = "({}\n) AND ({}\n)".format(*filters) if len(filters) == 2 else next(iter(filters), None)
        kept = {name: getattr(later, name) or getattr(self, name) for name in ("group_by", *DETAILS)}
        return replace(self, filter=both, **kept)

    delimiter: str | None = option(TEXT, "What stands between the fields of a text file.")
    encoding: str | None = option(TEXT, "The encoding of a text file, such as cp1252.")
    header: bool | None = option(FLAG, "Whether a file starts with a row of column names.")
    sheet: str | tuple[str, ...] | None = option(
        Value(_one_or_more_columns, str | list[str] | tuple[str, ...], is_list=True),
        "The sheet of an Excel file, or several to read together.",
    )
    bins: Bins | None = option(
        Value(checked_bins, int | dict[str, Any]),
        "How to cut the numeric columns of an attribute table: into this many bins of equal frequency (4 unless "
        "given), or at the given cut points of each column.",
    )
    weight: str | None = option(TEXT, "A column of whole numbers: how many baskets a row stands for.")
    value: str | None = option(
        TEXT,
        "A column or SQL expression that gives a row's amount, such as quantity * price. Adds value, what the items "
        "take in where they are together, and basket_value, the mean total of those baskets. Both are exact.",
    )
    label: str | None = option(
        TEXT,
        "The column of the items' names, where each row is one item. Adds them to the result, and shows them.",
    )
    within: str | None = option(
        TEXT,
        "A column or SQL expression that gives an item's category. Keeps only the pairs inside one category.",
    )
    across: str | None = option(
        TEXT,
        "A column or SQL expression that gives an item's category. Keeps only the pairs of two categories.",
    )

    attributes: tuple[str, ...] = ()
    """The columns that `items` names, if the shape is attributes. Then `items` itself is None."""

    def __post_init__(self) -> None:
        """Sort out `items`. A list of columns, or `bins`, can only mean an attribute table."""
        given: Any = self.items
        is_listed = isinstance(given, tuple)
        names = given if is_listed else () if given is None else (given,)
        is_implied = self.bins is not None or (is_listed and not (self.basket or self.separator))
        if self.shape == "attributes" or (self.shape is None and is_implied):
            settled = {"shape": "attributes", "items": None, "attributes": names or self.attributes}
        elif len(names) > 1 or self.bins is not None:
            fault = (
                (Name("items"), " can list several columns") if len(names) > 1 else (Name("bins"), " applies")
            )
            raise OptionError(
                *fault, " only to an attribute table. For that, give ", Setting(shape="attributes"), "."
            )
        else:
            settled = {"items": names[0] if names else None}
        for name, value in settled.items():
            object.__setattr__(self, name, value)


FILE_ONLY = ("delimiter", "encoding", "header", "sheet")


@dataclass(frozen=True)
class Selection:
    """Which itemsets an answer may hold."""

    min_len: int | None = option(COUNT, "The fewest items in an itemset, or in both sides of a rule.")
    max_len: int | None = option(COUNT, "The most items in an itemset, or in both sides of a rule.")
    containing: tuple[Any, ...] | None = option(ITEMS, "Items that every row of the answer must hold.")
    excluding: tuple[Any, ...] | None = option(ITEMS, "Items to ignore, as if no basket held them.")
    candidates: Any = option(
        _READ_LATER,
        "The only itemsets to consider: a list, a table or a file of them, or an earlier result.",
    )
    max_results: int = option(COUNT, "An answer with more rows than this is an error.", 10_000_000)

    def up_to(self, usual_len: int) -> "Selection":
        """Set `max_len`: to the given one, or else to the usual one, unless the other constraints need more."""
        return replace(
            self, max_len=self.max_len or max(usual_len, self.min_len or 1, len(self.containing or ()))
        )

    def __post_init__(self) -> None:
        longest, required = self.max_len, set(self.containing or ())
        if longest is not None and (self.min_len or 1) > longest:
            above = f" ({self.min_len}) is above "
            raise OptionError(Name("min_len"), above, Name("max_len"), f" ({longest}). Change either.")
        if longest is not None and len(required) > longest:
            named = f" names {len(required)} items, more than "
            raise OptionError(Name("containing", bare=True), named, Name("max_len"), f" ({longest}).")
        if both := required & set(self.excluding or ()):
            options = Name("containing", bare=True), " and ", Name("excluding", bare=True)
            raise OptionError(f"{both.pop()!r} is in both ", *options, ". Remove it from one.")
