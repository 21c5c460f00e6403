"""The 20 pairs of product types that most avoid each other, from a Python model."""

from typing import Any

import duckfi


def model(dbt: Any, session: Any) -> Any:
    return duckfi.pairs(dbt.ref("baskets"), 20, direction="apart", con=session).to_relation()
