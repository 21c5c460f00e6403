"""Setting up a search, and driving the compiled descent over the branches of its root."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from duckfi._mining.arrays import Int32s, pooled
from duckfi._mining.baskets import Baskets
from duckfi._mining.constraints import Constraints
from duckfi._mining.database import BASKET_SHIFT, build_database, holding_all
from duckfi._mining.descent import FINISHED, OUT_OF_ROOM, OUTPUT_FULL, descend
from duckfi._mining.families import Families
from duckfi._mining.threads import share_out
from duckfi._mining.workspace import ROOT, Goal, Workspace
from duckfi._progress import observer

# The work between two returns to Python, in scanned items: a millisecond or two.
SLICE_BUDGET = 1 << 20


@dataclass(frozen=True)
class Scope:
    """Constraints applied to baskets: only those baskets that hold all `required`, and the `free` items."""

    baskets: Baskets
    required: Int32s
    free: np.ndarray
    min_len: int
    max_len: int

    @classmethod
    def of(cls, baskets: Baskets, constraints: Constraints) -> "Scope | None":
        """None if no itemset can satisfy the constraints."""
        usable, required = constraints.usable(baskets.labels), constraints.required(baskets.labels)
        min_len, max_len = max(int(constraints.min_len), 1), len(baskets.labels)
        if constraints.max_len is not None:
            max_len = min(max_len, int(constraints.max_len))
        if required is None or not usable[required].all() or max(min_len, len(required)) > max_len:
            return None
        usable[required] = False
        return cls(holding_all(baskets, required), required, np.flatnonzero(usable), min_len, max_len)

    def free_items_reaching(self, min_count: int) -> np.ndarray:
        return self.free[self.baskets.item_counts[self.free] >= min_count]


class Search:
    """One search. It hands what it finds to `receive`, from any of its threads, which may raise `goal`."""

    def __init__(
        self, scope: Scope, ranked_codes: np.ndarray, goal: Goal, receive: Callable[[Families], None]
    ) -> None:
        self.goal = goal
        self._receive = receive
        self._required_count = len(scope.required)
        self._code_of_rank = np.concatenate([ranked_codes, scope.required]).astype(np.int32)
        self._database = build_database(scope.baskets, ranked_codes, goal.min_len - len(scope.required))

    def run(self, *, lowest_ranks_first: bool = False) -> None:
        """Search on all threads, in no fixed order."""
        root = self._open_root()
        tasks = _branch_ranges(root)

        def work(ranges: Iterator[range]) -> None:
            workspace = root.fork()
            for branches in ranges:
                for _ in self._slices(workspace, branches):
                    if lowest_ranks_first or workspace.cursor["itemsets"][0] > len(workspace.families):
                        self._hand_over(workspace)
            self._hand_over(workspace)

        share_out(tasks if lowest_ranks_first else reversed(tasks), work)

    def run_in_order(self, until: Callable[[], bool]) -> None:
        """Search on this thread, from the highest rank down, and stop early once `until()` holds."""
        root = self._open_root()
        workspace = root.fork()
        for branches in reversed(_branch_ranges(root)):
            for _ in self._slices(workspace, branches):
                self._hand_over(workspace)
                if until():
                    return

    def _open_root(self) -> Workspace:
        offsets, ranks, weights = self._database
        rank_count, required = len(self._code_of_rank), self._required_count
        workspace = Workspace(rank_count, len(weights))
        workspace.root_covers = np.arange(len(weights)) << BASKET_SHIFT | np.diff(offsets)
        workspace.covers = pooled(len(ranks), np.int64)
        workspace.path.ranks[:required] = np.arange(rank_count - required, rank_count)
        above, everything = workspace.nodes[0], workspace.branches[0]
        above["length"], above["required"], above["stop"] = required, required, 1
        everything["rank"], everything["count"], everything["stop"] = rank_count, weights.sum(), len(weights)
        self._descend(workspace, budget=1)
        self._hand_over(workspace)
        return workspace

    def _slices(self, workspace: Workspace, branches: range) -> Iterator[None]:
        """Search below these branches of the root, and yield after each slice of the work."""
        workspace.cursor["depth"] = ROOT
        workspace.nodes["last"][ROOT], workspace.nodes["next"][ROOT] = branches[0], branches[-1]
        while True:
            status = self._descend(workspace, SLICE_BUDGET)
            if status == OUT_OF_ROOM:
                workspace.make_room()
            elif status == OUTPUT_FULL:
                self._hand_over(workspace)
            yield
            if status == FINISHED:
                return
            observer().checkpoint()

    def _descend(self, space: Workspace, budget: int) -> int:
        return descend(
            self.goal,
            self._database,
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
            budget,
        )

    def _hand_over(self, workspace: Workspace) -> None:
        cursor = workspace.cursor[0]
        if cursor["families"]:
            records = workspace.families[: cursor["families"]]
            found = Families(
                records.view(np.int64).copy().view(records.dtype),
                workspace.family_codes[: cursor["family_codes"]].copy(),
            )
            cursor["families"] = cursor["family_codes"] = cursor["itemsets"] = 0
            self._receive(found)


def _branch_ranges(root: Workspace) -> list[range]:
    """The root's branches as tasks. Rare items have little below them, so many share one task."""
    if root.cursor["depth"][0] < ROOT:
        return []
    first, stop = int(root.nodes["last"][ROOT]), int(root.nodes["next"][ROOT]) + 1
    ranges, start = [], first
    while start < stop:
        ranges.append(range(start, min(start + 1 + (start - first) // 8, stop)))
        start = ranges[-1].stop
    return ranges
