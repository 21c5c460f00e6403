"""What a report is made from."""

from collections.abc import Sequence
from dataclasses import dataclass

import pyarrow as pa

from duckfi._results.description import Description
from duckfi._results.guarantee import Guarantee
from duckfi._results.views import View


@dataclass(frozen=True)
class Contents:
    table: pa.Table
    view: View
    printed_columns: Sequence[str]
    description: Description
    guarantee: Guarantee
    is_counted: bool
    is_tested: bool
    """Whether the rows were tested against chance."""
    source_notes: Sequence[str]
    answer_notes: Sequence[str]
