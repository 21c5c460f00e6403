"""`duckfi_sample_size`: the size theorems of `duckfi.bounds`, by name."""

from collections.abc import Mapping
from inspect import Parameter, signature
from typing import Any

from duckfi import bounds
from duckfi._base import checks
from duckfi._base.errors import OptionError


def sample_size(arguments: Mapping[str, Any]) -> int:
    """Apply a bound. `arguments` holds every parameter of the SQL function, with None for those left out."""
    names = [name.removesuffix("_size") for name in bounds.__all__ if name.endswith("_size")]
    name = checks.choice("bound", arguments["bound"], [*names, "rademacher"])
    theorem = getattr(bounds, f"{'rademacher_first' if name == 'rademacher' else name}_size")
    given = {key: value for key, value in arguments.items() if value is not None and key != "bound"}
    parameters = signature(theorem).parameters
    if "error" in parameters and "error" not in given and "epsilon" in given:
        # An answer within epsilon needs every support to within half of that.
        given["error"] = checks.fraction("epsilon", given.pop("epsilon")) / 2
    if "delta" in parameters:
        given.setdefault("delta", 0.01)
    needed = [key for key, parameter in parameters.items() if parameter.default is Parameter.empty]
    if not set(needed) <= set(given) <= set(parameters):
        raise OptionError(
            f"The bound {name!r} takes {', '.join(parameters)}, but was given {', '.join(given) or 'nothing'}."
        )
    return checks.whole("The sample size", theorem(**given))
