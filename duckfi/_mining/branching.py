"""Finding a node's branches and their covers. The first result of each function is the work it took."""

from duckfi._mining.arrays import Int64s
from duckfi._mining.compiling import popcount, subroutine, unsigned
from duckfi._mining.database import BASKET_SHIFT, POSITION_MASK, Database
from duckfi._mining.rows import sort_run
from duckfi._mining.workspace import CLOSED, Goal, Path, Record, Records, Scratch

# Bitsets are chosen while intersecting all pairs takes fewer words than this many scans take items.
WORDS_PER_SCANNED_ITEM = 2
# Starting an intersection costs about as much as this many of its words.
_OVERHEAD_WORDS = 8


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
    """Branch a child of a dense node, by intersecting the chosen branch with its siblings."""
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
    return (stop - parent.first) * (words + _OVERHEAD_WORDS) // 2


@subroutine
def scan_baskets(
    goal: Goal,
    database: Database,
    cover: Int64s,
    path: Path,
    scratch: Scratch,
    node: Record,
    branches: Records,
) -> int:
    """Branch a child of a sparse node, by counting the items of its baskets. The covers come later."""
    offsets, ranks, weights = database
    totals, tallies, touched = scratch
    scanned = distinct = 0
    for index in range(len(cover)):
        basket = cover[index] >> BASKET_SHIFT
        start, weight = offsets[basket], weights[basket]
        stop = offsets[basket + 1] if goal.kind >= CLOSED else start + (cover[index] & POSITION_MASK)
        scanned += stop - start
        for position in range(start, stop):
            rank = unsigned(ranks[unsigned(position)])
            touched[unsigned(distinct)] = rank
            distinct += tallies[rank] == 0
            tallies[rank] += 1
            totals[rank] += weight
    frequent = 0
    for index in range(distinct):
        rank = touched[index]
        place = path.places[rank]
        if totals[rank] >= goal.min_count and not (place < node.length and path.ranks[place] == rank):
            touched[frequent] = rank
            frequent += 1
        else:
            totals[rank] = tallies[rank] = 0
    sort_run(touched, frequent - frequent, frequent)
    for index in range(frequent):
        rank, branch = touched[index], branches[node.stop]
        branch.rank, branch.count, branch.start, branch.stop = rank, totals[rank], 0, tallies[rank]
        totals[rank] = tallies[rank] = 0
        node.stop += 1
    return scanned + len(cover)


@subroutine
def deliver_covers(
    goal: Goal,
    database: Database,
    cover: Int64s,
    scanned: int,
    targets: Int64s,
    shifts: Int64s,
    node: Record,
    branches: Records,
    covers: Int64s,
) -> None:
    """Hand each basket of `cover` to the branches that it holds, as lists or, if cheaper, as bitsets."""
    offsets, ranks, weights = database
    branch_count, listed = node.stop - node.first, 0
    for index in range(node.first, node.stop):
        listed += branches[index].stop
    # Each change of weight starts a new word, and each at least doubles the weight.
    lightest, heaviest = weights[cover[0] >> BASKET_SHIFT], weights[cover[-1] >> BASKET_SHIFT]
    words = (len(cover) + 63) // 64 + popcount(heaviest - lightest)
    scan_cost = listed * (scanned / len(cover) + _OVERHEAD_WORDS) * WORDS_PER_SCANNED_ITEM
    if branch_count * words <= listed and branch_count * branch_count * (words + _OVERHEAD_WORDS) < scan_cost:
        node.words = words
        for word in range(branch_count * words):
            covers[unsigned(node.covers_stop + word)] = 0
        for word in range(words):
            shifts[word] = 0

    # A target is where a rank's cover goes, plus one, so that 0 means a rank with no branch.
    for index in range(node.first, node.stop):
        branch = branches[index]
        size = node.words if node.words else branch.stop
        branch.start, branch.stop = node.covers_stop, node.covers_stop + size
        targets[branch.rank] = branch.start + 1
        node.covers_stop += size

    bit, weight = 0, lightest
    for index in range(len(cover)):
        basket = cover[index] >> BASKET_SHIFT
        start = offsets[basket]
        stop = offsets[basket + 1] if goal.kind >= CLOSED else start + (cover[index] & POSITION_MASK)
        if node.words:
            if weights[basket] != weight:
                bit, weight = (bit + 63) & -64, weights[basket]
            shifts[bit >> 6] = popcount(weight - 1)
            for position in range(start, stop):
                target = targets[unsigned(ranks[unsigned(position)])]
                if target:
                    covers[unsigned(target - 1 + (bit >> 6))] |= 1 << (bit & 63)
            bit += 1
        else:
            for position in range(start, stop):
                rank = unsigned(ranks[unsigned(position)])
                if targets[rank]:
                    covers[unsigned(targets[rank] - 1)] = basket << BASKET_SHIFT | (position - start)
                    targets[rank] += 1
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
