"""The exact sums of given itemsets, in one pass over a ledger.

The itemsets form a tree, each with its rarest item at the root. A basket walks down only the branches that it holds,
so itemsets that share their rarer items share the work.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from duckfi._base.arrays import Int32s, Int64s, offsets_of, spans
from duckfi._base.progress import observer
from duckfi._kernel.amounts.digits import POWERS, Wholes
from duckfi._kernel.amounts.ledger import ENTRY_CODES, FIRST_ITEM, Ledger, entry_at, slots_of
from duckfi._kernel.data.labels import code_table
from duckfi._kernel.data.ordering import lexicographic_order
from duckfi._kernel.data.rows import Rows, code_counts
from duckfi._kernel.runtime.compiling import lean_kernel
from duckfi._kernel.runtime.instructions import add_product, lowest_bit, unsigned
from duckfi._kernel.streaming.store import Block

# A node's words for one power: its count, and then two sums of 128 bits each.
_COUNT, _VALUE, _TOTAL, _WORDS = 0, 1, 3, 5
# A call walks at most about this many nodes, so that Ctrl-C is noticed soon.
_STEPS_AT_ONCE = 1 << 28
_MOST_THREADS = 4


class Sums(NamedTuple):
    """For each itemset, over the baskets that hold it. Amounts are in units of 1."""

    counts: Int64s
    values: Wholes
    """The amounts of its own lines, or of the whole baskets if those have no lines."""
    totals: Wholes
    """The amounts of the whole baskets."""


class _Tree(NamedTuple):
    """Each node comes just before those below it. The tree of rank r has the nodes from `roots[r]` on."""

    roots: Int64s
    ranks: Int32s
    depths: Int64s
    skips: Int64s  # the first node that is not below this one


def sums_of(ledger: Ledger, itemsets: Rows) -> Sums:
    """Sum the amounts of each itemset. It has the ledger's codes, at least one and in any order."""
    if not itemsets.height:
        return Sums(np.empty(0, np.int64), np.empty(0, object), np.empty(0, object))
    codes = _rarest_first(ledger, itemsets)
    rank_of_code = code_table(len(ledger.labels), codes)
    tree, nodes = _tree_of(itemsets.recoded(rank_of_code), len(codes))
    rank_of_slot, shares = ledger.by_slot(rank_of_code), list[Int64s]()
    codes_at_once = max(_STEPS_AT_ONCE // int(np.diff(tree.roots).max()), 1)

    def work(blocks: Iterator[Block]) -> None:
        words = np.zeros(POWERS * len(tree.ranks) * _WORDS, np.int64)
        shares.append(words)
        for (offsets, entries), weights in blocks:
            for start, stop in spans(offsets, codes_at_once):
                observer().checkpoint()
                baskets = offsets[start : stop + 1], entries, weights[start:stop]
                scratch = np.full((4, len(codes) + 1), -1, np.int64)
                _add_baskets(*baskets, rank_of_slot, ledger.form.usual_power, tree, scratch, words)

    ledger.store.share_out("Summing the amounts", work, _MOST_THREADS)
    counts, values, totals = np.zeros(len(nodes), np.int64), *np.zeros((2, len(nodes)), object)
    for words in shares:
        of_power = words.reshape(POWERS, -1, _WORDS)
        counts += of_power[ledger.form.usual_power, nodes, _COUNT]
        for power in ledger.powers:
            own = of_power[power, nodes]
            values += _wholes(own, _VALUE) * ledger.form.units[power]
            totals += _wholes(own, _TOTAL) * ledger.form.units[power]
    return Sums(counts, values if ledger.has_lines else totals, totals)


def _wholes(words: Int64s, first: int) -> Wholes:
    return words[:, first].astype(np.uint64).astype(object) + (words[:, first + 1].astype(object) << 64)


def _rarest_first(ledger: Ledger, itemsets: Rows) -> Int64s:
    """The codes that the itemsets have. Their order decides only the speed, so the first baskets will do for it."""
    used = np.flatnonzero(code_counts(itemsets.codes, len(ledger.labels)))
    if (first := next(ledger.store.blocks(), None)) is None:
        return used
    counts = code_counts(slots_of(first.rows).codes, FIRST_ITEM + len(ledger.labels))
    return used[np.argsort(counts[FIRST_ITEM + used], kind="stable")]


def _tree_of(sets: Rows, rank_count: int) -> tuple[_Tree, Int64s]:
    """Build the tree of some ascending sets of ranks. Also returns the node of each."""
    order = lexicographic_order(sets, np.arange(sets.height), np.zeros(sets.height, np.int64))
    sets = sets.take(order)
    (offsets, ranks), lengths = sets, sets.lengths
    depths, before = np.arange(len(ranks)) - np.repeat(offsets[:-1], lengths), np.append(0, lengths[:-1])
    before = np.repeat(before, lengths)
    differences = np.cumsum((depths >= before) | (ranks != ranks[np.arange(len(ranks)) - before]))
    # An item gets a node once its set has differed from the set before.
    is_new = differences > np.repeat(np.append(0, differences)[offsets[:-1]], lengths)
    nodes = np.empty(sets.height, np.int64)
    nodes[order] = np.cumsum(is_new)[offsets[1:] - 1] - 1
    ranks, depths = ranks[is_new], depths[is_new]
    skips = np.empty(len(ranks), np.int64)
    _find_skips(depths, skips)
    firsts = np.flatnonzero(depths == 0)
    sizes = np.zeros(rank_count, np.int64)
    sizes[ranks[firsts]] = skips[firsts] - firsts
    return _Tree(offsets_of(sizes), ranks, depths, skips), nodes


@lean_kernel
def _find_skips(depths: Int64s, skips: Int64s) -> None:
    for node in range(len(depths) - 1, -1, -1):
        after = node + 1
        while after < len(depths) and depths[after] > depths[node]:
            after = skips[after]
        skips[node] = after


@lean_kernel
def _add_baskets(
    offsets: Int64s,
    entries: Int32s,
    weights: Int64s,
    rank_of_slot: Int32s,
    usual_power: int,
    tree: _Tree,
    scratch: Int64s,
    words: Int64s,
) -> None:
    """Add the baskets to the nodes' words. A basket takes a turn for each power that it has. `scratch` starts at -1."""
    last_turn, amounts, held, of_depth = scratch[0], scratch[1], scratch[2], scratch[3]
    roots, ranks, depths, skips = tree
    turn = of_depth[0] = 0
    for basket in range(len(weights)):
        weight, powers_met, powers_done = weights[basket], 1 << usual_power, 0
        while powers_met != powers_done:
            power, turn = lowest_bit(powers_met & ~powers_done), turn + 1
            total = length = 0
            powers_done |= 1 << power
            for at in range(offsets[basket], offsets[basket + 1], ENTRY_CODES):
                slot, own_power, digit = entry_at(entries, at)
                rank, digit = rank_of_slot[unsigned(slot)], digit * (own_power == power)
                total, powers_met = total + digit, powers_met | 1 << own_power
                if rank < 0:
                    continue
                if last_turn[unsigned(rank)] != turn:
                    last_turn[unsigned(rank)], amounts[unsigned(rank)], held[unsigned(length)] = turn, 0, rank
                    length += 1
                amounts[unsigned(rank)] += digit
            for index in range(length):
                node, stop = roots[unsigned(held[index])], roots[unsigned(held[index] + 1)]
                while node < stop:
                    rank = unsigned(ranks[unsigned(node)])
                    if last_turn[rank] != turn:
                        node = skips[unsigned(node)]
                        continue
                    depth, first = depths[unsigned(node)], (power * len(ranks) + node) * _WORDS
                    value = of_depth[unsigned(depth + 1)] = of_depth[unsigned(depth)] + amounts[rank]
                    words[unsigned(first + _COUNT)] += weight
                    add_product(words, first + _VALUE, value, weight)
                    add_product(words, first + _TOTAL, total, weight)
                    node += 1
