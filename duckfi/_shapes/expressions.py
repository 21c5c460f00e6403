"""SQL for lists of text, which several shapes and file formats need."""

import unicodedata
from collections.abc import Iterable, Sequence

from duckfi._shapes.previews import ColumnPreview
from duckfi.sql import Sql, fill, identifier, join, literal, render

# What is trimmed from a label: ordinary white space, and the wide and narrow spaces of Unicode.
_SPACES = " \t\n\r\u1680\u202f\u205f\u3000" + "".join(map(chr, range(0x2000, 0x200C)))


def text_list(texts: Iterable[str]) -> Sql:
    return fill("CAST([${texts}] AS VARCHAR[])", texts=join(map(literal, texts)))


def trimmed(texts: Sql) -> Sql:
    """The list `texts` with each element as a clean label, in its place."""
    return render("files/trimmed", texts=texts, spaces=literal(_SPACES))


def clean_label(text: str) -> str:
    """What `trimmed` does in SQL, for one text in Python."""
    return unicodedata.normalize("NFC", text.replace("\xa0", " ")).strip(_SPACES)


def labels(texts: Sql) -> Sql:
    """The clean labels in the list `texts`, without the empty ones."""
    return fill("list_filter(${texts}, lambda label: label <> '')", texts=trimmed(texts))


def row_as(type_name: str, columns: Sequence[ColumnPreview]) -> Sql:
    """A list of one row's cells in these columns, each cast to the type."""
    cells = (
        fill("CAST(${cell} AS ${type})", cell=identifier(one.name), type=Sql(type_name)) for one in columns
    )
    return fill("[${cells}]", cells=join(cells))
