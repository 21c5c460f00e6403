"""What a result is about, for those who did not make the call: the title of its picture, the top of its report."""

from dataclasses import dataclass

from duckfi._base.messages import printable

_LONGEST_CONDITION = 40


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
    def side_names(self) -> tuple[str, str]:
        """What the two sides are called where there is little room. The title has the whole condition."""
        assert self.sides is not None
        condition = printable(" ".join(self.sides[0].split()))
        cut = condition if len(condition) <= _LONGEST_CONDITION else f"{condition[:_LONGEST_CONDITION]}…"
        return f"where {cut}", "where not"

    @property
    def title(self) -> str:
        source = "" if self.source is None else f" in {self.source}"
        sides = "" if self.sides is None else f", by whether {self.sides[0]}"
        return f"{self.headline}{source}{sides}"
