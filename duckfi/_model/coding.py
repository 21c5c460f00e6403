"""How the cells of an attribute table become items: which columns count, where numbers are cut, and the labels.

An item reads `column=value`. A column's name is quoted if it could otherwise run into the value, so two
different cells never share a label:

>>> prefix("a") + "b=c", prefix("a=b") + "c"
('a=b=c', '"a=b"=c')
>>> bin_labels("age", (25, 45))
['age=[-inf, 25)', 'age=[25, 45)', 'age=[45, inf)']
"""

import json
import math
import re
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from decimal import Decimal, InvalidOperation
from itertools import pairwise
from typing import Any

from duckfi._base.errors import OptionError
from duckfi._base.messages import Name
from duckfi._base.numbers import as_written

Cut = float | Decimal
Cuts = tuple[Cut, ...]
"""Ascending cut points, each of which belongs to the bin above it. With none, every value is an item."""

_LABEL = re.compile(r'(?:"((?:[^"]|"")*)"|([^=]*))=(.*)', re.DOTALL)
_BIN = re.compile(r"\[(\S+), (\S+)\)")


@dataclass(frozen=True)
class Coding:
    """The columns that give items, each with its cuts. It is fixed before any basket is drawn or counted."""

    cuts: Mapping[str, Cuts]

    def to_json(self) -> str:
        """Write it as JSON, without `json.dumps`, which cannot write all the digits of a Decimal as a number."""
        columns = (
            f'{{"column": {json.dumps(name, ensure_ascii=False)}, "cuts": [{", ".join(map(str, cuts))}]}}'
            for name, cuts in self.cuts.items()
        )
        return f"[{', '.join(columns)}]"

    @classmethod
    def from_json(cls, text: str) -> "Coding":
        columns = json.loads(text, parse_float=plain)
        return cls({one["column"]: tuple(one["cuts"]) for one in columns})

    @classmethod
    def behind(cls, labels: Iterable[str]) -> "Coding":
        """The columns that these items speak of, with the ends of their bins as cuts.

        >>> Coding.behind(["age=[25, 45)", "age=[60, inf)", "sex=f"]).cuts
        {'age': (25, 45, 60), 'sex': ()}
        """
        ends: dict[str, set[Cut]] = {}
        for column, value in filter(None, map(split_label, labels)):
            ends.setdefault(column, set()).update(filter(math.isfinite, _ends_of_bin(value)))
        return cls({column: tuple(sorted(cuts, key=as_written)) for column, cuts in ends.items()})

    def check_bins(self, labels: Iterable[str]) -> None:
        """Refuse an item of a binned column that is none of its bins. It would pass for one with a support of 0."""
        bins = {column: bin_labels(column, cuts) for column, cuts in self.cuts.items() if cuts}
        for label in labels:
            if (parts := split_label(label)) and label not in bins.get(parts[0], [label]):
                shown = ", ".join(map(repr, bins[parts[0]][:12]))
                raise OptionError(
                    f"The item {label!r} is none of the bins of {parts[0]!r}, which are {shown}. "
                    "Name one of those, or change ",
                    Name("bins"),
                    ".",
                )


def prefix(column: str) -> str:
    """What the labels of a column start with."""
    needs_quotes = "=" in column or column.startswith('"')
    return ('"' + column.replace('"', '""') + '"' if needs_quotes else column) + "="


def split_label(label: str) -> tuple[str, str] | None:
    """The column and the value, or None for a text that is no label."""
    if (match := _LABEL.fullmatch(label)) is None:
        return None
    return match[2] if match[1] is None else match[1].replace('""', '"'), match[3]


def bin_labels(column: str, cuts: Cuts) -> list[str]:
    ends = (-math.inf, *cuts, math.inf) if cuts else ()
    return [f"{prefix(column)}[{plain(low)}, {plain(high)})" for low, high in pairwise(ends)]


def plain(number: Any) -> Cut:
    """A number or its text, in the simplest type that loses none of its digits.

    >>> [plain(one) for one in (25.0, "0.10", 10**20, 10**20 + 1, "0.1234567890123456789")]
    [25, 0.1, 1e+20, 100000000000000000001, Decimal('0.1234567890123456789')]
    """
    exact = as_written(number)
    is_whole = math.isfinite(exact) and exact == int(exact)
    if is_whole and abs(int(exact)) < 2**63:
        return int(exact)
    if not math.isfinite(exact) or as_written(float(exact)) == exact:
        return float(exact)
    return int(exact) if is_whole else Decimal(re.sub(r"0+(?=E|$)", "", str(exact)))


def _ends_of_bin(value: str) -> Cuts:
    if match := _BIN.fullmatch(value):
        with suppress(InvalidOperation, ValueError):
            return tuple(map(plain, match.groups()))
    return ()


@dataclass(frozen=True)
class Precedent:
    """What earlier work has settled about the items of an attribute table. Unlike `Reading`, no user gives it."""

    coding: Coding | None = None
    """The columns and cuts, where an earlier answer or a stored sample has fixed them."""
    named_items: tuple[str, ...] = ()
    """Items that the table must be able to hold, such as those of candidates. Their bins give its cuts."""
    reads_only_named: bool = False
    """Whether the columns that `named_items` do not speak of are of no use."""


NO_PRECEDENT = Precedent()
