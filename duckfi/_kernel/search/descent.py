"""The compiled loop of the depth-first search. `workspace` explains its words."""

from duckfi._base.arrays import Int32s, Int64s, Record, Records
from duckfi._kernel.data.ranked import LENGTH_MASK, LENGTH_SHIFT, POWER_MASK, RankedBaskets
from duckfi._kernel.data.sorting import HIGHEST_CODE, sort_range
from duckfi._kernel.runtime.compiling import lean_kernel, subroutine
from duckfi._kernel.runtime.instructions import LANES, lanes_below, popcount, unsigned
from duckfi._kernel.search.branching import (
    count_together,
    deliver_bitsets,
    deliver_lists,
    intersect_bitsets,
    is_dense,
    scan_baskets,
)
from duckfi._kernel.search.workspace import CLOSED, MAXIMAL, ORDERED, ROOT, Goal, Path, Scratch

FINISHED, OUT_OF_TIME, OUT_OF_ROOM, OUTPUT_FULL = range(4)
# No answer of this many itemsets could be held, so a family's size is counted no further.
COUNTLESS = 1 << 40
# The budget of work is counted in scanned items. Visiting a node, and writing out one item, cost about this many.
_STEP_COST, _WRITING_COST = 32, 4


@lean_kernel
def descend(
    goal: Goal,
    ranked: RankedBaskets,
    code_of_rank: Int32s,
    cursors: Records,
    nodes: Records,
    branches: Records,
    root_covers: Int64s,
    covers: Int64s,
    shifts: Int64s,
    path: Path,
    scratch: Scratch,
    families: Records,
    family_codes: Int32s,
    budget: int,
) -> int:
    """Visit nodes until the search ends, the budget is spent, or an array is full. Returns which it was."""
    cursor = cursors[0]
    while budget > 0 and not ranked.halted[0]:
        budget -= _STEP_COST
        parent = nodes[cursor.depth]
        if parent.next < parent.last:
            if cursor.depth <= ROOT:
                return FINISHED
            cursor.depth -= 1
            continue
        if (
            cursor.depth + 1 == len(nodes)
            or 2 * parent.stop - parent.first > len(branches)
            or parent.covers_stop + parent.covers_size > len(covers)
        ):
            return OUT_OF_ROOM
        longest = len(path.ranks)
        if cursor.families + longest > len(families) or cursor.family_codes + longest > len(family_codes):
            return OUTPUT_FULL

        chosen = parent.next
        parent.next -= 1
        branch, node = branches[chosen], nodes[cursor.depth + 1]
        lower_siblings = chosen - parent.first if cursor.depth else len(code_of_rank)
        if (
            branch.count < goal.min_count
            or branch.is_twin
            or parent.length + 1 + lower_siblings < goal.min_len
        ):
            continue
        _enter(parent, branch, node, path, cursor.depth)

        parent_covers = covers if cursor.depth > ROOT else root_covers
        cover = parent_covers[:0]
        work = batches = 0
        if goal.kind >= CLOSED or (lower_siblings and node.required < goal.max_len):
            if parent.words:
                work = intersect_bitsets(goal, branches, chosen, parent, parent_covers, shifts, node, covers)
            else:
                cover = parent_covers[branch.start : branch.stop]
                if node.length < goal.min_len:
                    cover = cover[: _drop_short_baskets(cover, goal.min_len - node.length, node)]
                work, batches = scan_baskets(goal.min_count, ranked, cover, path, scratch, node, branches)
        budget -= work
        if node.count < goal.min_count or not _absorb_perfect(
            goal, parent, branch.rank, node, branches, path
        ):
            continue
        if goal.kind != MAXIMAL or node.stop == node.first:
            budget -= _report(goal, node, path, code_of_rank, scratch.batch, cursor, families, family_codes)
        unvisited = node.next + 1 - node.first
        if not unvisited or node.required >= goal.max_len or node.length + unvisited < goal.min_len:
            continue

        if not parent.words and (goal.kind >= CLOSED or (unvisited > 1 and node.required + 1 < goal.max_len)):
            if is_dense(goal, node, branches, len(cover), batches, work):
                node.words = batches
                deliver_bitsets(ranked, cover, scratch, shifts, node, branches, covers)
            else:
                deliver_lists(ranked, cover, goal.kind >= CLOSED, scratch.tallies, node, branches, covers)
        node.covers_size = node.covers_stop - parent.covers_stop
        # Look ahead. If the node is frequent with all its unvisited items at once, then every maximal itemset below
        # it holds them all. Only the first branch to be visited can reach those.
        if (
            goal.kind == MAXIMAL
            and node.words
            and count_together(node, branches, covers, shifts) >= goal.min_count
        ):
            node.last = node.next
        cursor.depth += 1
    return OUT_OF_TIME


@subroutine
def _enter(parent: Record, branch: Record, node: Record, path: Path, depth: int) -> None:
    """Make `node` the child of `parent` along this branch."""
    node.count, node.length, node.required = branch.count, parent.length, parent.required
    node.first = node.stop = node.last = parent.stop
    node.words, node.covers_stop = 0, parent.covers_stop
    if depth >= ROOT:
        path.ranks[node.length], path.optional[node.length] = branch.rank, False
        path.places[branch.rank] = node.length
        node.length += 1
        node.required += 1


@subroutine
def _drop_short_baskets(cover: Int64s, needed: int, node: Record) -> int:
    """Keep the baskets that have `needed` more items, since no other can hold an itemset of `min_len`."""
    kept = node.count = 0
    for index in range(len(cover)):
        if cover[index] >> LENGTH_SHIFT & LENGTH_MASK >= needed:
            node.count += 1 << (cover[index] & POWER_MASK)
            cover[kept] = cover[index]
            kept += 1
    return kept


@subroutine
def _absorb_perfect(
    goal: Goal, parent: Record, rank: int, node: Record, branches: Records, path: Path
) -> bool:
    """Move the node's perfect extensions from its branches to its path.

    Returns False if one of them has a higher rank than the node's own item. The search then reaches the same closed
    itemset through that item, and must not report it twice. This is LCM's prefix-preserving test.
    """
    kept, sibling = node.first, parent.first
    node.next = node.first - 1
    is_own, absorbs = True, True
    for index in range(node.first, node.stop if goal.kind == ORDERED else node.first):
        absorbs &= branches[index].count == node.count
    for index in range(node.first, node.stop):
        branch = branches[index]
        if branch.count < node.count or not absorbs:
            branch.is_twin = False
            node.next += branch.rank < rank
            branches[kept] = branch
            kept += 1
            continue
        is_own &= branch.rank < rank
        path.ranks[node.length], path.optional[node.length] = branch.rank, goal.kind < CLOSED
        path.places[branch.rank] = node.length
        node.length += 1
        if goal.kind >= CLOSED:
            node.required += 1
            # A sibling with the very same baskets would lead to the same closed itemset, so it is skipped.
            while sibling < parent.next and branches[sibling].rank < branch.rank:
                sibling += 1
            if branches[sibling].rank == branch.rank and branches[sibling].count == node.count:
                branches[sibling].is_twin = True
    node.stop = kept
    return is_own


@subroutine
def _report(
    goal: Goal,
    node: Record,
    path: Path,
    code_of_rank: Int32s,
    lanes: Int32s,
    cursor: Record,
    families: Records,
    family_codes: Int32s,
) -> int:
    """Write one family for each length of the node's itemsets. Return the work that took."""
    optional = node.length - node.required
    fewest = goal.min_len - node.required if goal.min_len > node.required else 0
    most = goal.max_len - node.required if goal.max_len < node.length else optional
    if fewest > most:
        return 0
    start = cursor.family_codes
    middle = start + node.required
    cursor.family_codes = middle + optional if most else middle
    if node.length <= LANES:
        # Sort the required codes in the first half of `lanes`, and the optional ones in the second. A code's
        # place is the number of those that are lower.
        for lane in range(2 * LANES):
            lanes[lane] = HIGHEST_CODE
        for place in range(node.length):
            lanes[unsigned(place + LANES * path.optional[place])] = code_of_rank[unsigned(path.ranks[place])]
        for place in range(node.length):
            side = LANES * path.optional[place]
            code = lanes[unsigned(place + side)]
            lower = popcount(lanes_below(lanes, side, code))
            family_codes[unsigned((middle if side else start) + lower)] = code
    else:
        required_at, optional_at = start, middle
        for place in range(node.length):
            if not path.optional[place]:
                family_codes[required_at] = code_of_rank[path.ranks[place]]
                required_at += 1
            elif most:
                family_codes[optional_at] = code_of_rank[path.ranks[place]]
                optional_at += 1
        sort_range(family_codes, start, middle)
        sort_range(family_codes, middle, optional_at)
    for picks in range(fewest, most + 1):
        size = 1  # The number of ways to choose `picks` of the optional items.
        for step in range(picks if 2 * picks < optional else optional - picks):
            size = size * (optional - step) // (step + 1)
            if size >= COUNTLESS:
                size = COUNTLESS
                break
        family = families[cursor.families]
        family.count, family.size, family.start = node.count, size, start
        family.required, family.optional, family.picks = node.required, optional, picks
        cursor.families += 1
        cursor.itemsets += size
    return _WRITING_COST * node.length
