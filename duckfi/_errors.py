"""Every error that duckfi raises on purpose."""


class DuckfiError(Exception):
    """The base of every error that duckfi raises on purpose. The message names the cause and the cure."""


class OptionError(DuckfiError, ValueError):
    """An argument is of the wrong type, out of range, or at odds with another."""


class SourceError(DuckfiError):
    """The source cannot be found, or cannot be read as baskets."""


class TooManyResultsError(DuckfiError):
    """The answer has more rows than `max_results`."""

    def __init__(self, limit: int, what: str = "itemsets") -> None:
        super().__init__(limit, what)
        self.limit = limit
        self.what = what

    def __str__(self) -> str:
        shorter = {
            "itemsets": "Raise min_support, set max_len, ask for topk, use kind='closed' or kind='maximal'",
            "rules": "Raise min_support or min_confidence, set max_len or max_consequent_len",
            "candidate pairs": "Lower k, give candidates",
        }.get(self.what, "Raise min_support, set max_len")
        return f"The answer has more than {self.limit:,} {self.what}. {shorter}, or raise max_results."


class SampleTooSmallError(DuckfiError):
    """A stored sample has too few baskets for the question. The message says what it can give."""
