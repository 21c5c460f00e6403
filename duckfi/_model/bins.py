"""The option `bins`: how the numeric columns of an attribute table are cut."""

import math
from collections.abc import Iterable, Mapping
from decimal import Decimal
from itertools import pairwise
from numbers import Integral, Real
from typing import Any

from duckfi._base import checks
from duckfi._base.errors import OptionError
from duckfi._base.messages import Name, Setting
from duckfi._base.numbers import as_written
from duckfi._model.coding import Cuts, plain

DEFAULT_BINS = 4
MOST_BINS = 1000
MOST_UNBINNED_VALUES = 12
"""A numeric column with no more values than this, such as a month, keeps them."""

Bins = int | Mapping[str, Cuts]


def checked_bins(name: str, value: Any) -> Bins:
    """A number of bins, or cut points by column.

    >>> checked_bins("bins", {"age": [0, 25.0, 45, float("inf")], "hour": []})
    {'age': (0, 25, 45), 'hour': ()}
    """
    if isinstance(value, Mapping):
        return {checks.text(name, column): _checked_cuts(column, cuts) for column, cuts in value.items()}
    if not isinstance(value, Integral):
        forms = Setting(bins=5), " or ", Setting(bins={"age": [25, 45]})
        raise OptionError(
            Name(name), f" is a number of bins or cut points by column, not {value!r}. Write ", *forms, "."
        )
    return checks.whole(name, value, least=2, most=MOST_BINS)


def _checked_cuts(column: str, given: Any) -> Cuts:
    cuts = list(given) if isinstance(given, Iterable) and not isinstance(given, str | Mapping) else None
    if cuts is None or not all(isinstance(cut, Real | Decimal) and not isinstance(cut, bool) for cut in cuts):
        fault = f" must give the column {column!r} a list of cut points, not {given!r}. For example: "
        raise OptionError(Name("bins"), fault, Setting(bins={column: [25, 45]}), ".")
    if len(cuts) >= MOST_BINS:
        raise OptionError(Name("bins"), f" can give a column at most {MOST_BINS - 1:,} cut points.")
    exact = list(map(as_written, cuts))
    if any(cut.is_nan() for cut in exact) or any(low >= high for low, high in pairwise(exact)):
        fault = f" must give the cut points of {column!r} in rising order, not [{', '.join(map(str, cuts))}]."
        raise OptionError(Name("bins"), fault)
    # The outer bins are unbounded in any case.
    return tuple(plain(cut) for cut in exact if math.isfinite(cut))
