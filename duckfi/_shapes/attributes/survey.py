"""Fixing the coding of an attribute table: which columns are nearly unique, and where numbers are cut.

The survey has a salt of its own, which no seed changes. So its rows are independent of every sample, and the
same table gets the same items whatever is asked of it.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pyarrow as pa

from duckfi._base.arrays import Floats
from duckfi._base.errors import SourceError
from duckfi._base.messages import Message, Name, Setting, routine
from duckfi._model.bins import MOST_UNBINNED_VALUES
from duckfi._model.coding import Coding, Cut, Cuts, plain
from duckfi._shapes.attributes.cells import Attribute
from duckfi._shapes.attributes.table import AttributeTable
from duckfi._shapes.clues import names_id
from duckfi._shapes.column_names import quoted

MOST_ROWS_SURVEYED_WHOLE = 1_000_000
ROWS_DRAWN = 50_000
SALT_PURPOSE = "survey"
# A column is nearly unique if it has more values than this for each filled cell.
_UNIQUE_SHARE = 0.9
_FEWEST_IDS = 3
# Merging by values in place of bins may leave at most this many times as many rows.
_MOST_GROWTH = 8
# A table of totals may have one row for each value, whose weight can make it frequent all the same.
_FREQUENT_SHARE = 0.05


@dataclass(frozen=True)
class _Finding:
    """What the survey shows of one column. The counts are of the filled cells in the surveyed rows."""

    value_count: int
    row_count: int
    basket_count: float
    top_basket_count: float
    table_rows: int
    numbers: Floats  # distinct and ascending
    shares: Floats


_NO_VALUES = _Finding(0, 0, 0, 0, 0, np.empty(0), np.empty(0))


def to_survey(table: AttributeTable) -> list[int]:
    """The positions of the columns that the options leave undecided."""
    return [
        position
        for position, one in enumerate(table.attributes)
        if one.cuts is None and (one.may_be_numeric or not one.is_named)
    ]


def decide(table: AttributeTable, survey: pa.Table | None, named_items: Sequence[str] = ()) -> Coding:
    """Choose the columns and their cuts.

    `survey` has the rows of `attributes/survey`. Without one, only what options and `named_items` name is kept.
    """
    findings, named = {} if survey is None else _findings(survey), Coding.behind(named_items).cuts
    cuts: dict[str, Cuts] = {}
    for position, one in enumerate(table.attributes):
        finding = findings.get(position, _NO_VALUES)
        if one.cuts is not None:
            cuts[one.name] = one.cuts
        elif one.name in named:
            is_text = not one.may_be_numeric or (finding.value_count and not len(finding.numbers))
            cuts[one.name] = () if is_text else named[one.name]
        elif one.is_named or (survey is not None and not _is_nearly_unique(one, finding)):
            is_cut = len(finding.numbers) > MOST_UNBINNED_VALUES
            cuts[one.name] = (
                equal_frequency_cuts(finding.numbers, finding.shares, table.bin_count) if is_cut else ()
            )
    if not cuts and survey is not None:
        names = [one.name for one in table.attributes]
        raise SourceError(
            f"Every column is nearly unique ({quoted(names)}), so no value is frequent. "
            "To mine them anyway, name them: ",
            Setting(items=names[:5]),
            ".",
        )
    coding = Coding(cuts)
    coding.check_bins(named_items)
    return coding


def binned_last(table: AttributeTable, survey: pa.Table | None, coding: Coding) -> tuple[str, ...]:
    """The columns with so few values that it is quicker to merge equal rows first, and find their bins after."""
    values = (
        {}
        if survey is None
        else dict(zip(survey["position"].to_pylist(), survey["value_count"].to_pylist(), strict=True))
    )
    growths = sorted(
        (values[at] / (len(cuts) + 1), one.name)
        for at, one in enumerate(table.attributes)
        if at in values and (cuts := coding.cuts.get(one.name))
    )
    with np.errstate(over="ignore"):
        in_all = np.cumprod([growth for growth, _ in growths])
    return tuple(name for _, name in growths[: int((in_all <= _MOST_GROWTH).sum())])


def notes_on(table: AttributeTable, coding: Coding) -> Iterator[Message]:
    """What was decided without being asked for. `table` still has all its columns."""
    if unique := [one.name for one in table.attributes if one.name not in coding.cuts]:
        yield Message(
            f"Left out as nearly unique, like an id or a remark: {quoted(unique)}. To mine such a column, name it in ",
            Name("items"),
            ".",
        )
    if any(one.cuts is None and coding.cuts.get(one.name) for one in table.attributes):
        bins = {name: list(cuts) for name, cuts in coding.cuts.items() if cuts}
        yield routine(
            "Numbers were cut into bins. To keep or to change these cuts, give ", Setting(bins=bins), "."
        )


def _findings(survey: pa.Table) -> Mapping[int, _Finding]:
    findings = {}
    for at, row in enumerate(survey.drop_columns(["numbers", "shares"]).to_pylist()):
        position = row.pop("position")
        numbers, shares = (_floats(survey[name][at]) for name in ("numbers", "shares"))
        # Large integers that differ may be one float.
        numbers, places = np.unique(numbers, return_inverse=True)
        shares = np.bincount(places, shares).astype(np.float64)
        findings[position] = _Finding(numbers=numbers, shares=shares, **row)
    return findings


def _floats(listed: pa.ListScalar) -> Floats:
    return np.empty(0) if listed.values is None else np.asarray(listed.values, np.float64)


def _is_nearly_unique(attribute: Attribute, finding: _Finding) -> bool:
    """Whether a column is an id or a remark.

    A measurement may be nearly unique too, but its bins are not. So numbers must also look like ids.
    """
    numbers, values = finding.numbers, finding.value_count
    if len(numbers) and (numbers != np.floor(numbers)).any():
        return False
    if names_id(attribute.name) and values >= _FEWEST_IDS and values > _UNIQUE_SHARE * finding.row_count:
        return True
    if values <= MOST_UNBINNED_VALUES or values <= _UNIQUE_SHARE * finding.row_count:
        return False
    is_repeated_by_weight = values <= _UNIQUE_SHARE * finding.basket_count
    if is_repeated_by_weight and finding.top_basket_count >= _FREQUENT_SHARE * finding.basket_count:
        return False
    if not len(numbers):
        return True
    is_dense = numbers[-1] - numbers[0] < finding.table_rows / _UNIQUE_SHARE
    return values == finding.row_count and bool(is_dense or len(np.unique(np.diff(numbers))) == 1)


def equal_frequency_cuts(values: Floats, shares: Floats, bin_count: int) -> Cuts:
    """Cut distinct, ascending values into bins of equal frequency. `shares` says how many baskets hold each.

    Equal values cannot be parted, so each cut goes between the two that come closest. There may be fewer bins.

    >>> equal_frequency_cuts(np.arange(1.0, 101), np.ones(100), 4)
    (26, 51, 76)
    >>> equal_frequency_cuts(np.array([0.0, 1, 2]), np.array([98.0, 1, 1]), 4)
    (1,)
    """
    places = np.flatnonzero(np.isfinite(values[1:])) + 1
    below = np.cumsum(shares)[places - 1] * bin_count
    wanted = np.arange(1, bin_count) * shares.sum()
    after = np.minimum(np.searchsorted(below, wanted), len(below) - 1)
    before = np.maximum(after - 1, 0)
    nearest = np.where(wanted - below[before] <= below[after] - wanted, before, after)
    return tuple(_roundest(float(values[at - 1]), float(values[at])) for at in np.unique(places[nearest]))


def _roundest(below: float, value: float) -> Cut:
    """The value, without the decimals that it does not need to stay above the one below.

    >>> _roundest(0.12311, 0.12468), _roundest(9.0, 13.0)
    (0.124, 13)
    """
    for decimals in range(16 if abs(value) < 2**53 else 0):
        for shorter in (round(value, decimals), math.floor(value * 10**decimals) / 10**decimals):
            if below < shorter <= value:
                return plain(shorter)
    return plain(value)
