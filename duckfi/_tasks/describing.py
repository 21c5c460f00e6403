"""A call in plain words."""

import os
from collections.abc import Iterator, Mapping
from decimal import Decimal
from pathlib import PurePath
from typing import Any
from urllib.parse import urlsplit

from duckfi._duckdb.names import looks_like_path
from duckfi._results.description import Description
from duckfi._sources.opened import OpenedTable
from duckfi._tasks.question import Question
from duckfi._tasks.task import Options

_SHARES = ("support", "confidence")
_MOST_NAMED = 8
# The sentence for each option that narrows an answer, in the order in which they are said.
_SENTENCES = {
    "filter": "Only the rows where {} were read.",
    "split": "The rows where {} are compared with those where that is false.",
    "group_by": "There is one answer for each {}.",
    "n": "Each item gets at most {}.",
    "of": "Only the lists of these items were made: {}.",
    "min_count": "Each should be found in at least {} {unit}s.",
    "min_len": "The number of items is at least {}.",
    "max_len": "The number of items is at most {}.",
    "containing": "Each includes {}.",
    "excluding": "These items are ignored: {}.",
    "antecedent": "The left side may hold only {}.",
    "consequent": "The right side may hold only {}.",
    "max_consequent_len": "The number of items on the right side is at most {}.",
    "candidates": "Only the given candidates were considered.",
    "prune_redundant": "One is left out if a shorter one says as much.",
    "significant": "Only what chance does not explain is listed.",
    "fill": "A list that is too short is filled with the best sellers, which are marked.",
    "weight": "The column {} says how many times a {unit} counts.",
    "within": "Both items have the same {}.",
    "across": "The two items differ in {}.",
    "value": "The amounts are those of {}.",
}
_IF_FALSE = {"significant": "What could be chance is listed too."}
_IF_APART = {"min_count": "Chance should give each at least {} {unit}s."}


def describe(question: Question, source: Any, options: Options) -> Description:
    unit = "row" if options.reading.shape == "attributes" else "basket"
    thresholds = dict(question.thresholds)
    if getattr(options.own, "min_count", None):  # It is stated as it was given.
        thresholds.pop("support", None)
    conditions = (*_thresholds(thresholds), *_constraints(options, unit))
    sides = None if (split := options.reading.split) is None else (split, f"NOT ({split})")
    return Description(question.headline, _name_of(source), conditions, unit, sides)


def _thresholds(thresholds: Mapping[str, float]) -> Iterator[str]:
    parts = [f"a {name} of at least {_figure(name, least)}" for name, least in thresholds.items() if least]
    if parts:
        yield f"Each should have {' and '.join(parts)}."


def _figure(name: str, value: float) -> str:
    percent = f"{(100 * Decimal(str(value))).normalize():f}"
    if name == "difference":
        return f"{percent} percentage points"
    return f"{percent}%" if name in _SHARES else f"{value:g}"


def _constraints(options: Options, unit: str) -> Iterator[str]:
    given = vars(options.reading) | vars(options.selection) | vars(options.own)
    is_apart = given.get("direction") == "apart"
    if "direction" in given:
        side, order = "fewer" if is_apart else "more", given["order_by"].replace("_", " ")
        yield f"They share {side} {unit}s than chance would give, and are ranked by {order}."
    for name, sentence in (_SENTENCES | (_IF_APART if is_apart else {})).items():
        value = given.get(name)
        if value is False and name in _IF_FALSE:
            yield _IF_FALSE[name]
        elif value is not None and value is not False and not (isinstance(value, tuple) and not value):
            yield sentence.format(_listed(value) if "{}" in sentence else None, unit=unit)


def _listed(value: Any) -> str:
    if not isinstance(value, tuple):
        return f"{value:,}" if isinstance(value, int) else str(value)
    rest = f" and {len(value) - _MOST_NAMED:,} more" if len(value) > _MOST_NAMED else ""
    return ", ".join(map(str, value[:_MOST_NAMED])) + rest


def _name_of(source: Any) -> str | None:
    """The source's name. Of a path or URL, only the last part: the rest tells nothing, and may be private."""
    is_file = isinstance(source, os.PathLike) or (isinstance(source, OpenedTable) and source.file is not None)
    if isinstance(source, OpenedTable):
        source = source.table.name.strip("'\"")
    if not isinstance(source, str | os.PathLike):
        return None
    name = os.fspath(source)
    if "://" in name:
        return PurePath(urlsplit(name).path).name or None
    if name in ("-", "standard input"):
        return None
    return PurePath(name).name if is_file or looks_like_path(name) else f"the table {name}"
