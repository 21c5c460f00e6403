"""The lines of a decoded text file as the table `file_lines`."""

from duckfi._base.errors import SourceError
from duckfi._files.input_file import InputFile
from duckfi._files.limits import FIRST_ROWS
from duckfi.sql import fill, literal, render


def load_lines(file: InputFile) -> None:
    text = file.text
    assert text is not None
    line_bytes = max(text.line_bytes + 1024, 2**21)
    sizes = {"line_bytes": literal(line_bytes), "buffer_bytes": literal(4 * line_bytes)}
    loaded = file.con.execute(render("files/lines", path=file.sql_path, **sizes)).fetchall()[0][0]
    if loaded != text.lines and not file.is_excerpt:
        raise SourceError(f"DuckDB read {loaded:,} of the {text.lines:,} lines of {file.name}.")


def lines_matching(file: InputFile, pattern: str) -> list[str]:
    """The first lines of `file_lines` in which the pattern is found."""
    query = fill(
        "SELECT text FROM file_lines WHERE regexp_matches(text, ${pattern}) LIMIT ${most}",
        pattern=literal(pattern),
        most=literal(FIRST_ROWS),
    )
    return [text[:10_000] for (text,) in file.con.execute(query).fetchall()]
