"""Timing one contestant in a process of its own, so that no other's memory or threads count against it."""

import multiprocessing
import resource
import statistics
import sys
import time
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any

import psutil

TIME_LIMIT = 60
_SETUP_LIMIT = 900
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


def measure(prepare: Callable[..., Contestant], *arguments: Any) -> Measured | None:
    """The median of several warm runs. None if the first takes over a minute, or runs out of memory."""
    context = multiprocessing.get_context("spawn")
    ours, theirs = context.Pipe()
    child = context.Process(target=_measure_here, args=(theirs, prepare, arguments))
    child.start()
    theirs.close()
    try:
        for limit in (_SETUP_LIMIT, TIME_LIMIT, _SETUP_LIMIT):
            if not _answers(ours, limit):
                return None
            if isinstance(message := ours.recv(), Exception):
                raise message
        return message if isinstance(message, Measured) else None
    except (EOFError, MemoryError):
        return None
    finally:
        child.kill()
        child.join()


def median_seconds(run: Callable[[], Any], runs: int = 7) -> float:
    """For work that shares a process with its yardstick. The first run warms up and does not count."""
    return statistics.median([_seconds(run) for _ in range(runs + 1)][1:])


def print_table(title: str, headings: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    print(f"\n### {title}\n\n| {' | '.join(headings)} |\n|{' --- |' * len(headings)}", flush=True)
    for row in rows:
        print(f"| {' | '.join(_cell(value) for value in row)} |", flush=True)


def _answers(pipe: Connection, seconds: float) -> bool:
    """Waits for a message, until time or memory runs short."""
    deadline = time.monotonic() + seconds
    while not pipe.poll(0.1):
        memory = psutil.virtual_memory()
        if time.monotonic() > deadline or memory.available < _SPARE_MEMORY * memory.total:
            return False
    return True


def _measure_here(pipe: Connection, prepare: Callable[..., Contestant], arguments: tuple[Any, ...]) -> None:
    try:
        contestant = prepare(*arguments)
        before = psutil.Process().memory_info().rss
        with suppress(OSError):  # On Linux, this forgets the peak of the preparation.
            Path("/proc/self/clear_refs").write_text("5")
        pipe.send("prepared")
        start = time.perf_counter()
        result = contestant.run()
        first, added = time.perf_counter() - start, _peak_bytes() - before
        pipe.send("ran once")
        digest = contestant.digest(result)
        del result
        runs = 9 if first < 1 else 5 if first < 5 else 2 if first < 20 else 0
        times = [_seconds(contestant.run) for _ in range(runs)] or [first]
        pipe.send(Measured(statistics.median(times), max(added, 0) / 2**20, digest))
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
