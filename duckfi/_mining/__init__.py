"""Exact mining and counting over Arrow lists. It knows nothing of DuckDB, sampling or statistics.

Each name is imported on first use, because Numba is slow to import and `Itemsets` can do without it.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from duckfi._mining.baskets import Baskets as Baskets
    from duckfi._mining.collector import Collector as Collector
    from duckfi._mining.compiling import kernel as kernel
    from duckfi._mining.constraints import Constraints as Constraints
    from duckfi._mining.counting import count as count
    from duckfi._mining.frequent_itemsets import frequent as frequent
    from duckfi._mining.itemsets import Itemsets as Itemsets
    from duckfi._mining.redundancy import redundant as redundant
    from duckfi._mining.rules import Splits as Splits
    from duckfi._mining.rules import split_rules as split_rules
    from duckfi._mining.top_itemsets import top as top

_MODULES = {
    "Baskets": "baskets",
    "Collector": "collector",
    "Constraints": "constraints",
    "Itemsets": "itemsets",
    "Splits": "rules",
    "count": "counting",
    "frequent": "frequent_itemsets",
    "kernel": "compiling",
    "redundant": "redundancy",
    "split_rules": "rules",
    "top": "top_itemsets",
}


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_MODULES[name]}"), name)
