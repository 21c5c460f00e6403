"""Works through a text file in blocks of whole rows, on several threads."""

import os
from collections.abc import Callable
from functools import partial
from typing import BinaryIO, TypeVar

import numpy as np

from duckfi._base.progress import observer
from duckfi._files.input_file import InputFile, NeedsCareError
from duckfi._kernel.runtime.threads import BackgroundTasks

BLOCK_BYTES = 2**20  # Small enough for a core's cache.
_MOST_LINES_IN_QUOTES = 10_000

Outcome = TypeVar("Outcome")


def map_blocks(file: InputFile, first_line: int, work: Callable[[bytes], Outcome]) -> list[Outcome]:
    """Apply `work` to each block from that line on, and return the outcomes in order."""
    with file.path.open("rb") as stream, BackgroundTasks[Outcome]() as tasks:
        for _ in range(first_line - 1):
            stream.readline()
        # A small file gives each thread one block.
        share = os.fstat(stream.fileno()).st_size // tasks.width + 1
        blocks = iter(partial(read_rows, stream, min(max(share, BLOCK_BYTES // 2), BLOCK_BYTES)), b"")
        block = next(blocks, None)
        while block is not None:
            following = next(blocks, None)
            tasks.start(work, block, is_last=following is None)
            block = following
        return tasks.wait()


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
