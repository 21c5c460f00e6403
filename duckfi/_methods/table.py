"""Every method, by the name that users give it."""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from duckfi._methods.job import Method

# Each name's module, which defines the method under that name in capitals. It is imported on first use.
METHODS = {
    "exact": "exact",
    "certified": "certified",
    "vc": "papers.vc",
    "empirical_vc": "papers.self_bounding",
    "rademacher": "papers.self_bounding",
    "union": "papers.union",
    "union_progressive": "papers.union",
    "hoeffding": "papers.hoeffding",
    "hoeffding_progressive": "papers.hoeffding",
}


def method_named(name: str) -> "Method":
    return getattr(import_module(f"duckfi._methods.{METHODS[name]}"), name.upper())


def all_methods() -> list["Method"]:
    return [method_named(name) for name in METHODS]
