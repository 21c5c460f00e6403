"""The state of one thread's depth-first search. It lives in arrays, so the search can stop and resume.

The search walks a tree, in which each node is an itemset. The node's path is the list of its items. Its branches
are the items that can be added to it without making it infrequent, in ascending rank. Below a branch, only items
of lower rank are added, so each itemset is met once.

A branch's cover is the baskets that hold it. A node is called sparse if its branches' covers are lists of
occurrences, and dense if they are bitsets.

A perfect extension joins the path and gets no branch. Where all itemsets are wanted it is optional: the node
stands for the itemsets with it and those without. These are written out together, as families.
"""

from typing import NamedTuple

import numpy as np

from duckfi._base.arrays import Flags, Int32s, Int64s, pooled
from duckfi._kernel.data.ranked import RankedBaskets

# The kinds of search. A closed or maximal itemset must hold all its perfect extensions, so there none is optional.
# ORDERED finds what ALL does, but meets the itemsets of one length in order of rank. For that, it treats perfect
# extensions as ordinary branches, unless a node has nothing else.
ALL, ORDERED, CLOSED, MAXIMAL = range(4)
# The root's depth. Above it is a dummy node with one branch, so that the root can be entered like any other.
ROOT = 1
# Items that have no branch write to index 0 of the covers, which nothing reads. That is quicker than an `if`.
FIRST_COVER = 1
# Few searches go deeper than this, and the stack of nodes grows if one does.
_FIRST_DEPTH = 64
# The output holds this many families and codes, beyond what one node may write. It is handed over when it is full.
_SPARE_FAMILIES, _SPARE_FAMILY_CODES = 1 << 14, 1 << 17


def _record(*fields: str) -> np.dtype:
    return np.dtype([(field, np.int64) for field in fields], align=True)


NODE = _record(
    "count",
    "length",  # of its path, perfect extensions included
    "required",  # how many items of its path are not optional
    "first",  # its branches are [first, stop)
    "stop",
    "next",  # it has yet to visit next, next - 1, ..., last
    "last",
    "words",  # in each bitset; 0 if its covers are lists
    "covers_size",  # the room that its branches' covers take
    "covers_stop",  # where they end
)
# `start` and `stop` locate its cover. A twin has the same cover as a branch that was visited, and is skipped.
BRANCH = _record("rank", "count", "start", "stop", "is_twin")
# A family is `size` itemsets of one count. Each has all the `required` items, and any `picks` of the `optional`.
FAMILY = _record("count", "size", "start", "required", "optional", "picks")
CURSOR = _record("depth", "families", "family_codes", "itemsets")


class Goal(NamedTuple):
    """What a search is to find."""

    kind: int
    min_count: int
    min_len: int
    max_len: int


class Path(NamedTuple):
    """The items of the current node. Rank r is among them if `ranks[places[r]] == r`."""

    ranks: Int32s
    places: Int32s
    optional: Flags


class Scratch(NamedTuple):
    """Arrays for the work on one node. The first three are indexed by rank, and the first two are left at zero."""

    tallies: Int64s
    extra_weights: Int64s  # what baskets weigh beyond 1 each
    marks: Int64s  # one word of each rank's bitset
    touched: Int32s  # the ranks whose tallies are not zero
    batch: Int32s


class DenseRoot(NamedTuple):
    """A root that is one item, with the rank, count and bitset of each of its branches."""

    rank: int
    branch_ranks: Int64s
    branch_counts: Int64s
    shifts: Int64s
    bitsets: Int64s


class Workspace:
    def __init__(self, ranked: RankedBaskets, rank_count: int) -> None:
        self.cursor = np.zeros(1, CURSOR)
        self.nodes = np.zeros(min(rank_count + 3, _FIRST_DEPTH), NODE)
        self.branches = np.zeros(2 * rank_count + 2, BRANCH)
        self.covers = self.root_covers = np.empty(FIRST_COVER, np.int64)
        # For each word of a bitset, log2 of the weight of its baskets. All the nodes below a dense node are dense
        # too and number the baskets alike, so one array serves.
        self.shifts = pooled(len(ranked.occurrences) // 64 + 65, np.int64)
        size = rank_count + 2
        self.path = Path(np.zeros(size, np.int32), np.zeros(size, np.int32), np.zeros(size, np.bool_))
        tallies, extra_weights, marks = np.zeros((3, size), np.int64)
        self.scratch = Scratch(
            tallies, extra_weights, marks, pooled(size, np.int32), ranked.new_batch_buffer()
        )
        self.families = pooled(2 * size + _SPARE_FAMILIES, FAMILY)
        self.family_codes = pooled(4 * size + _SPARE_FAMILY_CODES, np.int32)

    def fork(self, ranked: RankedBaskets) -> "Workspace":
        """A workspace for another thread, at the same root. The two share the root's covers."""
        fork = Workspace(ranked, len(self.path.ranks) - 2)
        fork.nodes, fork.branches, fork.shifts = self.nodes.copy(), self.branches.copy(), self.shifts.copy()
        fork.path = Path(self.path.ranks.copy(), self.path.places.copy(), self.path.optional.copy())
        fork.root_covers = self.covers
        fork.nodes["covers_stop"][ROOT] = FIRST_COVER
        return fork

    def move_to(self, root: DenseRoot) -> None:
        """Begin again, at this root."""
        width, words = len(root.branch_ranks), len(root.shifts)
        self.root_covers, self.shifts = root.bitsets, root.shifts
        self.path.ranks[0], self.path.optional[0] = root.rank, False
        node, branches = self.nodes[ROOT], self.branches[:width]
        node["length"] = node["required"] = 1
        node["first"], node["stop"], node["words"] = 0, width, words
        node["covers_size"], node["covers_stop"] = len(root.bitsets), FIRST_COVER
        branches["rank"], branches["count"] = root.branch_ranks, root.branch_counts
        branches["start"], branches["is_twin"] = words * np.arange(width), False

    def make_room(self) -> None:
        """Grow what the next step might overrun. A child never needs more room than its parent takes."""
        depth = int(self.cursor["depth"][0])
        node = self.nodes[depth]
        self.nodes = _with_room(self.nodes, depth + 1, 1)
        self.branches = _with_room(self.branches, node["stop"], node["stop"] - node["first"])
        self.covers = _with_room(self.covers, node["covers_stop"], node["covers_size"])


def _with_room(array: np.ndarray, used: int, more: int) -> np.ndarray:
    if used + more <= len(array):
        return array
    larger = pooled(2 * (used + more), array.dtype)
    larger[:used] = array[:used]
    return larger
