"""The compiled loops that count itemsets."""

from typing import NamedTuple

from duckfi._base.arrays import Int32s, Int64s
from duckfi._kernel.data.ranked import (
    LENGTH_MASK,
    LENGTH_SHIFT,
    POWER_MASK,
    START_SHIFT,
    RankedBaskets,
    gather_batch,
    mark_batch,
)
from duckfi._kernel.runtime.compiling import lean_kernel, subroutine
from duckfi._kernel.runtime.instructions import popcount, signed, unsigned

# Baskets are taken this many words at a time, so that the bitsets stay small however many there are.
BLOCK_WORDS = 64


class Jobs(NamedTuple):
    """Job j counts a range of the candidates in a range of the occurrences."""

    first: Int64s
    stop: Int64s
    cover_first: Int64s
    cover_stop: Int64s


class Room(NamedTuple):
    """The arrays in which one job works."""

    places: Int64s  # where each rank's bitset is; 0 between jobs
    wanted: Int32s  # the ranks that have a bitset
    marks: Int64s
    batch: Int32s
    bitsets: Int64s
    shifts: Int64s


@lean_kernel
def list_covers(ranks: Int32s, occurrences: Int64s, cursors: Int64s, covers: Int64s) -> None:
    """Add each occurrence, cut off after a rank, to that rank's cover. With no `covers`, only count."""
    for index in range(len(occurrences)):
        occurrence = occurrences[index]
        start, length = occurrence >> START_SHIFT, occurrence >> LENGTH_SHIFT & LENGTH_MASK
        for step in range(length):
            rank = unsigned(ranks[unsigned(start + step)])
            if len(covers):
                covers[unsigned(cursors[rank])] = occurrence - ((length - step - 1) << LENGTH_SHIFT)
            cursors[rank] += 1


@lean_kernel
def run_jobs(
    ranked: RankedBaskets,
    covers: Int64s,
    offsets: Int64s,
    ranks: Int32s,
    jobs: Jobs,
    first_job: int,
    stop_job: int,
    room: Room,
    counts: Int64s,
) -> None:
    places, wanted, marks, batch, bitsets, shifts = room
    for job in range(first_job, stop_job):
        first, stop, distinct = jobs.first[job], jobs.stop[job], 0
        for position in range(offsets[first], offsets[stop]):
            rank = ranks[unsigned(position)]
            if not places[unsigned(rank)]:
                wanted[distinct], marks[rank] = rank, 0
                distinct += 1
                places[rank] = distinct * BLOCK_WORDS
        cover, taken = covers[jobs.cover_first[job] : jobs.cover_stop[job]], signed(0)
        while taken < len(cover):
            words = 0
            while taken < len(cover) and words < BLOCK_WORDS:
                shifts[words] = cover[taken] & POWER_MASK
                taken, size = gather_batch(ranked, cover, taken, batch)
                mark_batch(batch, size, ranked.rank_count, marks)
                for index in range(distinct):
                    bitsets[unsigned((index + 1) * BLOCK_WORDS + words)] = marks[unsigned(wanted[index])]
                    marks[unsigned(wanted[index])] = 0
                words += 1
            _count_block(offsets, ranks, first, stop, room, (distinct + 1) * BLOCK_WORDS, words, counts)
        for index in range(distinct):
            places[wanted[index]] = 0


@subroutine
def _count_block(
    offsets: Int64s,
    ranks: Int32s,
    first: int,
    stop: int,
    room: Room,
    prefixes: int,
    words: int,
    counts: Int64s,
) -> None:
    """Count the itemsets in one block.

    From `prefixes` on, bitset d is the intersection of the current itemset's first d items.
    """
    places, bitsets, shifts = room.places, room.bitsets, room.shifts
    for word in range(words):
        bitsets[prefixes + word] = -1
    before = offsets[first]
    for row in range(first, stop):
        start, length = offsets[row], offsets[row + 1] - offsets[row]
        shared = total = 0
        while (
            shared < length - 1
            and before + shared < start - 1
            and ranks[before + shared] == ranks[start + shared]
        ):
            shared += 1
        for depth in range(shared, length - 1):
            own, prefix = places[ranks[start + depth]], prefixes + depth * BLOCK_WORDS
            for word in range(words):
                both = bitsets[unsigned(prefix + word)] & bitsets[unsigned(own + word)]
                bitsets[unsigned(prefix + BLOCK_WORDS + word)] = both
        # The last item's intersection is only counted. Without a store, the loop runs on whole vectors.
        own, prefix = places[ranks[start + length - 1]], prefixes + (length - 1) * BLOCK_WORDS
        for word in range(words):
            total += (
                popcount(bitsets[unsigned(prefix + word)] & bitsets[unsigned(own + word)]) << shifts[word]
            )
        counts[row] += total
        before = start
