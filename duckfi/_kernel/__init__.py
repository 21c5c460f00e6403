"""Exact mining and counting over Arrow lists. It knows nothing of DuckDB or sampling.

Each name is imported on first use, because Numba is slow to import and `Itemsets` can do without it.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from duckfi._kernel.counting.counting import count as count
    from duckfi._kernel.data.baskets import Baskets as Baskets
    from duckfi._kernel.data.constraints import Constraints as Constraints
    from duckfi._kernel.data.itemsets import Itemsets as Itemsets
    from duckfi._kernel.rules.redundancy import redundant as redundant
    from duckfi._kernel.rules.rules import Splits as Splits
    from duckfi._kernel.rules.rules import split_rules as split_rules
    from duckfi._kernel.runtime.compiling import kernel as kernel
    from duckfi._kernel.search.frequent_itemsets import frequent as frequent
    from duckfi._kernel.search.top_itemsets import top as top

_MODULES = {
    "Baskets": "data.baskets",
    "Constraints": "data.constraints",
    "Itemsets": "data.itemsets",
    "Splits": "rules.rules",
    "count": "counting.counting",
    "frequent": "search.frequent_itemsets",
    "kernel": "runtime.compiling",
    "redundant": "rules.redundancy",
    "split_rules": "rules.rules",
    "top": "search.top_itemsets",
}


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_MODULES[name]}"), name)
