"""Which itemsets a difference lists, judged from their intervals. Exact figures are intervals of no width."""

from dataclasses import replace

import numpy as np

from duckfi._base.arrays import Flags
from duckfi._methods.differences.pruning import redundancy_bounds, redundant
from duckfi._model.differences import DiffCriteria, DiffRows


def possible(rows: DiffRows, criteria: DiffCriteria) -> DiffRows:
    """The rows that may meet the thresholds, the largest difference first. Those that must are `certain`.

    Rows that tie keep their order.
    """
    (_, low, high), least = rows.difference, criteria.min_difference
    factor, ratio, inverse = criteria.min_ratio or 0, rows.ratio, rows.inverse_ratio
    may = ((high >= least) & (ratio.high >= factor)) | ((-low >= least) & (inverse.high >= factor))
    must = ((low >= least) & (ratio.low >= factor)) | ((-high >= least) & (inverse.low >= factor))
    order = np.argsort(-rows.gap.value, kind="stable")
    return replace(rows, certain=must, largest=float(rows.gap.value.max(initial=0))).take(order[may[order]])


def surely_in_answer(rows: DiffRows, criteria: DiffCriteria) -> Flags:
    """Whether the exact answer must list each `possible` row: it qualifies, is not hidden, and is in the top k."""
    is_out = may_be_out = np.zeros(len(rows), np.bool_)
    if criteria.prune_redundant:
        is_out, may_be_out = redundancy_bounds(rows)
    # A row is in the top k if it beats all but k of the rows that may be listed, counting itself among the k.
    rivals, k = np.sort(rows.gap.high[~is_out])[::-1], criteria.k or len(rows)
    return rows.certain & ~may_be_out & (rows.gap.low > rivals[k:].max(initial=0))


def hidden_among(rows: DiffRows, criteria: DiffCriteria) -> Flags:
    return redundant(rows) if criteria.prune_redundant else np.zeros(len(rows), np.bool_)


def exact_choice(rows: DiffRows, criteria: DiffCriteria) -> DiffRows:
    """Of the `possible` rows of all the baskets, the first k that no shorter row explains."""
    is_hidden = hidden_among(rows, criteria)
    return replace(rows, hidden=int(is_hidden.sum())).take(np.flatnonzero(~is_hidden)[: criteria.k])
