"""Which itemsets a difference lists, judged from their intervals. Exact figures are intervals of no width."""

from dataclasses import replace

import numpy as np

from duckfi._kernel.runtime.arrays import Flags
from duckfi._methods.differences.pruning import redundant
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


def meets_the_ratio(rows: DiffRows, criteria: DiffCriteria) -> Flags:
    """Whether that is proved."""
    return np.maximum(rows.ratio.low, rows.inverse_ratio.low) >= (criteria.min_ratio or 0)


def hidden_among(rows: DiffRows, criteria: DiffCriteria) -> Flags:
    return redundant(rows) if criteria.prune_redundant else np.zeros(len(rows), np.bool_)


def exact_choice(rows: DiffRows, criteria: DiffCriteria) -> DiffRows:
    rows = possible(rows, criteria)
    is_hidden = hidden_among(rows, criteria)
    return replace(rows, hidden=int(is_hidden.sum())).take(np.flatnonzero(~is_hidden)[: criteria.k])
