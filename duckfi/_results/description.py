"""What a result is about, for those who did not make the call: the title of its picture, the top of its report."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Description:
    headline: str
    """What was asked for, such as "The 10 most frequent itemsets"."""
    source: str | None
    """The name of the table or file, if it has one."""
    conditions: tuple[str, ...]
    """A sentence for each threshold and constraint."""
    unit: str
    """What one of the things counted is called: a basket, or a row."""
    sides: tuple[str, str] | None
    """The SQL condition of each side, if two are compared."""

    @property
    def title(self) -> str:
        source = "" if self.source is None else f" in {self.source}"
        sides = "" if self.sides is None else f", by whether {self.sides[0]}"
        return f"{self.headline}{source}{sides}"
