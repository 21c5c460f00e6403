"""Every error that duckfi raises on purpose."""

from typing import Any

from duckfi._base.messages import Message, Name, Part, Setting

_SOURCE_CHANGED = (
    "The source changed between two readings, or a reading of it was cut short. That happens with a random "
    "sample, a stream that can be read only once, or data that is being written. Copy it into a table first or, "
    "on Spark, cache it."
)


class DuckfiError(Exception):
    """The base of every error that duckfi raises on purpose. The message names the cause and the cure."""

    def __init__(self, *parts: Part) -> None:
        super().__init__(Message(*parts))

    @property
    def suggestions(self) -> list[dict[str, Any]]:
        """The settings that the message advises, best first, each as keyword arguments for another try."""
        return message_of(self).suggestions


class OptionError(DuckfiError, ValueError):
    """An argument is of the wrong type, out of range, or at odds with another."""


class MissingOptionError(OptionError, TypeError):
    """The call lacks an option that it needs. Python's own error for that is a TypeError."""


class SourceError(DuckfiError):
    """The source cannot be found, or cannot be read as baskets."""


class SourceChangedError(SourceError):
    """Two readings of the source gave different rows, so no answer would be true of either."""

    def __init__(self, *parts: Part) -> None:
        super().__init__(*parts or [_SOURCE_CHANGED])


class TooManyResultsError(DuckfiError):
    """The answer has more rows than `max_results`."""

    def __init__(self, limit: int, what: str = "itemsets") -> None:
        self.args = (limit, what)
        self.limit = limit
        self.what = what

    def __str__(self) -> str:
        support, length = Name("min_support"), Name("max_len")
        cures: dict[str, tuple[Part, ...]] = {
            "itemsets": (
                *("Raise ", support, ", set ", length, ", ask for topk, use "),
                *(Setting(kind="closed"), " or ", Setting(kind="maximal")),
            ),
            "rules": (
                *("Raise ", support, " or ", Name("min_confidence")),
                *(", set ", length, " or ", Name("max_consequent_len")),
            ),
            "partners": ("Lower ", Name("n"), ", name some items in ", Name("of")),
            "candidate pairs": ("Lower ", Name("k", bare=True), ", give ", Name("candidates", bare=True)),
        }
        cure = cures.get(self.what, ("Raise ", support, ", set ", length))
        cause = f"The answer has more than {self.limit:,} {self.what}. "
        return Message(cause, *cure, ", or raise ", Name("max_results"), ".")


class SampleTooSmallError(DuckfiError):
    """A stored sample has too few baskets for the question. The message says what it can give."""


def message_of(error: BaseException) -> Message:
    """An error's message with its parts, to word for an interface or to put into another message."""
    only = error.args[0] if len(error.args) == 1 else None
    return only if isinstance(only, Message) else Message(error.__str__())
