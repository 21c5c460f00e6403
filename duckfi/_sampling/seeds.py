"""From the user's seed to the salt of one draw."""

from dataclasses import dataclass
from hashlib import blake2b


@dataclass(frozen=True)
class Seed:
    """Draws with one number and different purposes are independent."""

    number: int
    purpose: str = "draw"

    @classmethod
    def of_question(cls, number: int, candidates: int | None) -> "Seed":
        """Candidates are often picked from an earlier answer, so they must not meet the baskets that gave it.

        Picking among candidates leaves fewer, so their number tells each such step from the one before.
        """
        return cls(number) if candidates is None else cls(number, f"{candidates} candidates")

    @property
    def salt(self) -> int:
        """63 well-mixed bits, so that neighbouring seeds give unrelated tickets."""
        return int.from_bytes(blake2b(f"{self.purpose} {self.number}".encode(), digest_size=8).digest()) >> 1
