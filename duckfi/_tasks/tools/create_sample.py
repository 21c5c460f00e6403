"""The task `create_sample`."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from duckfi._model.options import COUNT, option
from duckfi._tasks.task import ANY_TABLE, READING, SOURCE, Options, Task

if TYPE_CHECKING:
    from duckdb import DuckDBPyConnection

    from duckfi._results.report import Report


@dataclass(frozen=True)
class SampleOptions:
    size: int = option(COUNT, "How many baskets to store.", 1_000_000)


class CreateSampleTask(Task[SampleOptions]):
    """Store a random sample of the baskets as a table, to ask later.

    That table is then a source whose answers are quick, and whose guarantees are about the original data. An
    earlier sample of the same name is replaced, but any other table is left alone.

    Returns
    -------
    Report
        One row that describes the sample.

    Examples
    --------
    >>> import duckfi
    >>> con = duckfi.connect()
    >>> _ = duckfi.create_sample([["tea", "milk"], ["tea"]], "few", size=20_000, con=con)
    >>> duckfi.topk("few", 1, epsilon=0.1, con=con).to_arrow()["itemset"].to_pylist()
    [['tea']]
    """

    name = "create_sample"
    inputs = (("source", SOURCE), ("name", "The name of the table to store the sample in."))
    own_options = SampleOptions
    option_names = ("size", "seed", *READING, *ANY_TABLE, "filter")
    is_command = False

    def perform(
        self, inputs: Sequence[Any], options: Options[SampleOptions], con: DuckDBPyConnection | None
    ) -> Report:
        from duckfi._tasks.samples import create_sample

        source, name = inputs
        return create_sample(source, name, con, options.reading, options.own.size, options.sampling.seed)


TASK = CreateSampleTask()
