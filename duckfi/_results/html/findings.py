"""The sentences with which a report opens: its first rows in words, and how far they can be trusted."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from decimal import ROUND_CEILING, ROUND_FLOOR
from typing import Any

import numpy as np
import pyarrow.compute as pc

from duckfi._base.arrays import arrow_of
from duckfi._base.messages import counted, printable
from duckfi._results import figures
from duckfi._results.grouping import Group
from duckfi._results.html.contents import Contents
from duckfi._results.views import BY_CHANCE, meeting_text

_MOST_FINDINGS, _ROWS_LOOKED_AT = 3, 1000
_MOST_ITEMS_NAMED, _LONGEST_LABEL = 6, 150
# The words for a measure, and a hint for a reader who has not met it.
_MEASURES = {
    "support": "support (share of the {unit}s)",
    "confidence": "confidence (how often the right side comes with the left)",
    "lift": "lift (how many times the usual rate)",
    "leverage": "leverage (high if common and above the usual rate)",
    "evidence": "evidence (a score for the gap from chance)",
    "excess": "excess (the count, less what chance would give)",
    "adjusted_lift": "adjusted lift (the count, divided by what chance would give)",
    "value": "value (what the items take in together)",
    "difference": "difference in support, either way",
}

Row = Mapping[str, Any]


class Label(str):
    """A part of a sentence that is the user's own text, and is set off from the words around it."""


Words = list[str]


@dataclass(frozen=True)
class Findings:
    lead: str
    """Which rows follow, and by what they are the first."""
    sentences: list[Words]
    caution: str


def findings(contents: Contents, groups: Sequence[Group]) -> Findings:
    """`groups` hold all the rows, and at least one, in the order in which the table opens."""
    lead, chosen = _chosen(contents, groups)
    sentences = [
        [*_group_words(contents, group), *_sentence(contents, row), *_value_words(contents, row)]
        for group, row in chosen
    ]
    return Findings(lead, sentences, " ".join(_cautions(contents)))


def _chosen(contents: Contents, groups: Sequence[Group]) -> tuple[str, list[tuple[Group, Row]]]:
    view, best = contents.view, _superlative(contents)
    # A best seller that only fills a list is no finding.
    if view.kind == "partners" and "is_fill" in view.printed_columns:
        groups = [replace(one, rows=one.rows.filter(pc.invert(one.rows["is_fill"]))) for one in groups]
    groups = [group for group in groups if len(group.rows)]
    if not groups:
        return "No partner was found. Every row is a best seller that only fills a list.", []

    if view.group_columns:
        largest = sorted(groups, key=lambda group: -group.size)[:_MOST_FINDINGS]
        whose = " for the most frequent item," if view.kind == "partners" else ""
        where = _first_of(len(groups), "largest", "group")
        lead = f"The first {view.noun}, by {best},{whose} in {where}:"
        return lead, [(group, view.named(group.rows[:1]).to_pylist()[0]) for group in largest]

    (group,) = groups
    if view.kind == "partners":
        firsts = np.flatnonzero(group.rows["rank"].to_numpy() == 1)
        rows = view.named(group.rows.take(arrow_of(firsts[:_MOST_FINDINGS]))).to_pylist()
        whose = _first_of(len(firsts), "most frequent", "item")
        return f"The first partner, by {best}, for {whose}:", [(group, row) for row in rows]

    places = _different_places(contents, group)
    these = "these have" if len(places) > 1 else "this has"
    lead = f"Of the {counted(len(group.rows), view.noun)} listed, {these} the {best}"
    if len(group.rows) == 1:
        lead = f"One {view.noun} is listed"
    elif places != list(range(len(places))):
        lead += ", skipping any that repeat two items named before"
    return f"{lead}:", [
        (group, row) for row in view.named(group.rows.take(arrow_of(np.array(places)))).to_pylist()
    ]


def _superlative(contents: Contents) -> str:
    view = contents.view
    measure = view.leading_measure
    is_lowest = view.direction == "apart" and measure not in ("evidence", "value")
    end = "largest" if measure == "difference" else "lowest" if is_lowest else "highest"
    words = _MEASURES.get(measure, measure.replace("_", " ")).format(unit=contents.description.unit)
    return f"{end} {'' if contents.is_counted else 'estimated '}{words}"


def _first_of(total: int, superlative: str, noun: str) -> str:
    return (
        f"the only {noun} that has one" if total == 1 else f"each of the {superlative} {noun}s that have one"
    )


def _different_places(contents: Contents, group: Group) -> list[int]:
    """The first rows. A rule is skipped if two of its items were named already, or one family would be all there is."""
    view, places, named = contents.view, list[int](), set[str]()
    for place, row in enumerate(group.rows[:_ROWS_LOOKED_AT].select(view.item_columns).to_pylist()):
        items = {repr(item) for side in view.sides_of(row) for item in side}
        if len(places) < _MOST_FINDINGS and (view.kind != "rules" or len(items & named) < 2):
            places.append(place)
            named |= items
    return places


def _tied_for_first(contents: Contents) -> int:
    measure = contents.view.leading_measure
    values = contents.table[measure].to_numpy().astype(float)
    values = np.abs(values) if measure == "difference" else values
    return int(np.isclose(values, values[0], rtol=1e-12, atol=0).sum())


def _group_words(contents: Contents, group: Group) -> Words:
    columns = contents.view.group_columns
    names, values = printable(", ".join(columns)), _label(group.label)
    if len(columns) > 1:
        return ["For ", values, f" ({names}): "]
    return [f"For {names} ", values, ": "] if columns else []


def _sentence(contents: Contents, row: Row) -> Words:
    view, unit = contents.view, contents.description.unit
    items, *others = map(_in_words, view.sides_of(row))
    hold = "have" if unit == "row" else "hold"
    if view.kind in ("pairs", "partners"):
        return [*items, " and ", *others[0], f" {meeting_text(row, unit, view.direction)}"]
    if view.kind == "differences":
        a, b = (_figure(row, f"support_{side}") for side in "ab")
        words = [
            *items,
            f": in {a} of the {unit}s {contents.description.side_names[0]}, against {b} where not.",
        ]
    else:
        is_estimate = row["support_low"] < row["support_high"]
        count = counted(row["sample_count"], f"sampled {unit}" if is_estimate else unit)
        words = [*items, f": in {_figure(row, 'support')} of the {unit}s. That is {count}."]
        if view.kind == "rules":
            words = [
                *(
                    f"Of the {unit}s with ",
                    *items,
                    f", {_figure(row, 'confidence')} also {hold} ",
                    *others[0],
                ),
                f": {_figure(row, 'lift')} times the usual rate. That rests on {count}.",
            ]
    if view.direction:
        words.append(f" {figures.chance_sentence(row['expected_count'])}")
    if row[view.doubt.column] is False:
        subject = "It" if view.doubt is BY_CHANCE else "Whether it belongs in the list"
        words.append(f" {subject} {view.doubt.said}.")
    return words


def _value_words(contents: Contents, row: Row) -> Words:
    if not contents.view.has_values or row["basket_value"] is None:
        return []
    is_single = contents.view.kind == "itemsets" and len(row["itemset"]) == 1
    return [f" {'It takes' if is_single else 'Together they take'} in {figures.money(row['value'])}."]


def _figure(row: Row, name: str) -> str:
    """A figure as the table has it. An estimate comes with its range, which is rounded outwards."""
    write = figures.short if name == "lift" else figures.percent
    value, low, high = (row[name + end] for end in ("", "_low", "_high"))
    if low == high:
        return write(value)
    return f"about {write(value)} ({write(low, ROUND_FLOOR)} to {write(high, ROUND_CEILING)})"


def _in_words(items: Sequence[Any]) -> Words:
    names: Words = [_label(item) for item in items]
    if len(names) > _MOST_ITEMS_NAMED:
        names[_MOST_ITEMS_NAMED - 1 :] = [f"{len(names) - _MOST_ITEMS_NAMED + 1} more items"]
    joints = ["", *[", "] * (len(names) - 2), " and "]
    return [part for joint, name in zip(joints, names, strict=False) for part in (joint, name)]


def _label(item: Any) -> Label:
    text = printable(str(item)) or '""'
    return Label(text if len(text) <= _LONGEST_LABEL else f"{text[:_LONGEST_LABEL]}…")


def _cautions(contents: Contents) -> Iterator[str]:
    view, kind, table = contents.view, contents.guarantee.kind, contents.table
    is_one_list = not view.group_columns and view.kind != "partners"
    if is_one_list and (tied := _tied_for_first(contents)) > 1:
        yield f"{tied:,} of the {view.noun}s listed share first place."
    if kind == "exact":
        yield "The counts are exact."
    elif contents.is_counted:
        yield "A sample chose the rows, and then they were counted exactly."
    else:
        proof = "" if kind == "proved" else " The ranges are not proved."
        yield f"The figures are estimates from a sample, so the true order may differ.{proof}"
    if contents.is_tested:
        passed = int(table["significant"].to_numpy().sum())
        if not passed:
            yield "No row passed the test against chance."
        else:
            which = "Every row" if passed == len(table) else f"{passed:,} of the {len(table):,} rows"
            yield f"{which} passed the test against chance, which does not show a cause."
    elif view.kind != "itemsets":
        yield f"These {view.noun}s are listed whether or not chance could explain them."
