"""Where a command's result goes, and in what form."""

import re
import shutil
import sys
import warnings
from contextlib import ExitStack
from dataclasses import dataclass
from importlib.util import find_spec
from pathlib import Path
from typing import Any, TextIO

import click
import duckdb
import pyarrow as pa

from duckfi._base.atomic import check_writable, picture_format, replacing
from duckfi._base.errors import OptionError
from duckfi._base.messages import counted, printable
from duckfi._base.temporary import lack_of_room_explained, temporary_folder
from duckfi._cli.flags import ShellSyntax, as_flags
from duckfi._cli.overwriting import check_targets, local_path
from duckfi._duckdb.interrupts import interruptible
from duckfi._duckdb.scratch import scratch
from duckfi._results.report import Report
from duckfi._results.result import Result
from duckfi._results.text_layout import HEADING_STROKE, wrapped
from duckfi.sql import Sql, fill, identifier, join, literal

_FILE_FORMATS = {
    "csv": fill("FORMAT csv, HEADER"),
    "json": fill("FORMAT json, ARRAY true"),
    "parquet": fill("FORMAT parquet"),
}


@dataclass(frozen=True)
class Output:
    format: str
    path: Path | None
    picture: Path | None
    rows: int
    shows_sql: bool

    @classmethod
    def from_arguments(cls, arguments: dict[str, Any]) -> "Output":
        """Read the flags for the output, and check its files now, so that no work is done in vain."""
        path, picture = (
            None if arguments.get(name) in (None, "-") else local_path(arguments[name])
            for name in ("output", "plot")
        )
        targets = [target for target in (path, picture) if target is not None]
        for target in targets:
            check_writable(target)
        check_targets(targets, arguments)
        if picture is not None and picture_format(picture) and find_spec("matplotlib") is None:
            raise OptionError("--plot needs matplotlib: pip install matplotlib.")
        rows = arguments.get("rows")
        default_rows = 40 if sys.stdout.isatty() else 1000
        chosen = _format(arguments["output_format"], path)
        if chosen == "html" and "plot" not in arguments:
            raise OptionError(
                "Only itemsets, rules, differences, pairs and partners have an HTML report. "
                "Write .csv, .json or .parquet."
            )
        if chosen == "html" and find_spec("plotly") is None:
            raise OptionError("An HTML report needs plotly: pip install plotly.")
        rows = default_rows if rows is None else rows
        return cls(chosen, path, picture, rows, arguments["show_sql"])

    def write(self, report: Report) -> None:
        if self.shows_sql:
            statements = "".join(f"{statement};\n\n" for statement in report.sql)
            click.echo(
                _printable_lines(statements) if sys.stderr.isatty() else statements, err=True, nl=False
            )
        # The notes on the source were shown while it was read.
        footer = [*report._answer_notes(brief=True), *report._promises()]
        if self.path is not None and self.format == "html" and isinstance(report, Result):
            footer.insert(0, _write_report(report, self.path))
        elif self.path is not None:
            with replacing(self.path) as draft:
                _export(report.to_arrow(), self.format, draft)
            footer.insert(0, f"Wrote {counted(len(report), 'row')} to {self.path}.")
        elif self.format != "table":
            _print_export(report.to_arrow(), self.format)
        elif len(report):
            footer = [*report._examples(), *footer]
            _print(report._text(self.rows, _width(sys.stdout)) + ("\n" if footer else ""))
        for sentence in map(as_flags, footer):
            width = _width(sys.stdout if self.format == "table" else sys.stderr)
            text = sentence if width is None else "\n".join(wrapped(sentence, width))
            _print(text) if self.format == "table" else click.echo(text, err=True)
        if self.picture is not None and isinstance(report, Result):
            with warnings.catch_warnings(record=True) as caught:
                warnings.simplefilter("default", UserWarning)
                report.plot(self.picture)
            for warning in caught:  # Without the line of our source that Python would show.
                click.echo(f"Warning: {printable(str(warning.message))}", err=True)


def _write_report(result: Result, path: Path) -> str:
    from duckfi._results.html.page import MOST_ROWS

    result._write_html(path, None, ShellSyntax())
    cut = f" It holds at most {MOST_ROWS:,} of them, and says which." if len(result) > MOST_ROWS else ""
    return f"Wrote a report on {counted(len(result), 'row')} to {path}.{cut}"


def _width(stream: TextIO) -> int | None:
    return shutil.get_terminal_size().columns if stream.isatty() else None


def _format(asked: str | None, path: Path | None) -> str:
    if path is None:
        return asked or "table"
    ending = path.suffix.lower().removeprefix(".")
    if ending in _FILE_FORMATS and asked in (None, ending):
        return ending
    if ending not in _FILE_FORMATS and asked in _FILE_FORMATS:
        return asked
    if ending in ("html", "htm") and asked is None:
        return "html"
    raise OptionError(
        f"Cannot tell what to write to {str(path)!r}. End it in .csv, .json, .parquet or .html, without --format."
    )


def _print(text: str) -> None:
    encoding = sys.stdout.encoding or "utf-8"
    if not HEADING_STROKE.encode(encoding, "ignore"):  # As in redirected output on Windows.
        text = re.sub(f"(?m)^{HEADING_STROKE}+$", lambda line: "-" * len(line[0]), text)
    sys.stdout.write(text.encode(encoding, "backslashreplace").decode(encoding) + "\n")


def _printable_lines(text: str) -> str:
    return "\n".join("\t".join(map(printable, line.split("\t"))) for line in text.split("\n"))


def _print_export(table: pa.Table, file_format: str) -> None:
    """Print the table as CSV or JSON. Control characters are escaped only for a terminal, which would obey them."""
    with ExitStack() as stack:
        with lack_of_room_explained():
            path = stack.enter_context(temporary_folder()) / "result"
            _export(table, file_format, path)
        with path.open("rb") as exported:
            if sys.stdout.isatty():
                sys.stdout.buffer.writelines(_printable_lines(line.decode()).encode() for line in exported)
            else:
                shutil.copyfileobj(exported, sys.stdout.buffer)


def _export(table: pa.Table, file_format: str, path: Path) -> None:
    columns = join(_exported(field, file_format) for field in table.schema)
    statement = "COPY (SELECT ${columns} FROM duckfi_result) TO ${path} (${format})"
    copy = fill(statement, columns=columns, path=literal(str(path)), format=_FILE_FORMATS[file_format])
    with scratch() as con, interruptible(con):
        con.register("duckfi_result", table)
        try:
            con.execute(copy)
            return
        except duckdb.IOException as error:
            failure = str(error)
    raise OSError(failure)  # Outside the block, since the file need not be in the temporary folder.


def _is_text(kind: pa.DataType) -> bool:
    return pa.types.is_dictionary(kind) or kind in (pa.string(), pa.large_string(), pa.string_view())


def _exported(field: pa.Field, file_format: str) -> Sql:
    expression = "${column}"
    if file_format == "csv" and pa.types.is_nested(field.type):
        expression = "to_json(${column})"  # It reads back whole, and no spreadsheet takes `[` for a formula.
    elif file_format == "csv" and _is_text(field.type):
        expression = r"regexp_replace(${column}::VARCHAR, '^([=+@\t\r-])', '''\1')"
    elif file_format == "json" and pa.types.is_floating(field.type):
        expression = "CASE WHEN isfinite(${column}) THEN ${column} END"  # JSON has no infinity.
    return fill(expression + " AS ${column}", column=identifier(field.name))
