"""The rows of an answer by group."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import pyarrow as pa

from duckfi._base.arrays import Int64s


@dataclass(frozen=True)
class GroupedRows:
    """An `Answer` for each group, in the order of their values. Without any group there is one, which is empty."""

    answers: tuple[Any, ...]
    values: pa.Table
    types: Mapping[str, str]
    """DuckDB's name for the type of each column of `values`, where it is known."""
    labels: list[str]
    """The values as text."""
    row_counts: Int64s
    """How many rows of the source each group has, by weight."""

    @property
    def size(self) -> int:
        return sum(answer.rows.size for answer in self.answers)

    def __len__(self) -> int:
        return sum(len(answer.rows) for answer in self.answers)
