"""The task `append_sample`."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from duckfi._tasks.task import ANY_TABLE, READING, SOURCE, NoOptions, Options, Task

if TYPE_CHECKING:
    from duckdb import DuckDBPyConnection

    from duckfi._results.report import Report


class AppendSampleTask(Task[NoOptions]):
    """Fold new baskets into a stored sample, which then stands for the old and the new alike.

    The old data is not read. Give only baskets that the sample does not cover yet, and each of them whole.

    Returns
    -------
    Report
        One row that describes the sample.

    Examples
    --------
    >>> import duckfi
    >>> con = duckfi.connect()
    >>> _ = duckfi.create_sample([["tea", "milk"], ["tea"]], "few", size=1000, con=con)
    >>> duckfi.append_sample("few", [["coffee"]], con=con).to_arrow()["source_size"].to_pylist()
    [3]
    """

    name = "append_sample"
    inputs = (("name", "The name of the stored sample."), ("new_baskets", SOURCE))
    own_options = NoOptions
    option_names = (*READING, *ANY_TABLE, "filter")
    is_command = False

    def perform(
        self, inputs: Sequence[Any], options: Options[NoOptions], con: DuckDBPyConnection | None
    ) -> Report:
        from duckfi._tasks.samples import append_sample

        name, new_baskets = inputs
        return append_sample(name, new_baskets, con, options.reading)


TASK = AppendSampleTask()
