"""What a round of `certified` must show. Nothing here is tuned, and nothing here sees the pilot."""

from collections.abc import Callable
from typing import Protocol

from duckfi._model.answers import Rows


class Proof(Protocol):
    """The test that a check must pass. Everything in it is fixed before the check's baskets are drawn."""

    @property
    def risk(self) -> float:
        """The probability that any of the bounds on which `check` relies is wrong."""

    @property
    def check(self) -> Callable[..., Rows | None]:
        """Takes a miner of each check, and returns the answer if those bounds imply the promise."""


def count_reaching(support: float, n: int, risk: float) -> int:
    """The least count whose upper Clopper-Pearson bound, at this risk, is at least `support`."""
    from scipy.special import betaincc

    short, enough = -1, n
    while enough - short > 1:
        middle = (short + enough) // 2
        at_most_middle = betaincc(middle + 1, n - middle, support)
        short, enough = (short, middle) if at_most_middle >= risk else (middle, enough)
    return enough
