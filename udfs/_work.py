"""What the thread behind a SQL function does: the same as the Python function, on relayed scans."""

import pyarrow as pa

from duckfi._methods import planner
from duckfi._methods.comparison import compare
from duckfi._model.options import checked
from duckfi._model.questions import request_for
from duckfi._results.tables import table_of
from duckfi._sources.base import Source
from duckfi._sources.candidates import listed
from duckfi._sources.database import DatabaseSource
from duckfi._sources.stored import StoredSample
from duckfi.udfs._relay import Relay
from duckfi.udfs._statement import Call as Call


def answer(call: Call, relay: Relay) -> pa.Table:
    options = checked(call.task, call.arguments)
    if "candidates" in relay.given:
        options["candidates"] = relay.given["candidates"].column(0).combine_chunks()
    elif options.get("candidates") is not None:
        options["candidates"] = listed(options["candidates"])
    request = request_for(call.task, options)
    source: Source = (
        StoredSample(relay, call.source)
        if call.is_stored
        else DatabaseSource(relay, options["seed"], is_long=call.is_long, must_sort=call.must_sort)
    )
    if call.task == "plan":
        return compare(request, source)
    return table_of(planner.answer(request, source), source.codec.text, ranked=call.task == "topk")
