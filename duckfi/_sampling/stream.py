"""An endless sequence of baskets, drawn uniformly with replacement, from queries that draw without.

Each basket arrives again and again, as a Poisson process of rate 1 that its ticket determines. Merged by
time, the arrivals are independent and uniform over the baskets, however many there are. Only baskets with
low tickets arrive early, so a filter on the ticket fetches all that a prefix of the sequence needs, and the
sequence is the same however it is cut into fetches.
"""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from duckfi._base.errors import SourceError
from duckfi._kernel.runtime.arrays import Floats, Int64s, Lists, arrow_of, chunked

LAST_TICKET = 2**64 - 1
# Each fetch is a scan. A second is common and asks for just what is needed; later ones reach well beyond.
_LEAST_GROWTH = 3
# Past this share of the baskets, fetching them in vain would cost more than another scan.
_MOST_READ_AHEAD = 1 / 30
# This many arrivals tell the number of baskets to about 2%.
_ARRIVALS_FOR_A_SIZE = 2000

Tickets = NDArray[np.uint64]
Fetch = Callable[[int], tuple[Tickets, Lists]]
"""The tickets and items of all baskets with a ticket up to the given one."""


class _Span(NamedTuple):
    """The arrivals from one fetch: at `times[i]`, the basket `lists[picks[i]]`."""

    lists: Lists
    times: Floats
    picks: Int64s


class Stream:
    """`likely_size` is a guess at the number of baskets. A poor one costs a scan, and nothing else."""

    def __init__(self, fetch: Fetch, likely_size: float) -> None:
        self._fetch = fetch
        self._likely_size = max(likely_size, 1.0)
        self._spans: list[_Span] = []
        self._times = np.empty(0)
        self._until = 0.0
        self._known_size: int | None = None
        self.expected = 0

    def slice(self, start: int, stop: int) -> pa.ChunkedArray:
        """In the order of storage, which is quicker to gather: a sample is a multiset."""
        self._reach(stop)
        first, last = self._times[start], self._times[stop - 1]
        return self._gathered([(first <= span.times) & (span.times <= last) for span in self._spans])

    def in_order(self, stop: int) -> pa.ChunkedArray:
        """The first baskets of the sequence, in an order of which every prefix is a sample too."""
        self._reach(stop)
        return self._gathered([np.argsort(span.times) for span in self._spans])[:stop]

    def estimated_size(self) -> float:
        """The number of baskets, judged from the times of arrival, which are independent of what arrives."""
        self._reach(_ARRIVALS_FOR_A_SIZE)
        return _ARRIVALS_FOR_A_SIZE / float(self._times[_ARRIVALS_FOR_A_SIZE - 1])

    def exact_size(self) -> int:
        """The number of baskets. This fetches them all."""
        if self._known_size is None:
            self._extend(max(self._until, 1.0), LAST_TICKET)
        assert self._known_size is not None
        return self._known_size

    def _gathered(self, chosen: list[NDArray[Any]]) -> pa.ChunkedArray:
        parts = [
            span.lists.take(arrow_of(span.picks[which]))
            for span, which in zip(self._spans, chosen, strict=True)
        ]
        return chunked(parts)

    def _reach(self, stop: int) -> None:
        while len(self._times) < stop:
            wanted = max(stop, min(self.expected, self._likely_size * _MOST_READ_AHEAD))
            growth = _LEAST_GROWTH if len(self._spans) > 1 else 1.1
            until = max((wanted + 5 * math.sqrt(wanted) + 10) / self._likely_size, self._until * growth)
            # A hair wide, so that rounding cannot lose a basket that arrives in time.
            self._extend(until, min(int(-math.expm1(-until) * (1 + 1e-9) * 2**64), LAST_TICKET))

    def _extend(self, until: float, limit: int) -> None:
        """Add the arrivals from the last fetch's end to `until`. They rest on this fetch alone, so they are
        uniform even if the source numbered its rows differently before."""
        tickets, lists = self._fetch(limit)
        if limit == LAST_TICKET:
            if not len(tickets):
                raise SourceError("The source is empty on a second reading. Copy it into a table first.")
            self._known_size = len(tickets)
        times, picks = _arrivals(tickets, until)
        fresh = (self._until <= times) & (times < until)
        self._spans.append(_Span(lists, times[fresh], picks[fresh]))
        self._times = np.concatenate([self._times, np.sort(self._spans[-1].times)])
        self._until = until
        arrived = len(self._times)
        self._likely_size = self._known_size or max(arrived - 3 * math.sqrt(arrived), arrived / 4, 1) / until


def _arrivals(tickets: Tickets, until: float) -> tuple[Floats, Int64s]:
    """Every arrival before `until`, and some later: its time, and its basket's position in `tickets`."""
    times, waiting = _exponential(tickets), np.arange(len(tickets))
    found_times, found_picks = [times], [waiting]
    gaps_used, block = 0, math.ceil(until)
    while len(waiting := waiting[times < until]):
        steps = np.arange(gaps_used + 1, gaps_used + block + 1, dtype=np.uint64)
        gaps = _exponential(_splitmix(tickets[waiting, None], steps))
        later = times[times < until, None] + np.cumsum(gaps, axis=1)
        in_time = np.flatnonzero(later < until)
        found_times.append(later.ravel()[in_time])
        found_picks.append(waiting[in_time // block])
        times, gaps_used = later[:, -1], gaps_used + block
    return np.concatenate(found_times), np.concatenate(found_picks)


def _exponential(bits: Tickets) -> Floats:
    return -np.log1p(-np.minimum(bits * 2.0**-64, 1 - 2.0**-53))


def _splitmix(states: Tickets, steps: Tickets) -> Tickets:
    """Output number `steps` of the SplitMix64 generator (Steele, Lea and Flood 2014)."""
    bits = states + steps * np.uint64(0x9E3779B97F4A7C15)
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return bits ^ (bits >> np.uint64(31))
