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
    from duckfi._api import itemsets, plan, profile, recommend, rules, support, topk
    from duckfi._results.guarantee import Guarantee
    from duckfi._results.report import Report
    from duckfi._results.result import Result
    from duckfi._tasks.profile import Profile
    from duckfi._tasks.samples import append_sample, create_sample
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
    "itemsets",
    "plan",
    "profile",
    "recommend",
    "register",
    "rules",
    "support",
    "topk",
]

# Imported on first use, so that the command line starts at once.
_HOMES = {
    "_api": ("itemsets", "plan", "profile", "recommend", "rules", "support", "topk"),
    "_results.guarantee": ("Guarantee",),
    "_tasks.profile": ("Profile",),
    "_results.report": ("Report",),
    "_results.result": ("Result",),
    "_tasks.samples": ("append_sample", "create_sample"),
    "udfs._registration": ("connect", "register"),
}


def __getattr__(name: str) -> Any:
    if name == "bounds":
        return import_module("duckfi.bounds")
    for module, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"duckfi.{module}"), name)
    raise AttributeError(f"module 'duckfi' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
