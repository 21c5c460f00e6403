"""Finding a node's branches and their covers: by Eclat's intersections, or by LCM's occurrence deliver."""

from duckfi._base.arrays import Int64s, Record, Records
from duckfi._kernel.data.ranked import (
    LENGTH_MASK,
    LENGTH_SHIFT,
    POWER_MASK,
    START_SHIFT,
    RankedBaskets,
    gather_batch,
    mark_batch,
)
from duckfi._kernel.data.sorting import sort_range
from duckfi._kernel.runtime.compiling import subroutine
from duckfi._kernel.runtime.instructions import popcount, signed, unsigned
from duckfi._kernel.search.workspace import CLOSED, Goal, Path, Scratch

# Scanning an item costs about as much as intersecting this many words.
WORDS_PER_SCANNED_ITEM = 4
# Starting an intersection costs about as much as this many of its words.
_OVERHEAD_WORDS = 32
# Fetching a basket costs about as much as scanning this many of its items.
_OVERHEAD_ITEMS = 4
# The cost of bitsets is estimated this many levels down. A guess about deeper ones would be mostly noise.
_LEVELS_FORESEEN = 5
# Where a branch holds more than this share of the baskets, lists shrink too slowly to gain on bitsets.
_HIGH_DENSITY = 0.5


@subroutine
def intersect_bitsets(
    goal: Goal,
    branches: Records,
    chosen: int,
    parent: Record,
    parent_covers: Int64s,
    shifts: Int64s,
    node: Record,
    covers: Int64s,
) -> int:
    """Eclat: find the branches of a dense node's child, by intersecting its bitset with those of its siblings.

    Returns the work that this took.
    """
    words, own = parent.words, branches[chosen].start
    stop = parent.stop if goal.kind >= CLOSED else chosen
    for index in range(parent.first, stop):
        if index == chosen:
            continue
        other, free = branches[index].start, node.covers_stop
        count = 0
        for word in range(words):
            both = parent_covers[unsigned(own + word)] & parent_covers[unsigned(other + word)]
            covers[unsigned(free + word)] = both
            count += popcount(both) << shifts[unsigned(word)]
        if count >= goal.min_count:
            branch = branches[node.stop]
            branch.rank, branch.count, branch.start = branches[index].rank, count, free
            node.stop += 1
            node.covers_stop += words
    node.words = words
    return (stop - parent.first) * (words + _OVERHEAD_WORDS) // WORDS_PER_SCANNED_ITEM


@subroutine
def scan_baskets(
    min_count: int,
    ranked: RankedBaskets,
    cover: Int64s,
    path: Path,
    scratch: Scratch,
    node: Record,
    branches: Records,
) -> tuple[int, int]:
    """Find the branches of a sparse node's child, by counting the items of its baskets.

    The covers come later, and until then a branch's `stop` is the length that its list would have.
    Returns the items scanned, and the words that a bitset over these baskets would have.
    """
    tallies, extra_weights, _, touched, batch = scratch
    scanned = batches = distinct = index = signed(0)
    while index < len(cover) and not ranked.halted[0]:
        extra_weight = (1 << (cover[index] & POWER_MASK)) - 1
        index, size = gather_batch(ranked, cover, index, batch)
        scanned, batches = scanned + size, batches + 1
        for position in range(size):
            rank = touched[unsigned(distinct)] = batch[position]
            distinct += tallies[unsigned(rank)] == 0
            tallies[unsigned(rank)] += 1
        for position in range(size if extra_weight else 0):
            extra_weights[unsigned(batch[position])] += extra_weight
    frequent = signed(0)
    for index in range(distinct):
        rank = touched[index]
        if tallies[rank] + extra_weights[rank] >= min_count and rank != ranked.rank_count:
            place = path.places[rank]
            if place >= node.length or path.ranks[place] != rank:
                touched[frequent] = rank
                frequent += 1
                continue
        tallies[rank] = extra_weights[rank] = 0
    sort_range(touched, signed(0), frequent)
    for index in range(frequent):
        rank, branch = touched[index], branches[node.stop]
        branch.rank, branch.count, branch.stop = rank, tallies[rank] + extra_weights[rank], tallies[rank]
        tallies[rank] = extra_weights[rank] = 0
        node.stop += 1
    return scanned, batches


@subroutine
def is_dense(goal: Goal, node: Record, branches: Records, baskets: int, words: int, scanned: int) -> bool:
    """Whether bitsets take no more room than lists, and intersecting them beats scanning the lists."""
    branch_count, listed = node.stop - node.first, 0
    for index in range(node.first, node.stop):
        listed += branches[index].stop
    intersections = branch_count * branch_count / 2
    bitset_cost = intersections * (words + _OVERHEAD_WORDS)
    # Lists get shorter at each level of the search, and bitsets do not. So the cost of bitsets includes each further
    # level that the search is likely to reach, judged as if the items were independent.
    density, level = listed / (branch_count * baskets), 2
    expected_count = node.count * density * density
    while (
        expected_count >= goal.min_count and level < _LEVELS_FORESEEN and node.required + level < goal.max_len
    ):
        intersections *= (branch_count - level) / (level + 1)
        bitset_cost += intersections * words * (density < _HIGH_DENSITY and words > _OVERHEAD_WORDS)
        expected_count, level = expected_count * density, level + 1
    list_cost = listed * (scanned / baskets + _OVERHEAD_ITEMS) * WORDS_PER_SCANNED_ITEM
    return branch_count * words <= listed and bitset_cost < list_cost


@subroutine
def deliver_bitsets(
    ranked: RankedBaskets,
    cover: Int64s,
    scratch: Scratch,
    shifts: Int64s,
    node: Record,
    branches: Records,
    covers: Int64s,
) -> None:
    """Give each branch its cover as a bitset over the node's baskets, built one batch at a time."""
    marks, batch = scratch.marks, scratch.batch
    for index in range(node.first, node.stop):
        branches[index].start = node.covers_stop
        node.covers_stop += node.words
        marks[branches[index].rank] = 0
    first = signed(0)
    for word in range(node.words):
        if ranked.halted[0]:
            return
        shifts[word] = cover[first] & POWER_MASK
        first, size = gather_batch(ranked, cover, first, batch)
        mark_batch(batch, size, ranked.rank_count, marks)
        for index in range(node.first, node.stop):
            branch = branches[unsigned(index)]
            covers[unsigned(branch.start + word)] = marks[unsigned(branch.rank)]
            marks[unsigned(branch.rank)] = 0


@subroutine
def deliver_lists(
    ranked: RankedBaskets,
    cover: Int64s,
    keeps_whole: bool,
    targets: Int64s,
    node: Record,
    branches: Records,
    covers: Int64s,
) -> None:
    """Occurrence deliver: add each basket of the cover to the list of every branch whose item it holds.

    A branch is extended by lower ranks only, so it gets just that part of the basket. Closed and maximal itemsets
    must be tested against the higher ranks too, and set `keeps_whole`.
    """
    for index in range(node.first, node.stop):
        branch = branches[index]
        branch.start = targets[branch.rank] = node.covers_stop
        branch.stop = node.covers_stop = node.covers_stop + branch.stop
    growth = 0 if keeps_whole else 1 << LENGTH_SHIFT
    for index in range(len(cover)):
        if ranked.halted[0]:
            return
        occurrence = cover[index]
        start, length = occurrence >> START_SHIFT, occurrence >> LENGTH_SHIFT & LENGTH_MASK
        occurrence -= length * growth
        for position in range(start, start + length):
            rank = unsigned(ranked.ranks[unsigned(position)])
            target = targets[rank]
            covers[unsigned(target)] = occurrence
            targets[rank] = target + (target != 0)
            occurrence += growth
    for index in range(node.first, node.stop):
        targets[branches[index].rank] = 0


@subroutine
def count_together(node: Record, branches: Records, covers: Int64s, shifts: Int64s) -> int:
    """The count of a dense node together with every branch that it has yet to visit."""
    count = 0
    for word in range(node.words):
        common = -1
        for index in range(node.first, node.next + 1):
            common &= covers[branches[index].start + word]
        count += popcount(common) << shifts[word]
    return count
