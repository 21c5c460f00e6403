"""From the user's seed to the salt of one draw. The salt is the number that is mixed into every ticket."""

from dataclasses import dataclass
from hashlib import blake2b
from typing import Any


@dataclass(frozen=True)
class Seed:
    """Two draws with the same `number` are independent if their `purpose` differs."""

    number: int
    purpose: str = "draw"

    @classmethod
    def of_question(cls, number: int, candidates: Any) -> "Seed":
        """The seed of a question whose `candidates` are Arrow lists, Python lists or None.

        Users often pick candidates from an earlier answer. Counting them in the baskets that made them look
        good would overstate them, so every different set of candidates gets a draw of its own.
        """
        if candidates is None:
            return cls(number)
        from duckfi._sampling.fingerprints import digest

        return cls(number, f"candidates {digest(candidates)}")

    @property
    def salt(self) -> int:
        """63 well-mixed bits, so that neighbouring seeds give unrelated tickets."""
        return int.from_bytes(blake2b(f"{self.purpose} {self.number}".encode(), digest_size=8).digest()) >> 1
