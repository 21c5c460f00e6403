"""Sharing short tasks among threads, so that the work can be paused or stopped between any two."""

import os
import threading
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextvars import copy_context
from typing import Generic, Self, TypeVar

from duckfi._base.progress import Observer, observed_by, observer

Task = TypeVar("Task")
Outcome = TypeVar("Outcome")

# Tasks of unknown size are not worth a thread if they all end sooner than this.
SOLO_SECONDS = 0.0005
# A thread that waits for another wakes this often to pass a checkpoint, so Ctrl-C feels immediate.
_WAIT_SECONDS = 0.05
# One thread reads the rows or the file, and that keeps no more than a few others busy.
_MOST_BACKGROUND_THREADS = 6
# A helper has its next task waiting, so that it is not idle while the caller does one.
_QUEUED_FOR_A_HELPER = 2


def usable_cpus() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


class _AbandonedError(Exception):
    """Unwinds a thread because another has failed."""


class _SharedWork(Observer, Generic[Task]):
    """The threads that share some tasks. The caller works alone at first, and others join if the work lasts.

    It is the observer of them all. So when one fails, the others stop at their next checkpoint.
    """

    def __init__(
        self,
        tasks: Iterable[Task],
        work: Callable[[Iterator[Task]], None],
        most_threads: int,
        solo_seconds: float,
    ) -> None:
        self._tasks = deque(tasks)
        self._most_threads = most_threads
        self._work = work
        self._watcher = observer()
        self._threads: list[threading.Thread] = []
        self._failures: list[BaseException] = []
        self._add_threads_at = time.perf_counter() + solo_seconds
        self._may_add_threads = not isinstance(self._watcher, _SharedWork)

    def checkpoint(self) -> None:
        if self._failures:
            raise _AbandonedError
        self._watcher.checkpoint()
        if self._may_add_threads and time.perf_counter() >= self._add_threads_at:
            self._may_add_threads = False
            for _ in range(min(self._most_threads - 1, len(self._tasks))):
                self._threads.append(threading.Thread(target=self._take_part, name="duckfi-mining"))
                self._threads[-1].start()

    def notice(self, message: str) -> None:
        self._watcher.notice(message)

    def run(self) -> None:
        try:
            self._take_part()
            for thread in self._threads:
                while thread.is_alive() and not self._failures:
                    thread.join(_WAIT_SECONDS)
                    self._watcher.checkpoint()
        except BaseException as failure:
            self._failures.append(failure)
        for thread in self._threads:
            if thread.is_alive():
                thread.join()
        if self._failures:
            raise self._failures[0]

    def _take_part(self) -> None:
        try:
            with observed_by(self):
                self._work(self._claim_tasks())
        except BaseException as failure:
            self._failures.append(failure)

    def _claim_tasks(self) -> Iterator[Task]:
        while True:
            try:
                task = self._tasks.popleft()
            except IndexError:
                return
            self.checkpoint()
            yield task


def share_out(
    tasks: Iterable[Task], work: Callable[[Iterator[Task]], None], most_threads: int | None = None
) -> None:
    """Call `work` once in each thread, this one included, with the tasks that fall to that thread."""
    _SharedWork(tasks, work, min(usable_cpus(), most_threads or usable_cpus()), SOLO_SECONDS).run()


def map_tasks(function: Callable[[Task], Outcome], tasks: Sequence[Task]) -> list[Outcome]:
    """Apply `function` to every task, and return the outcomes in the tasks' order. Each should be worth a thread."""
    outcomes: dict[int, Outcome] = {}

    def work(numbers: Iterator[int]) -> None:
        for number in numbers:
            outcomes[number] = function(tasks[number])

    _SharedWork(range(len(tasks)), work, usable_cpus(), solo_seconds=0).run()
    return [outcomes[number] for number in range(len(tasks))]


def _in_thread(task: Callable[[], Outcome]) -> Future[Outcome]:
    executor = ThreadPoolExecutor(1, thread_name_prefix="duckfi-mining")
    running = executor.submit(copy_context().run, task)
    executor.shutdown(wait=False)
    return running


def _outcome_of(running: Future[Outcome]) -> Outcome:
    while not wait([running], _WAIT_SECONDS).done:
        observer().checkpoint()
    return running.result()


def supervised(task: Callable[[], Outcome], halt: Callable[[], None]) -> Outcome:
    """Run a long compiled call in another thread, so that this one can pass checkpoints and `halt` it."""
    running = _in_thread(task)
    try:
        return _outcome_of(running)
    except BaseException:
        halt()
        wait([running])
        raise


class BackgroundTasks(Generic[Outcome]):
    """Short tasks that arrive one by one, as the caller reads its input. Use it in a `with` block.

    A task goes to a helper thread if one is free, and otherwise the caller does it. So tasks never pile up.
    """

    def __init__(self) -> None:
        self.width = min(usable_cpus(), _MOST_BACKGROUND_THREADS)
        self._helpers = ThreadPoolExecutor(max(self.width - 1, 1), thread_name_prefix="duckfi-mining")
        self._started: list[Future[Outcome]] = []
        self._running: list[Future[Outcome]] = []

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_failure: object) -> None:
        self._helpers.shutdown(wait=False, cancel_futures=True)

    def start(self, task: Callable[[Task], Outcome], argument: Task, *, is_last: bool = False) -> None:
        for done in [one for one in self._running if one.done()]:
            done.result()
            self._running.remove(done)
        if not is_last and len(self._running) < _QUEUED_FOR_A_HELPER * (self.width - 1):
            self._started.append(self._helpers.submit(copy_context().run, _alone, task, argument))
            self._running.append(self._started[-1])
            return
        finished = Future[Outcome]()
        finished.set_result(_alone(task, argument))
        self._started.append(finished)

    def wait(self) -> list[Outcome]:
        """Wait for all the tasks, and return their outcomes in order. Raises what the first to fail raised."""
        outcomes = list(map(_outcome_of, self._started))
        self._helpers.shutdown()
        return outcomes


def _alone(task: Callable[[Task], Outcome], argument: Task) -> Outcome:
    """Run the task as the shared work of one thread, so that it adds no threads of its own."""
    outcomes: list[Outcome] = []
    share_out([argument], lambda claimed: outcomes.extend(map(task, claimed)), most_threads=1)
    return outcomes[0]
