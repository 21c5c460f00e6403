"""Notes on an answer that may not be what the user expects.

An ordinary run must not pay for these. They read the source again only if the answer is empty, or if a small
source seems to lack an item that the user named.
"""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from typing import Any

import pyarrow as pa

from duckfi._base.errors import DuckfiError
from duckfi._base.messages import Message, Name, counted, joined
from duckfi._kernel.data.labels import ABSENT, codes_in
from duckfi._methods import planner
from duckfi._methods.decisions import Decision, Reason, SamplingStopped
from duckfi._methods.request import Request, Sampling
from duckfi._model.answers import Answer, ItemsetRows
from duckfi._model.options import Selection
from duckfi._model.pairs import PairRows
from duckfi._sources.base import Source
from duckfi._sources.named_columns import column_meant
from duckfi._tasks.question import Question
from duckfi._tasks.questions.topk import TopRows

# A scan of this many baskets takes no time to speak of.
_FEW_BASKETS = 100_000
# The search for the most frequent itemset can take hours if it must choose more items than this.
_MOST_FREE_ITEMS = 3
# The highest support is only quoted as advice, so a rough figure will do.
_ROUGH_EPSILON = 0.02
_CHECK_SPELLING = "Check its spelling and its capitals."


def absent_items(request: Request[Question], answer: Answer, source: Source) -> Iterator[str]:
    """A note for each item that the user named and that no basket seems to hold."""
    selection = request.selection
    # With candidates, the search met their items, whether or not the baskets hold them.
    met = answer.rows.labels if selection.candidates is None and source.parts is None else None
    unmet = {
        item: label
        for option, items in request.question.all_named_items(selection).items()
        for item, label in _unmet(
            tuple(one for one in items if not column_meant(one, source)), option, met, source
        )
    }
    if not unmet:
        return
    if source.parts is not None:
        yield from _absent_from_parts(unmet, answer, source.parts.items_met())
        return
    is_cheap = answer.is_counted and answer.rows.size <= _FEW_BASKETS
    if isinstance(answer.rows, PairRows):  # Their labels are all the items there are.
        yield from (f"No basket holds the item {item!r}. {_CHECK_SPELLING}" for item in unmet)
    elif source.stored_size is None and (is_cheap or not len(answer.rows)):
        rows = _follow_up(len(unmet), Selection(candidates=[(item,) for item in unmet]), "exact", source)
        if rows is not None:
            held = rows.itemsets.to_arrow().flatten()
            absent = (item for item, label in unmet.items() if not _holds(held, label))
            yield from (f"No basket holds the item {item!r}. {_CHECK_SPELLING}" for item in absent)
    elif not answer.is_counted:
        drawn, sample = source.sample(0, answer.drawn), counted(answer.drawn, "sampled basket")
        for item, label in unmet.items():
            if not any(_holds(lists.flatten(), label) for lists in getattr(drawn, "chunks", [drawn])):
                yield f"None of the {sample} holds the item {item!r}. {_CHECK_SPELLING}"
    elif met is not None:
        for item in unmet:
            yield f"The item {item!r} is in no basket, or in too few to change the answer. {_CHECK_SPELLING}"


def _absent_from_parts(
    unmet: dict[Any, pa.Array], answer: Answer, met: pa.ChunkedArray | None
) -> Iterator[str]:
    none = "No basket" if answer.is_counted else "No sampled basket"
    for item, label in unmet.items():
        if met is not None and not _holds(met, label):
            yield f"{none} holds the item {item!r}. {_CHECK_SPELLING}"


def _unmet(
    items: tuple[Any, ...], option: str, met: pa.Array | None, source: Source
) -> Iterator[tuple[Any, pa.Array]]:
    """Each item that is not among those met, with its label as an array of one."""
    if items:
        labels = source.codec.parse(option, items)
        codes = [ABSENT] * len(items) if met is None else codes_in(met, labels)
        yield from ((item, labels.slice(i, 1)) for i, item in enumerate(items) if codes[i] == ABSENT)


def _holds(values: pa.Array, label: pa.Array) -> bool:
    import pyarrow.compute as pc

    return bool(pc.any(pc.is_in(values, label)).as_py())


def why_empty(
    request: Request[Question], answer: Answer, decision: Decision, source: Source
) -> Iterator[str]:
    """For an empty answer, the highest support under the same constraints."""
    question, selection = request.question, request.selection
    if len(answer.rows) or (source.parts is not None and len(source.parts)):
        return
    if selection.candidates is not None and not len(selection.candidates):
        yield "Nothing was found: there are no candidates."
        return
    if not answer.rows.size:
        cause = f"no row meets the filter {request.reading.filter!r}"
        yield f"Nothing was found: {cause if request.reading.filter else 'there are no baskets'}."
        return
    if question.explains_empty_answer:
        return
    what = _itemsets_meant(question, selection)
    floor = question.for_source(source).support_floor
    threshold = question.threshold_name
    if floor is None:
        where = "no basket" if answer.is_counted else "no sampled basket"
        yield Message(f"Nothing was found: {where} holds any ", what, ".")
        return
    shortest = max(selection.min_len or 1, 2 if question.needs_two_items else 1)
    # A SQL function that was bound to count has no draws in it.
    method = "exact" if decision.reason in (Reason.ASKED_FOR, Reason.NEEDS_ALL_BASKETS) else "auto"
    is_quick = shortest - len(selection.containing or ()) <= _MOST_FREE_ITEMS
    best = _follow_up(1, replace(selection, min_len=shortest), method, source) if is_quick else None
    if best is None:
        yield Message("Nothing was found. Lower ", threshold, ", or loosen the constraints.")
    elif not len(best):
        yield Message("Nothing was found: no basket holds any ", what, ".")
    else:
        highest = int(best.itemsets.counts[0]) / best.size
        basis = "" if best.low[0] == best.high[0] else f" in a sample of {best.size:,} baskets"
        cure = Message("Lower ", threshold, ".")
        if highest >= floor:
            cure = Message("Loosen the other thresholds or constraints.")
        yield Message(
            "Nothing was found. The highest support of any ", what, f" is {highest:.4g}{basis}. ", cure
        )


def _itemsets_meant(question: Question, selection: Selection) -> Message:
    """Which itemsets the highest support is measured over."""
    options = ("min_len", "max_len", "containing", "excluding", "candidates")
    given = [Name(option) for option in options if getattr(selection, option) is not None]
    noun = "itemset of two or more items" if question.needs_two_items else "itemset"
    return (
        Message(noun, " that meets the constraints (", joined(given, ", "), ")") if given else Message(noun)
    )


def _follow_up(k: int, selection: Selection, method: str, source: Source) -> ItemsetRows | None:
    """Find the k most frequent itemsets. A note is no reason to fail, so it gives None if that cannot be done."""
    with suppress(DuckfiError, SamplingStopped):
        sampling = Sampling(epsilon=_ROUGH_EPSILON, method=method, engine="native")
        return planner.answer(Request(TopRows(k), sampling, selection), source)[0].rows
    return None
