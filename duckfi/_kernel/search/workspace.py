"""The state of one thread's depth-first search. It lives in arrays, so the search can stop and resume.

A node is an itemset. Its branches are the items that extend it frequently, in ascending rank, and a branch
is extended only by lower ranks. An item in every basket of a node is a perfect extension: it joins the
node's path and gets no branch. A branch's cover, the baskets that hold it, is a list of occurrences where
the node is sparse and a bitset where it is dense.
"""

from typing import NamedTuple

import numpy as np

from duckfi._kernel.data.database import Database
from duckfi._kernel.runtime.arrays import Flags, Int32s, Int64s, pooled

# Perfect extensions are optional in ALL and required in CLOSED and MAXIMAL. ORDERED is like ALL, but takes
# them only where there is no other branch, so that itemsets of one length are found in order of rank.
ALL, ORDERED, CLOSED, MAXIMAL = range(4)
# The node above the root has one branch, whose cover is every basket.
ROOT = 1
# Index 0 of the covers takes the writes that no branch wants.
FIRST_COVER = 1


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
    "covers_size",
    "covers_stop",
)
BRANCH = _record("rank", "count", "start", "stop", "is_twin")
# A family is `size` itemsets of one count: some required items with any `picks` of some optional ones.
FAMILY = _record("count", "size", "start", "required", "optional", "picks")
CURSOR = _record("depth", "families", "family_codes", "itemsets")


class Goal(NamedTuple):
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
    """Room for one step. The first three are indexed by rank, and the first two are zero between steps."""

    tallies: Int64s
    extra_weights: Int64s
    marks: Int64s
    touched: Int32s
    run: Int32s


class Workspace:
    def __init__(self, database: Database, rank_count: int) -> None:
        self.cursor = np.zeros(1, CURSOR)
        self.nodes = np.zeros(min(rank_count + 3, 64), NODE)
        self.branches = np.zeros(2 * rank_count + 2, BRANCH)
        self.covers = self.root_covers = np.empty(FIRST_COVER, np.int64)
        # The log2 of the weight of each word's baskets. Only one chain of dense nodes is open at a time.
        self.shifts = pooled(len(database.occurrences) // 64 + 65, np.int64)
        size = rank_count + 2
        self.path = Path(np.zeros(size, np.int32), np.zeros(size, np.int32), np.zeros(size, np.bool_))
        tallies, extra_weights, marks = np.zeros((3, size), np.int64)
        self.scratch = Scratch(
            tallies, extra_weights, marks, pooled(size, np.int32), database.new_run_buffer()
        )
        self.families = pooled(2 * size + (1 << 14), FAMILY)
        self.family_codes = pooled(4 * size + (1 << 17), np.int32)

    def fork(self, database: Database) -> "Workspace":
        """A workspace at the same root, sharing the root's covers."""
        fork = Workspace(database, len(self.path.ranks) - 2)
        fork.nodes, fork.branches, fork.shifts = self.nodes.copy(), self.branches.copy(), self.shifts.copy()
        fork.path = Path(self.path.ranks.copy(), self.path.places.copy(), self.path.optional.copy())
        fork.root_covers = self.covers
        fork.nodes["covers_stop"][ROOT] = FIRST_COVER
        return fork

    def make_room(self) -> None:
        """Grow what the next step might overrun. A child never needs more than its parent holds."""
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
