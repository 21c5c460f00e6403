"""Works through a text file in blocks of whole rows, on several threads."""

import os
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from typing import BinaryIO, TypeVar

import numpy as np

from duckfi._base.progress import observer
from duckfi._files.input_file import InputFile, NeedsCareError

BLOCK_BYTES = 2**20  # Small enough for a core's cache.
_MOST_THREADS = 8
_MOST_LINES_IN_QUOTES = 10_000

Outcome = TypeVar("Outcome")


def map_blocks(file: InputFile, first_line: int, work: Callable[[bytes], Outcome]) -> Iterator[Outcome]:
    """What `work` makes of each block from that line on, in order."""
    with file.path.open("rb") as stream:
        for _ in range(first_line - 1):
            stream.readline()
        blocks = iter(lambda: read_rows(stream, BLOCK_BYTES), b"")
        if os.fstat(stream.fileno()).st_size <= BLOCK_BYTES:
            yield from map(work, blocks)
            return
        threads = min(os.cpu_count() or 1, _MOST_THREADS)
        with ThreadPoolExecutor(threads) as pool:
            running: deque[Future[Outcome]] = deque()
            for block in blocks:
                running.append(pool.submit(work, block))
                if len(running) > 2 * threads:
                    yield running.popleft().result()
            yield from (future.result() for future in running)


def read_rows(stream: BinaryIO, size: int) -> bytes:
    """About `size` bytes, up to a line end that is outside quotes."""
    observer().checkpoint()
    parts = [stream.read(size) + stream.readline()]
    quotes = np.count_nonzero(np.frombuffer(parts[0], np.uint8) == ord('"')) if b'"' in parts[0] else 0
    while quotes % 2:
        parts.append(stream.readline())
        if not parts[-1] or len(parts) > _MOST_LINES_IN_QUOTES:
            raise NeedsCareError
        quotes += parts[-1].count(b'"')
    return b"".join(parts)
