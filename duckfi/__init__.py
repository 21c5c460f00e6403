"""Frequent itemsets, top-k itemsets and association rules for DuckDB, with proved error bars."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from duckfi._base.errors import (
    DuckfiError,
    OptionError,
    SampleTooSmallError,
    SourceError,
    TooManyResultsError,
)

if TYPE_CHECKING:
    from duckfi import bounds
    from duckfi._api import (
        append_sample,
        create_sample,
        diff,
        itemsets,
        pairs,
        partners,
        plan,
        profile,
        recommend,
        rules,
        support,
        topk,
    )
    from duckfi._results.guarantee import Guarantee
    from duckfi._results.profile import Profile
    from duckfi._results.report import Report
    from duckfi._results.result import Result
    from duckfi.udfs._registration import connect, register

__version__ = "0.1.0"

__all__ = [
    "DuckfiError",
    "Guarantee",
    "OptionError",
    "Profile",
    "Report",
    "Result",
    "SampleTooSmallError",
    "SourceError",
    "TooManyResultsError",
    "append_sample",
    "bounds",
    "connect",
    "create_sample",
    "diff",
    "itemsets",
    "pairs",
    "partners",
    "plan",
    "profile",
    "recommend",
    "register",
    "rules",
    "support",
    "topk",
]

# Imported on first use, so that the command line starts at once. A name that is not here is a task.
_MODULES = {
    "_results.guarantee": ("Guarantee",),
    "_results.profile": ("Profile",),
    "_results.report": ("Report",),
    "_results.result": ("Result",),
    "udfs._registration": ("connect", "register"),
}


def __getattr__(name: str) -> Any:
    if name == "bounds":
        return import_module("duckfi.bounds")
    if name not in __all__:
        raise AttributeError(f"module 'duckfi' has no attribute {name!r}")
    module = next((module for module, names in _MODULES.items() if name in names), "_api")
    return getattr(import_module(f"duckfi.{module}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
