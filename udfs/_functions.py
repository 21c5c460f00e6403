"""The functions that DuckDB calls.

DuckDB shares a Python function among all connections to a database, but does not stop it from being garbage
collected. So these are functions of the module, and hold no reference to the connection that registered them.
Slow imports are inside the functions, so that registering is quick.
"""

import json
import threading
import time
from collections.abc import Callable
from decimal import Decimal
from functools import cache, partial
from typing import TYPE_CHECKING, Any, TypeAlias

import duckdb
import pyarrow as pa

from duckfi._base.errors import DuckfiError, message_of
from duckfi._base.notes import collecting_notes
from duckfi._base.numbers import LongFloat, as_written
from duckfi._duckdb import interrupts
from duckfi._sampling.seeds import Seed
from duckfi._tasks.table import TASKS
from duckfi._tasks.task import MethodTask
from duckfi.udfs import _connections
from duckfi.udfs._connections import CONNECTIONS
from duckfi.udfs._inbox import rows_of
from duckfi.udfs._syntax import CORRELATED, in_sql

if TYPE_CHECKING:
    from duckfi.udfs._relay import Relay

Column: TypeAlias = pa.ChunkedArray
_TEXTS = pa.list_(pa.string())
_CODED_COLUMN = pa.struct(
    {"is_kept": pa.bool_(), "is_binned_first": pa.bool_(), "cuts": _TEXTS, "labels": _TEXTS}
)
_MADE_CODING = pa.struct(
    {"value": pa.struct({"text": pa.string(), "columns": pa.list_(_CODED_COLUMN)}), "problem": pa.string()}
)
_NAMING_ITEMS = ("candidates", "containing", "excluding", "antecedent", "consequent", "of")
# When the binding of a call began. DuckDB calls `probes` once or twice, and then `statement`, on one thread.
_binding = threading.local()


def probes(arguments: str) -> list[str]:
    from duckfi.udfs import _statement

    if getattr(_binding, "arguments", None) != arguments:
        _binding.arguments, _binding.began = arguments, time.monotonic()
    return [str(probe) for probe in _statement.probes(arguments_in(arguments))]


def statement(
    task: str, connection: str, arguments: str, plans: list[str], file_search_path: str
) -> dict[str, Any]:
    from duckfi.udfs import _statement

    if isinstance(TASKS[task], MethodTask) and (con := CONNECTIONS.get(connection)):
        interrupts.watch(con)
    plan_of = dict(zip(probes(arguments), plans, strict=True))
    began, _binding.arguments = _binding.began, None
    explain = partial(_explain, connection)

    def made() -> str:
        given = arguments_in(arguments)
        _connections.forget_notes(connection)
        with collecting_notes() as notes:
            text = _statement.statement(
                TASKS[task], connection, given, plan_of, explain, file_search_path, notes, began
            )
        _connections.keep_notes(connection, notes)
        return str(text)

    return _or_problem(made)


def sample_size(arguments: str) -> dict[str, Any]:
    from duckfi.udfs import _sample_size

    return _or_problem(lambda: _sample_size.sample_size(json.loads(arguments)))


def d_index(baskets: list[list[str]]) -> int:
    from duckfi import bounds

    return bounds.d_index(baskets)


def candidates_salt(seed: Column, itemsets: Column) -> pa.Array:
    """Make the draw's salt from the candidates, which `itemsets` lists in its one row."""
    salt = Seed.of_question(int(seed[0].as_py()), _whole(itemsets).slice(0, 1).flatten()).salt
    return pa.repeat(pa.scalar(salt, pa.int64()), len(seed))


def coding(connection: Column, table: Column, survey: Column, named_items: Column) -> pa.Array:
    from duckfi.udfs import _coding

    rows = rows_of(_whole(survey).slice(0, 1)) if survey[0].is_valid else None
    items = named_items[0].as_py() or []
    made = _or_problem(lambda: _coding.decided(connection[0].as_py(), table[0].as_py(), rows, items))
    return pa.array([made] * len(table), _MADE_CODING)


def weights_problem(weights: Column) -> pa.Array:
    from duckfi._sources.weights import total_weight

    with collecting_notes():
        problem = _or_problem(lambda: total_weight(rows_of(_whole(weights))))["problem"]
    return pa.array([problem] * len(weights), pa.string())


def start(call: Column, query: Column, given: Column) -> pa.Array:
    from duckfi.udfs import _relay

    if len(call) > 1:  # DuckDB is calling once for each row of an outer query. `ready` will refuse that.
        return pa.nulls(len(call), pa.int64())
    scans = _whole(given)
    tables = {field.name: rows_of(scans.field(field.name)) for field in scans.type}
    described = _relay.Call(**json.loads(call[0].as_py()))
    relay = _relay.Relay(tables, described, query[0].as_py())
    return pa.array([_relay.start(relay)], pa.int64())


def ready(job: Column, stage: Column) -> pa.Array:
    if len(job) > 1 or job.null_count:
        return pa.nulls(len(job), pa.bool_())
    relay = _relay_of(job)
    try:
        return pa.repeat(relay.is_ready_at(stage[0].as_py()), 1)
    except KeyboardInterrupt:
        relay.abandon()
        raise


def rest(job: Column, ticks: Column) -> pa.Array:
    """Like `ready`, but a worker of DuckDB's waits only once. Unlike the caller's thread, it has bound no call."""
    is_ready = ready(job[:1], pa.repeat(0, 1))[0].as_py() is not False
    return pa.repeat(is_ready or not hasattr(_binding, "began"), len(job))


def limit(job: Column, scan: Column) -> pa.Array:
    return pa.repeat(pa.scalar(_relay_of(job).limit_for(scan[0].as_py()), pa.uint64()), len(job))


def feed(job: Column, *columns: Column) -> pa.Table:
    """Pass rows to the method. DuckDB calls this for every 2,048 rows, so each microsecond counts."""
    _relay_of(job).feed(columns)
    return _nulls(len(job))


@cache
def _nulls(count: int) -> pa.Table:
    return pa.Table.from_arrays([pa.nulls(count, pa.bool_())], ["fed"])


def deliver(job: Column, limit: Column, rows: Column) -> Column:
    if limit[0].is_valid:
        _relay_of(job).deliver(rows_of(_whole(rows)))
    return job


def answer(job: Column) -> pa.Array:
    from duckfi.udfs._relay import RUNNING

    relay = RUNNING.pop(job[0].as_py(), None)
    if relay is None or len(job) > 1:
        return _made(pa.nulls(len(job)), CORRELATED)
    if con := CONNECTIONS.get(relay.connection):
        interrupts.release(con)
    made = _or_problem(relay.outcome)
    rows = pa.nulls(1)
    if made["problem"] is None:
        columns = [column.combine_chunks() for column in made["value"].columns]
        rows = pa.ListArray.from_arrays(
            [0, len(made["value"])], pa.StructArray.from_arrays(columns, made["value"].column_names)
        )
    return _made(rows, made["problem"])


def _made(rows: pa.Array, problem: str | None) -> pa.Array:
    return pa.StructArray.from_arrays(
        [rows, pa.array([problem] * len(rows), pa.string())], ["value", "problem"]
    )


def _or_problem(make: Callable[[], Any]) -> dict[str, Any]:
    """Return the value or the error's message, which the macro raises. DuckDB would add a traceback."""
    try:
        return {"value": make(), "problem": None}
    except DuckfiError as error:
        return {"value": None, "problem": f"duckfi: {in_sql(message_of(error))}"}


def _explain(connection: str, query: str) -> str | None:
    """Explain the query on a cursor of our own.

    That cursor sees no temporary tables or uncommitted rows. So it is used only for hints, and never reads data.
    """
    try:
        with CONNECTIONS[connection].cursor() as cursor:
            return str(cursor.execute("EXPLAIN (FORMAT JSON) " + query).fetchall()[-1][1])
    except (KeyError, duckdb.Error):
        return None


def _relay_of(job: Column) -> "Relay":
    from duckfi.udfs._relay import RUNNING

    return RUNNING[job[0].as_py()]


def _whole(column: Column) -> pa.Array:
    return column.chunk(0) if isinstance(column, pa.ChunkedArray) else column


def arguments_in(text: str) -> dict[str, Any]:
    """Parse the arguments. An item that a float cannot hold becomes text, which will do for any type.

    >>> arguments_in('{"min_support": 0.5, "excluding": [1.1, 1.100000000000000001, 9007199254740993.0]}')
    {'min_support': 0.5, 'excluding': [1.1, '1.100000000000000001', 9007199254740993]}
    """
    arguments = json.loads(text, parse_float=_number)
    return {name: _items(value) if name in _NAMING_ITEMS else value for name, value in arguments.items()}


def _number(digits: str) -> float:
    exact = Decimal(digits)
    if as_written(float(digits)) == exact:
        return float(digits)
    return int(exact) if exact == int(exact) else LongFloat(digits)


def _items(value: Any) -> Any:
    if isinstance(value, list):
        return list(map(_items, value))
    return value.digits if isinstance(value, LongFloat) else value
