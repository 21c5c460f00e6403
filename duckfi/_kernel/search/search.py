"""Setting up a search, and sharing the branches of its root among threads."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from duckfi._base.arrays import Int32s, copied, pooled
from duckfi._base.progress import observer
from duckfi._kernel.data.ranked import POWER_MASK, RankedBaskets, rank_baskets
from duckfi._kernel.data.rows import Rows
from duckfi._kernel.runtime.threads import share_out, supervised
from duckfi._kernel.search.descent import FINISHED, OUT_OF_ROOM, OUTPUT_FULL, descend
from duckfi._kernel.search.families import Families
from duckfi._kernel.search.scope import Scope
from duckfi._kernel.search.workspace import FIRST_COVER, ROOT, DenseRoot, Goal, Workspace

# The work between two returns to Python, in scanned items: a millisecond or two.
SLICE_BUDGET = 1 << 20
# With this many items, a single node may take too long to go without a checkpoint.
LONG_STEP_ITEMS = 1 << 22
# Then each slice runs in a thread that can be halted. Starting one takes time, so such slices are this much longer.
_LONG_SLICE_FACTOR = 16
# A task takes one branch of the root, and one more for every so many that come before it.
_BRANCHES_PER_EXTRA = 8


class Search:
    """One search. It hands what it finds to `receive`, from any of its threads.

    `receive` may replace `goal` by one with a higher count, and the search then skips more.
    """

    def __init__(
        self,
        ranked: RankedBaskets,
        code_of_rank: Int32s,
        required_count: int,
        goal: Goal,
        receive: Callable[[Families], None],
    ) -> None:
        self._ranked, self._code_of_rank, self._required_count = ranked, code_of_rank, required_count
        self.goal, self._receive = goal, receive
        self._has_long_steps = len(ranked.ranks) >= LONG_STEP_ITEMS

    @classmethod
    def of(
        cls, scope: Scope, ranked_codes: np.ndarray, goal: Goal, receive: Callable[[Families], None]
    ) -> "Search":
        """A search of the scope's baskets, in which `ranked_codes[r]` has the rank r."""
        ranked = rank_baskets(scope.baskets, ranked_codes, goal.min_len - len(scope.required))
        code_of_rank = np.concatenate([ranked_codes, scope.required]).astype(np.int32)
        return cls(ranked, code_of_rank, len(scope.required), goal, receive)

    @classmethod
    def of_ranks(cls, rank_count: int, goal: Goal, receive: Callable[[Families], None]) -> "Search":
        """A search that has no baskets, for `run_below`. It reports ranks as their own codes."""
        no_rows = Rows(np.zeros(1, np.int64), np.empty(0, np.int32))
        ranked = RankedBaskets.of(no_rows, np.empty(0, np.int64), rank_count, min_len=1)
        return cls(ranked, np.arange(rank_count, dtype=np.int32), 0, goal, receive)

    def run(self, *, lowest_ranks_first: bool = False) -> None:
        """Search on all threads, in no fixed order."""
        root = self._open_root()
        tasks = _branch_ranges(root)

        def work(ranges: Iterator[range]) -> None:
            workspace = root.fork(self._ranked)
            for branches in ranges:
                for _ in self._slices(workspace, branches):
                    if lowest_ranks_first or workspace.cursor["itemsets"][0] > len(workspace.families):
                        self._hand_over(workspace)
            self._hand_over(workspace)

        share_out(tasks if lowest_ranks_first else reversed(tasks), work)

    def run_in_order(self, until: Callable[[], bool]) -> None:
        """Search on this thread, from the highest rank down, and stop early once `until()` holds."""
        root = self._open_root()
        workspace = root.fork(self._ranked)
        for branches in reversed(_branch_ranges(root)):
            for _ in self._slices(workspace, branches):
                self._hand_over(workspace)
                if until():
                    return

    def run_below(self, roots: Iterator[DenseRoot]) -> None:
        """Search below each of these roots, on this thread. A root itself is not reported."""
        workspace = Workspace(self._ranked, len(self._code_of_rank))
        for root in roots:
            workspace.move_to(root)
            for _ in self._slices(workspace, range(len(root.branch_ranks))):
                if workspace.cursor["itemsets"][0] > len(workspace.families):
                    self._hand_over(workspace)
        self._hand_over(workspace)

    def _open_root(self) -> Workspace:
        """Visit the root alone, which finds its branches and their covers."""
        ranked, rank_count, required = self._ranked, len(self._code_of_rank), self._required_count
        workspace = Workspace(ranked, rank_count)
        workspace.root_covers = ranked.occurrences.copy()
        workspace.covers = pooled(FIRST_COVER + ranked.lengths.sum(), np.int64)
        workspace.path.ranks[:required] = np.arange(rank_count - required, rank_count)
        above, everything = workspace.nodes[0], workspace.branches[0]
        above["length"] = above["required"] = required
        above["stop"], above["covers_stop"] = 1, FIRST_COVER
        everything["rank"], everything["stop"] = rank_count, len(ranked.occurrences)
        everything["count"] = (1 << (ranked.occurrences & POWER_MASK)).sum()
        self._descend(workspace, budget=1)
        self._hand_over(workspace)
        return workspace

    def _slices(self, workspace: Workspace, branches: range) -> Iterator[None]:
        """Search below these branches of the root, and yield after each slice of the work."""
        workspace.cursor["depth"] = ROOT
        workspace.nodes["last"][ROOT], workspace.nodes["next"][ROOT] = branches[0], branches[-1]
        budget = SLICE_BUDGET * (_LONG_SLICE_FACTOR if self._has_long_steps else 1)
        while True:
            status = self._descend(workspace, budget)
            if status == OUT_OF_ROOM:
                workspace.make_room()
            elif status == OUTPUT_FULL:
                self._hand_over(workspace)
            yield
            if status == FINISHED:
                return
            observer().checkpoint()

    def _descend(self, space: Workspace, budget: int) -> int:
        step = partial(
            descend,
            self.goal,
            self._ranked,
            self._code_of_rank,
            space.cursor,
            space.nodes,
            space.branches,
            space.root_covers,
            space.covers,
            space.shifts,
            space.path,
            space.scratch,
            space.families,
            space.family_codes,
        )
        if not self._has_long_steps:
            return step(budget)
        return supervised(partial(step, budget), halt=lambda: self._ranked.halted.fill(True))

    def _hand_over(self, workspace: Workspace) -> None:
        cursor = workspace.cursor[0]
        if cursor["families"]:
            records, codes = workspace.families, workspace.family_codes
            found = Families(copied(records[: cursor["families"]]), copied(codes[: cursor["family_codes"]]))
            cursor["families"] = cursor["family_codes"] = cursor["itemsets"] = 0
            self._receive(found)


def _branch_ranges(root: Workspace) -> list[range]:
    """The root's branches as tasks. Rare items have little below them, so many share one task."""
    if root.cursor["depth"][0] < ROOT:
        return []
    first, stop = int(root.nodes["last"][ROOT]), int(root.nodes["next"][ROOT]) + 1
    ranges, start = [], first
    while start < stop:
        ranges.append(range(start, min(start + 1 + (start - first) // _BRANCHES_PER_EXTRA, stop)))
        start = ranges[-1].stop
    return ranges
