"""Notes on what an answer's first rows may really show: chance, a few baskets, a constant item or a copied column."""

from collections.abc import Iterator
from itertools import combinations

import numpy as np
import pyarrow as pa

from duckfi._base.arrays import Int64s, arrow_of
from duckfi._base.messages import Message, Setting, counted
from duckfi._kernel import Baskets
from duckfi._kernel.data.labels import ABSENT, named_in
from duckfi._kernel.streaming.store import Block
from duckfi._methods.job import Job
from duckfi._model.answers import Answer, RuleRows
from duckfi._model.coding import split_label
from duckfi._model.measures import RuleSet
from duckfi._model.pairs import PairRows
from duckfi._model.ranking import first_rules
from duckfi._sources.glimpse import Seen

# As many as a result prints.
ROWS_LOOKED_AT = 20
# A note is made if it concerns at least this share of those rows.
_SHARE_WORTH_A_NOTE = 1 / 3
_FEW_BASKETS = 2
_MOST_NAMED = 3
# Some of the baskets say nothing of a rule that fewer than this many of them are expected to hold.
_FEWEST_SEEN = 5
# A column with fewer rows than this for each of its values fixes every other column by chance.
_ROWS_FOR_A_VALUE = 3
_MOST_SAMPLED_ROWS_SEEN = 20_000


def on_rules(
    job: Job, answer: Answer[RuleRows], order_by: str | None, for_more_baskets: str
) -> Iterator[str]:
    """The notes on rules. With no `order_by`, they are in order already. `for_more_baskets` is advice on options."""
    listed = answer.rows.rules
    if not len(listed) or job.source.is_minor:
        return
    rules = first_rules(listed, order_by, ROWS_LOOKED_AT)
    parts, counts = rules.parts, rules.counts
    if answer.is_counted and listed.chance is None:
        yield from _on_chance(job, rules, len(listed), for_more_baskets)
    everywhere = parts.take((parts.lengths == 1) & (parts.counts == rules.size)).codes
    yield from _on_constant_items(job, answer, parts.labels.take(arrow_of(everywhere)))
    is_certain = (counts.whole == counts.antecedent) | (counts.whole == counts.consequent)
    if job.source.coding is not None and is_certain.any():
        yield from _on_restated_columns(
            job, answer, parts.take(rules.splits.whole[is_certain]).to_arrow().to_pylist()
        )


def on_pairs(job: Job, answer: Answer[PairRows]) -> Iterator[str]:
    if job.source.is_minor:
        return
    rows = answer.rows
    yield from _on_constant_items(job, answer, rows.labels.take(arrow_of(rows.overview.constant_items)))
    if job.source.coding is not None:
        is_certain = rows.chance.counts == np.minimum(rows.item_counts, rows.partner_counts)
        first = rows.take(np.flatnonzero(is_certain & ~rows.is_fill)[:ROWS_LOOKED_AT])
        sides = (rows.labels.take(arrow_of(codes)).to_pylist() for codes in (first.items, first.partners))
        yield from _on_restated_columns(job, answer, list(map(list, zip(*sides, strict=True))))


def share_of_rows(count: int, looked_at: int, listed: int, noun: str) -> str | None:
    """Words such as "12 of the first 20 rules", or None if that is too small a share to mention."""
    if not count or count < _SHARE_WORTH_A_NOTE * looked_at:
        return None
    if listed == 1:
        return f"this {noun}"
    if count == listed == 2:
        return f"both {noun}s"
    these = f"{'these' if looked_at == listed else 'the first'} {looked_at} {noun}s"
    return f"{'all' if count == looked_at else count} of {these}"


def _on_chance(job: Job, rules: RuleSet, listed: int, for_more_baskets: str) -> Iterator[str]:
    few = int((rules.counts.whole <= _FEW_BASKETS).sum())
    if which := share_of_rows(few, len(rules), listed, "rule"):
        yield Message(
            f"Only one or two {_unit(job)}s are behind {which}, so the confidence and the lift say little. ",
            *("To ask for more, ", for_more_baskets, "."),
        )
    if (seen := _glimpsed(job)) is None:
        return
    judged = rules if seen.stride == 1 else rules.take(rules.counts.whole >= _FEWEST_SEEN * seen.stride)
    explained = len(judged) and len(judged) - _significant_count(job, judged, seen)
    if which := share_of_rows(explained, len(rules), listed, "rule"):
        glance = f"A quick check of one {_unit(job)} in {seen.stride:,} suggests that chance"
        basis = "Chance" if seen.stride == 1 else glance
        cause = "" if job.source.coding else ", given that larger baskets hold more of everything"
        advice = ". To keep only the ties that it cannot explain, give ", Setting(significant=True), "."
        yield Message(f"{basis} could explain {which}{cause}", *advice)


def _significant_count(job: Job, rules: RuleSet, seen: Seen) -> int:
    from duckfi._engines.sizes import QuickCounter, RankedItems
    from duckfi._methods.chance.judge import Judge

    labels, (rows, weights) = seen.labels, seen.baskets
    counts, table_rows = rows.tally(weights, len(labels)), int(weights.sum()) if job.source.coding else None
    items = RankedItems.of(labels, counts, job.constraints.usable(labels), table_rows)
    wholes = rules.parts.take(rules.splits.whole)
    is_unseen = items.ranks_of(wholes.labels)[wholes.codes] == ABSENT
    testable = rules.take(~np.logical_or.reduceat(is_unseen, wholes.offsets[:-1]))
    chance = Judge(QuickCounter(seen.baskets, items), job.sampling.delta).of_rules(testable).chance
    assert chance is not None
    return int(chance.verdicts.is_significant.sum())


def _on_constant_items(job: Job, answer: Answer, labels: pa.Array) -> Iterator[str]:
    if job.constraints.containing is not None:
        labels = labels.take(arrow_of(np.flatnonzero(~named_in(labels, job.constraints.containing))))
    if not len(labels) or answer.rows.size <= _FEW_BASKETS:
        return
    names = job.source.codec.text(labels.slice(0, _MOST_NAMED)).to_pylist()
    more = f" and {len(labels) - len(names):,} more" if len(labels) > len(names) else ""
    every = f"Every {'' if answer.is_counted else 'sampled '}{_unit(job)} holds {', '.join(map(repr, names))}{more}"
    it = "it" if len(labels) == 1 else "them"
    cure = Setting(excluding=[*map(str, job.selection.excluding or ()), *names])
    yield Message(
        f"{every}, which therefore tells nothing about any other item. To leave {it} out, give ", cure, "."
    )


def _on_restated_columns(job: Job, answer: Answer, itemsets: list[list[str]]) -> Iterator[str]:
    """Name the first few pairs of these itemsets' columns in which one column's value fixes the other's."""
    seen = _glimpsed(job) if answer.is_counted else _sampled(job)
    if seen is None or not itemsets:
        return
    column_of_code = np.array([_column(label) for label in seen.labels.to_pylist()], np.object_)
    pairs = dict.fromkeys(pair for items in itemsets for pair in combinations(sorted(map(_column, items)), 2))
    values = {name: _values(seen.baskets, column_of_code == name) for pair in pairs for name in pair}
    restated: dict[str, str] = {}
    for pair in pairs:
        for given, fixed in (pair, pair[::-1]):
            if restated.keys().isdisjoint(pair) and _fixes(
                values[given], values[fixed], seen.baskets.weights
            ):
                restated[fixed] = given
    for fixed, given in list(restated.items())[:_MOST_NAMED]:
        rows = (
            "every row"
            if answer.is_counted and seen.stride == 1
            else f"all {counted(seen.baskets.rows.height, 'row')} that were looked at"
        )
        cure = Setting(excluding=[*map(str, job.selection.excluding or ()), *restated])
        yield Message(
            f"The column {fixed!r} only restates {given!r}: in {rows}, the value of {given!r} decides it. ",
            *("To leave it out, give ", cure, "."),
        )


def _glimpsed(job: Job) -> Seen | None:
    return None if job.glimpse is None else job.glimpse.seen


def _sampled(job: Job) -> Seen | None:
    if not job.drawn:
        return None
    some = Baskets.from_arrow(job.source.sample(0, min(job.drawn, _MOST_SAMPLED_ROWS_SEEN)))
    return Seen(some.labels, Block(some.rows, some.weights), 1)


def _values(table: Block, is_of_column: np.ndarray) -> Int64s:
    """Each row's code in one column, or ABSENT."""
    offsets, codes = table.rows
    positions, values = np.flatnonzero(is_of_column[codes]), np.full(table.rows.height, ABSENT)
    values[np.searchsorted(offsets, positions, side="right") - 1] = codes[positions]
    return values


def _fixes(given: Int64s, fixed: Int64s, weights: Int64s) -> bool:
    """Whether the rows with one value of `given` all have one value of `fixed`, and that is no matter of course."""
    both = (given != ABSENT) & (fixed != ABSENT)
    given, fixed, value_of = given[both], fixed[both], np.full(given.max(initial=0) + 1, ABSENT)
    value_of[given] = fixed
    results = value_of[value_of != ABSENT]
    is_telling = len(np.unique(results)) > 1 and weights[both].sum() >= _ROWS_FOR_A_VALUE * len(results)
    return is_telling and bool((value_of[given] == fixed).all())


def _column(label: str) -> str:
    return (split_label(label) or (label,))[0]


def _unit(job: Job) -> str:
    return "basket" if job.source.coding is None else "row"
