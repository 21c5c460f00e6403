from dataclasses import dataclass

SHAPES = ("lists", "long", "onehot", "delimited", "lines")


@dataclass(frozen=True)
class Reading:
    """How to read a source as baskets. None means: detect it."""

    items: str | None = None
    basket: tuple[str, ...] = ()
    shape: str | None = None
    separator: str | None = None  # between the items in one cell of text
    delimiter: str | None = None  # between the fields of a text file
    encoding: str | None = None
    header: bool | None = None
    sheet: str | None = None
