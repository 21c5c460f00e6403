"""The work of a SQL function's thread: answer as the Python function would, but get each scan from the relay."""

from dataclasses import replace

import pyarrow as pa

from duckfi._base.notes import collecting_notes
from duckfi._model.bins import DEFAULT_BINS
from duckfi._sources.candidates import listed
from duckfi._sources.opening import source_of
from duckfi._sources.scans import Traits
from duckfi._tasks.table import TASKS
from duckfi._tasks.task import MethodTask
from duckfi.udfs import _notes
from duckfi.udfs._relay import Relay
from duckfi.udfs._stages import Call as Call


def answer(call: Call, relay: Relay) -> pa.Table:
    task = TASKS[call.task]
    assert isinstance(task, MethodTask)
    # The statement holds the cuts themselves. Those in the call went through floats, and may have run together.
    without_cuts = {"bins": DEFAULT_BINS} if isinstance(call.arguments.get("bins"), dict) else {}
    options = task.checked(call.arguments | without_cuts)
    if (candidates := options.selection.candidates) is not None:
        from_table = relay.given.get("candidates")
        candidates = listed(candidates) if from_table is None else from_table.column(0).combine_chunks()
        options = replace(options, selection=replace(options.selection, candidates=candidates))
    with collecting_notes() as notes:
        source = source_of(relay, Traits(**call.traits), options.sampling.seed, options.reading, call.source)
        rows = task.rows_for_sql(task.request(options), source)
    _notes.keep(call.connection, [*call.notes, *notes])
    return rows
