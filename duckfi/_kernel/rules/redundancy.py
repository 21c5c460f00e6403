"""Finding redundant rules: those that a rule with the same consequent and a smaller antecedent matches in confidence.

Rules are grouped by their consequent. In a group, the best confidence among an antecedent's subsets follows from
that of the subsets with one item fewer, and each result is remembered.
"""

from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike

from duckfi._base.arrays import Flags, Floats, Int32s, Int64s, Records, spans
from duckfi._base.progress import observer
from duckfi._kernel.data.itemsets import Itemsets
from duckfi._kernel.data.ordering import canonical_groups
from duckfi._kernel.rules.rules import Splits
from duckfi._kernel.rules.subsets import LACKS_SUBSET, NOT_FOUND, SubsetIndex, bucket_of, index_subsets
from duckfi._kernel.runtime.compiling import lean_kernel
from duckfi._kernel.runtime.threads import share_out

# Subsets that are looked up between two returns to Python.
SLICE_LOOKUPS = 1 << 17
# Rules in one task of a thread: enough to hide the cost of a call.
_TASK_RULES = 1 << 14

# What is known of an antecedent, under the consequent whose group is `group`: the confidence of its own
# rule, the best among its proper subsets, and how many of its items have been left out to find that.
_MEMO = np.dtype(
    [("group", np.int64), ("own", np.float64), ("best_below", np.float64), ("tried", np.int64)], align=True
)
_CURSOR = np.dtype([("group", np.int64), ("rule", np.int64), ("depth", np.int64)], align=True)


def redundant(
    table: Itemsets, splits: Splits, confidence_low: ArrayLike, confidence_high: ArrayLike
) -> Flags:
    """Whether each rule is matched by one with the same consequent and a proper subset of its antecedent.

    Rule j matches rule i if `confidence_low[j] >= confidence_high[i]`.
    """
    flags = np.zeros(len(splits), np.bool_)
    if len(splits) == 0:
        return flags
    index = index_subsets(table)
    consequents = np.asarray(splits.consequent, np.int64)
    order, groups = canonical_groups(consequents, np.zeros_like(consequents))
    group_starts = np.append(np.flatnonzero(np.diff(groups, prepend=-1)), len(groups))
    observer().checkpoint()
    antecedents = np.asarray(splits.antecedent, np.int64)[order]
    lows, best_below = np.asarray(confidence_low, np.float64)[order], np.empty(len(order))
    longest = int(table.lengths.max())

    def work(tasks: Iterator[tuple[int, int]]) -> None:
        memos, stack = np.zeros(len(table), _MEMO), np.empty(longest + 1, np.int64)
        memos["group"] = NOT_FOUND
        for start, stop in tasks:
            cursor = np.array([(start - 1, group_starts[start], 0)], _CURSOR)
            rules = group_starts[: stop + 1], antecedents, lows, best_below
            while cursor["rule"][0] < group_starts[stop]:
                observer().checkpoint()
                if not _find_best_below(index, table.offsets, table.codes, *rules, cursor, memos, stack):
                    raise ValueError(LACKS_SUBSET)

    share_out(spans(group_starts, _TASK_RULES), work)
    flags[order] = best_below >= np.asarray(confidence_high, np.float64)[order]
    return flags


@lean_kernel
def _find_best_below(
    index: SubsetIndex,
    offsets: Int64s,
    codes: Int32s,
    group_starts: Int64s,
    antecedents: Int64s,
    lows: Floats,
    best_below: Floats,
    cursors: Records,
    memos: Records,
    stack: Int64s,
) -> bool:
    """Set `best_below` to the best confidence among the proper subsets of each antecedent, or NaN if none has a rule.

    It stops after a bounded number of steps, and `cursors` says where to resume. Returns False if the table lacks a
    subset.
    """
    cursor = cursors[0]
    for _ in range(SLICE_LOOKUPS):
        if cursor.depth == 0:
            if cursor.rule == group_starts[-1]:
                break
            if cursor.rule == group_starts[cursor.group + 1]:
                cursor.group += 1
                for rule in range(cursor.rule, group_starts[cursor.group + 1]):
                    memo = memos[antecedents[rule]]
                    own = np.fmax(lows[rule], memo.own) if memo.group == cursor.group else lows[rule]
                    memo.group, memo.own, memo.best_below, memo.tried = cursor.group, own, np.nan, 0
            stack[0], cursor.depth = antecedents[cursor.rule], 1

        row = stack[cursor.depth - 1]
        memo, length = memos[row], offsets[row + 1] - offsets[row]
        if length == 1 or memo.tried == length:
            memo.tried = length
            cursor.depth -= 1
            if cursor.depth == 0:
                best_below[cursor.rule] = memo.best_below
                cursor.rule += 1
            continue
        left_out = codes[offsets[row] + memo.tried]
        subset = index.buckets[bucket_of(index, index.signatures[row] - index.keys[left_out])]
        if subset == NOT_FOUND:
            return False
        below = memos[subset]
        if below.group != cursor.group:
            below.group, below.own, below.best_below, below.tried = cursor.group, np.nan, np.nan, 0
        if below.tried < length - 1:
            stack[cursor.depth] = subset
            cursor.depth += 1
        else:
            memo.best_below = np.fmax(memo.best_below, np.fmax(below.own, below.best_below))
            memo.tried += 1
    return True
