"""Timing each contestant in a process of its own, so that no other's memory or threads count against it."""

import multiprocessing
import resource
import statistics
import sys
import time
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any

import psutil

TIME_LIMIT = 60
_SETUP_LIMIT = 900
_TURNS, _TURN_SECONDS = 15, 0.25
# Work that takes this long gains little from warming up, so its first run is one of the three that count.
_SLOW_SECONDS = 5
# Some peers would take all the memory there is, and the machine with it.
_SPARE_MEMORY = 0.2


@dataclass(frozen=True)
class Contestant:
    """`run` is timed. `digest` then reduces its result to something that can be compared."""

    run: Callable[[], Any]
    digest: Callable[[Any], Any] = lambda _result: None


@dataclass(frozen=True)
class Measured:
    seconds: float
    megabytes: float  # the most that a run added to the process
    digest: Any


class _Runner:
    """One contestant's process, which runs when it is asked to."""

    def __init__(self, prepare: Callable[[], Contestant]) -> None:
        context = multiprocessing.get_context("spawn")
        self._pipe, theirs = context.Pipe()
        self._child = context.Process(target=_serve, args=(theirs, prepare), daemon=True)
        self._child.start()
        theirs.close()
        self._times: list[float] = []

    def warm_up(self, time_limit: float) -> None:
        self._receive(_SETUP_LIMIT)
        self._first, self._megabytes = self._receive(time_limit)
        self._digest = self._receive(_SETUP_LIMIT)

    def take_turn(self, turn: int) -> None:
        if turn < (_TURNS if self._first < 1 else 5 if self._first < _SLOW_SECONDS else 2):
            self._pipe.send("run")
            self._times.append(self._receive(_SETUP_LIMIT))
        else:
            self.stop()

    def measured(self) -> Measured:
        times = self._times if self._first < _SLOW_SECONDS else [self._first, *self._times]
        return Measured(statistics.median(times), self._megabytes, self._digest)

    def stop(self) -> None:
        self._child.kill()
        self._child.join()

    def _receive(self, seconds: float) -> Any:
        deadline = time.monotonic() + seconds
        while not self._pipe.poll(0.1):
            memory = psutil.virtual_memory()
            if memory.available < _SPARE_MEMORY * memory.total:
                raise MemoryError
            if time.monotonic() > deadline:
                raise TimeoutError
        if isinstance(message := self._pipe.recv(), Exception):
            raise message
        return message


def measure(
    contestants: Mapping[str, Callable[[], Contestant]], time_limit: float = TIME_LIMIT
) -> dict[str, Measured]:
    """Those that finish, within the time and the memory. They take turns, so a slow spell hits them all."""
    runners = {}
    for name, prepare in contestants.items():
        runner = _Runner(prepare)
        try:
            runner.warm_up(time_limit)
            runners[name] = runner
        except (EOFError, MemoryError, TimeoutError):
            runner.stop()
    for turn in range(_TURNS + 1):
        for runner in runners.values():
            runner.take_turn(turn)
    return {name: runner.measured() for name, runner in runners.items()}


def median_seconds_in_turns(*runs: Callable[[], Any], turns: int = 7) -> list[float]:
    """For work that shares a process with its yardstick. The first turn warms up and does not count."""
    times = [[_seconds(run) for run in runs] for _ in range(turns + 1)][1:]
    return [statistics.median(own) for own in zip(*times, strict=True)]


def median_seconds(run: Callable[[], Any], runs: int = 7) -> float:
    return median_seconds_in_turns(run, turns=runs)[0]


def print_table(title: str, headings: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    print(f"\n### {title}\n\n| {' | '.join(headings)} |\n|{' --- |' * len(headings)}", flush=True)
    for row in rows:
        print(f"| {' | '.join(_cell(value) for value in row)} |", flush=True)


def _serve(pipe: Connection, prepare: Callable[[], Contestant]) -> None:
    try:
        contestant = prepare()
        before = psutil.Process().memory_info().rss
        with suppress(OSError):  # On Linux, this forgets the peak of the preparation.
            Path("/proc/self/clear_refs").write_text("5")
        pipe.send("prepared")
        start = time.perf_counter()
        result = contestant.run()
        pipe.send((time.perf_counter() - start, max(_peak_bytes() - before, 0) / 2**20))
        digest = contestant.digest(result)
        del result
        pipe.send(digest)
        while pipe.recv():
            times = [_seconds(contestant.run)]
            while sum(times) < _TURN_SECONDS:
                times.append(_seconds(contestant.run))
            pipe.send(statistics.median(times))
    except Exception as error:
        pipe.send(error)


def _peak_bytes() -> int:
    with suppress(OSError):
        return int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0]) * 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)


def _seconds(run: Callable[[], Any]) -> float:
    start = time.perf_counter()
    run()
    return time.perf_counter() - start


def _cell(value: Any) -> str:
    if isinstance(value, float):
        return f"{value:,.0f}" if value >= 100 else f"{value:.3g}"
    return "" if value is None else f"{value:,}" if isinstance(value, int) else str(value)
