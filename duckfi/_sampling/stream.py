"""An endless sequence of baskets, drawn uniformly with replacement.

The theorems need draws with replacement, but a SQL filter returns each basket at most once. So each basket is
imagined to arrive again and again at random times (a Poisson process of rate 1), and its ticket fixes those
times. In order of time, the arrivals of all baskets are independent uniform draws. The lower a ticket, the
earlier its basket first arrives. So the filter `ticket <= limit` fetches every basket that the start of the
sequence needs, and the sequence is the same however it is cut into fetches.

A basket of weight w arrives w times as often, so the draws are then in proportion to weight.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from duckfi._base.arrays import Floats, Int64s, Lists, chunked, offsets_of
from duckfi._base.errors import SourceChangedError
from duckfi._sampling.picking import in_few_chunks, picked

LAST_TICKET = 2**64 - 1
# Each fetch scans the source. A second fetch is common, and asks for little more than is needed. Each later one
# fetches at least three times as many baskets as the one before, so that few scans are ever needed.
_SECOND_GROWTH = 1.1
_LEAST_GROWTH = 3
# A fetch takes extra baskets that the method expects to need, but only up to this share of the source. Beyond
# that, fetching them in vain would cost more than another scan.
_MOST_READ_AHEAD = 1 / 12
# The time that this many arrivals take gives the number of baskets to within about 2%.
_ARRIVALS_FOR_A_SIZE = 2000

Tickets = NDArray[np.uint64]


class Drawn(NamedTuple):
    tickets: Tickets
    lists: Lists
    weights: Int64s | None = None


Fetch = Callable[[int], Drawn]
"""Fetches every basket whose ticket is at most the given limit. A basket's weight multiplies its limit."""


class _Span(NamedTuple):
    """The arrivals from one fetch: at `times[i]`, the basket `lists[picks[i]]`."""

    lists: Lists
    times: Floats
    picks: Int64s


class Stream:
    """The sequence, fetched as far as it is needed.

    `likely_size` is a guess at the number of baskets in the source. A poor guess can cost an extra scan, but
    does not change what is drawn. `expected` is how many baskets the method expects to ask for in all.
    """

    def __init__(self, fetch: Fetch, likely_size: float) -> None:
        self._fetch = fetch
        self._likely_size = max(likely_size, 1.0)
        self._spans: list[_Span] = []
        self._times = np.empty(0)
        self._until = 0.0
        self._known_size: int | None = None
        self.expected = 0

    def slice(self, start: int, stop: int) -> pa.ChunkedArray:
        """The baskets from `start` to `stop`, in any order, since a sample's order does not matter."""
        self._reach(stop)
        first, last = self._times[start], self._times[stop - 1]
        return chunked(
            [
                picked(span.lists, span.picks[(first <= span.times) & (span.times <= last)])
                for span in self._spans
            ]
        )

    def first_in_order(self, count: int) -> tuple[pa.ChunkedArray, Int64s]:
        """The first `count` baskets in order, as `lists` and `rows`: the i-th basket is `lists[rows[i]]`.

        In this form, a basket that was drawn several times is held only once.
        """
        self._reach(max(count, 1))
        fetched = chunked([span.lists for span in self._spans])
        starts = offsets_of(np.array([len(span.lists) for span in self._spans]))
        picks = [
            start + span.picks[np.argsort(span.times)]
            for start, span in zip(starts, self._spans, strict=False)
        ]
        used, rows = np.unique(np.concatenate(picks)[:count], return_inverse=True)
        return picked(fetched, used), rows

    def estimated_size(self) -> float:
        """The number of baskets, judged from the times of arrival, which are independent of what arrives."""
        self._reach(_ARRIVALS_FOR_A_SIZE)
        return _ARRIVALS_FOR_A_SIZE / float(self._times[_ARRIVALS_FOR_A_SIZE - 1])

    @property
    def has_started(self) -> bool:
        return bool(self._spans)

    def _reach(self, stop: int) -> None:
        while len(self._times) < stop:
            wanted = max(stop, min(self.expected, self._likely_size * _MOST_READ_AHEAD))
            growth = _LEAST_GROWTH if len(self._spans) > 1 else _SECOND_GROWTH
            # Five standard deviations more than is wanted, so that a fetch hardly ever falls short.
            until = max((wanted + 5 * math.sqrt(wanted) + 10) / self._likely_size, self._until * growth)
            # The limit is slightly too high, so that rounding cannot lose a basket that arrives in time.
            self._extend(until, min(int(-math.expm1(-until) * (1 + 1e-9) * 2**64) + 1, LAST_TICKET))

    def _extend(self, until: float, limit: int) -> None:
        """Add the arrivals from the end of the last fetch to the time `until`.

        They depend on this fetch alone, so they are uniform even if the source has renumbered its rows.
        """
        tickets, lists, weights = self._fetch(limit)
        if limit == LAST_TICKET:
            if not len(tickets):
                raise SourceChangedError
            self._known_size = len(tickets) if weights is None else int(weights.sum())
        times, picks = (
            _arrivals(tickets, until) if weights is None else _arrivals_by_weight(tickets, weights, until)
        )
        fresh = (self._until <= times) & (times < until)
        self._spans.append(_Span(in_few_chunks(lists), times[fresh], picks[fresh]))
        self._times = np.concatenate([self._times, np.sort(self._spans[-1].times)])
        self._until = until
        arrived = len(self._times)
        # Guess low: too low a guess only fetches a little more next time, and too high a one costs a scan.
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


def _arrivals_by_weight(tickets: Tickets, weights: Int64s, until: float) -> tuple[Floats, Int64s]:
    """Like `_arrivals`, for baskets that arrive as often as their weights say.

    Each pass adds more arrivals for the baskets that have not yet reached `until`: one, then two, then four.
    """
    waited, waiting = _exponential(tickets), np.arange(len(tickets))
    found_times, found_picks = [waited / weights], [waiting]
    block = 1
    while (is_in_time := waited / weights[waiting] < until).any():
        waiting, steps = waiting[is_in_time], np.arange(block, 2 * block, dtype=np.uint64)
        gaps = _exponential(_splitmix(tickets[waiting, None], steps))
        later = waited[is_in_time, None] + np.cumsum(gaps, axis=1)
        found_times.append((later / weights[waiting, None]).ravel())
        found_picks.append(np.repeat(waiting, block))
        waited, block = later[:, -1], 2 * block
    return np.concatenate(found_times), np.concatenate(found_picks)


def _exponential(bits: Tickets) -> Floats:
    """Waiting times with a mean of 1, from uniform bits. Lower bits give a shorter time."""
    return -np.log1p(-np.minimum(bits * 2.0**-64, 1 - 2.0**-53))


def _splitmix(states: Tickets, steps: Tickets) -> Tickets:
    """Output number `steps` of the SplitMix64 generator (Steele, Lea and Flood 2014)."""
    bits = states + steps * np.uint64(0x9E3779B97F4A7C15)
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return bits ^ (bits >> np.uint64(31))
