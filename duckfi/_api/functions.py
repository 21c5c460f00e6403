"""Making a task into a Python function whose signature and docstring name every option."""

import inspect
import re
import textwrap
from collections.abc import Callable, Iterator, Mapping, Sequence
from inspect import Parameter
from typing import Any

from duckdb import DuckDBPyConnection

from duckfi._base.errors import OptionError, message_of
from duckfi._base.messages import Setting
from duckfi._base.signals import respecting_handlers
from duckfi._base.status_line import with_status_line
from duckfi._model.options import FILE_ONLY, Option
from duckfi._results.profile import Profile
from duckfi._results.report import Report
from duckfi._results.result import Result
from duckfi._tasks.other_names import unknown_option_error
from duckfi._tasks.task import Task

_RETURNED = {returned.__name__: returned for returned in (Profile, Report, Result)}
_CON = "The connection whose tables are meant. The default is DuckDB's own, or that of a relation."
_DOC_WIDTH = 100


class _CallError(OptionError, TypeError):
    """The arguments do not fit the signature. Python's own error for that is a TypeError."""


def function_of(task: Task) -> Callable[..., Report]:
    def function(*by_position: Any, **by_name: Any) -> Report:
        given = _bound(task, by_position, by_name)
        inputs, con = [given.pop(name) for name in task.input_names], given.pop("con", None)
        with respecting_handlers(), with_status_line():
            return task.call(inputs, given, con)

    signature = signature_of(task)
    function.__name__ = function.__qualname__ = task.name
    function.__module__, function.__doc__ = "duckfi._api", docstring_of(task)
    function.__annotations__ = {name: one.annotation for name, one in signature.parameters.items()}
    function.__annotations__["return"] = signature.return_annotation
    function.__signature__ = signature  # type: ignore[attr-defined]
    return function


def _bound(task: Task, by_position: Sequence[Any], by_name: Mapping[str, Any]) -> dict[str, Any]:
    """All the arguments by name. Unknown names are left for the task, which has advice for them."""
    names = [*task.input_names, *task.positional]
    _refuse_order_of_sql(task, by_position[len(task.inputs) :])
    given = dict(zip(names, by_position, strict=False))
    if twice := given.keys() & by_name.keys():
        raise _CallError(
            f"{task.name} was given {twice.pop()} twice: by position and by name. Leave one out."
        )
    given |= by_name
    if missing := [name for name in (*task.input_names, task.required) if name and name not in given]:
        # The missing argument may well be there under another miner's name.
        for name in by_name.keys() - {*names, *task.options, "con"}:
            raise _CallError(message_of(unknown_option_error(task.name, task.option_names, name, by_name)))
        raise _CallError(f"{task.name} needs a value for {missing[0]}.")
    return given


def _refuse_order_of_sql(task: Task, values: Sequence[Any]) -> None:
    """SQL takes every option by position, and in another order. So show how Python writes the same call."""
    sql_order = [name for name in task.option_names if name not in FILE_ONLY]
    shared = sum(ours == theirs for ours, theirs in zip(task.positional, sql_order, strict=False))
    fault = f"{task.name} takes only {', '.join([*task.input_names, *task.positional])} by position."
    if len(values) <= len(task.positional):
        # The options that only Python has in these places are no numbers, and SQL has epsilon there.
        if len(values) <= shared or not isinstance(values[shared], float):
            return
        name = task.positional[shared]
        try:
            task.options[name].value.check(name, values[shared])
        except OptionError as error:
            fault = message_of(error)
    start = ", ".join([*task.input_names, *map(repr, values[:shared])])
    named = Setting(**dict(zip(sql_order[shared:], values[shared:], strict=False)))
    raise _CallError(fault, f" In Python, write duckfi.{task.name}({start}, ", named, ").")


def signature_of(task: Task) -> inspect.Signature:
    def parameter(name: str, kind: Any) -> Parameter:
        option = task.options[name]
        annotation, default = option.value.annotation, _default(option)
        if name == task.required:
            return Parameter(name, kind, annotation=annotation)
        is_optional = default is None and annotation is not Any
        return Parameter(
            name, kind, default=default, annotation=annotation | None if is_optional else annotation
        )

    by_position = Parameter.POSITIONAL_OR_KEYWORD
    parameters = [
        *(
            Parameter(name, by_position, annotation=str if name == "name" else Any)
            for name in task.input_names
        ),
        *(parameter(name, by_position) for name in task.positional),
        Parameter("con", Parameter.KEYWORD_ONLY, default=None, annotation=DuckDBPyConnection | None),
        *(parameter(name, Parameter.KEYWORD_ONLY) for name in task.options if name not in task.positional),
    ]
    return inspect.Signature(parameters, return_annotation=_RETURNED[task.returns])


def docstring_of(task: Task) -> str:
    """The task's own docstring, with a section of parameters before what it returns."""
    description, heading, rest = inspect.cleandoc(task.__doc__ or "").partition("Returns\n-------")
    return "\n".join([f"{description}Parameters", "----------", *_parameter_lines(task), "", heading + rest])


def _parameter_lines(task: Task) -> Iterator[str]:
    meanings = {**dict(task.inputs), "con": _CON, **{name: one.meaning for name, one in task.options.items()}}
    for name, parameter in signature_of(task).parameters.items():
        option, default = task.options.get(name), parameter.default
        ending = (
            ""
            if default is Parameter.empty
            else ", optional"
            if default is None
            else f", default {default!r}"
        )
        yield f"{name} : {_described(parameter.annotation, option)}{ending}"
        meaning = meanings[name] + (" None draws afresh." if name == "seed" else "")
        yield from textwrap.wrap(meaning, _DOC_WIDTH, initial_indent="    ", subsequent_indent="    ")


def _described(annotation: Any, option: Option | None) -> str:
    if option is not None and option.value.choices:
        return "{" + ", ".join(map(repr, option.value.choices)) + "}"
    if option is not None and option.value.is_list:
        return "item or list of items" if annotation is Any else "str or list of str"
    return "object" if annotation is Any else type_text(annotation).removesuffix(" | None")


def type_text(annotation: Any) -> str:
    """As it is written in source, without module names."""
    return re.sub(r"\b[a-z_][\w.]*\.(?=[A-Z])", "", inspect.formatannotation(annotation))


def _default(option: Option) -> Any:
    return None if option.default == () else option.default
