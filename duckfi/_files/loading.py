"""From a path to the table `baskets`, with every failure as an error that names its cause."""

import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

import duckdb

from duckfi._base.errors import SourceError
from duckfi._base.progress import observer
from duckfi._files.formats import read_records
from duckfi._files.gathering import add_pieces, finish
from duckfi._files.input_file import InputFile
from duckfi._files.locating import STANDARD_INPUT, find_files, rereadable
from duckfi._files.records import Records
from duckfi._model.options import Reading
from duckfi._shapes.layout import check_reading
from duckfi.sql import render

_MOST_DESCRIBED = 4


@dataclass(frozen=True)
class LoadedFile:
    description: str


def load_file(path: str, con: duckdb.DuckDBPyConnection, reading: Reading) -> LoadedFile:
    """Read a file, a glob or standard input ("-") into the temporary table `baskets`, column `items`."""
    check_reading(reading)
    try:
        with _failures_named(_name(path)):
            return _load(path, con, reading)
    finally:
        with suppress(duckdb.Error):
            con.execute(render("files/clean_up"))


def _load(path: str, con: duckdb.DuckDBPyConnection, reading: Reading) -> LoadedFile:
    sources = find_files(path)
    read: list[Records] = []
    descriptions = []
    notes = []
    for source in sources:
        observer().checkpoint()
        name = _name(source)
        with _failures_named(name), TemporaryDirectory(prefix="duckfi-") as folder:
            file = InputFile(name, rereadable(source, Path(folder)), Path(folder), con, reading)
            records = read_records(file)
            if read and _kind(records) != _kind(read[0]):
                raise SourceError(
                    f"{name} ({records.layout.description}) does not match {_name(sources[0])} "
                    f"({read[0].layout.description}). Narrow the glob, or pass `shape`, `basket` and `items`."
                )
            add_pieces(con, records, first=not read)
        read.append(records)
        descriptions.append(f"{records.layout.description}, {records.format}")
        notes += [f"{name}: {note}" if len(sources) > 1 else note for note in file.notes]
    parts = _shortened(list(dict.fromkeys(descriptions))) + (_shortened(notes) if len(sources) > 1 else notes)
    parts += finish(con, read[0], _name(path))
    return LoadedFile((f"{len(sources):,} files: " if len(sources) > 1 else "") + "; ".join(parts))


def _kind(records: Records) -> tuple[int, str]:
    return len(records.layout.key), records.layout.item_type


def _name(path: str) -> str:
    return "standard input" if path == STANDARD_INPUT else repr(path)


def _shortened(parts: list[str]) -> list[str]:
    rest = len(parts) - _MOST_DESCRIBED
    return [*parts[:_MOST_DESCRIBED], f"and {rest:,} more such remarks"] if rest > 1 else parts


@contextmanager
def _failures_named(name: str) -> Iterator[None]:
    try:
        yield
    except duckdb.InterruptException:
        raise
    except duckdb.Error as error:
        # Without DuckDB's prefix and further lines, and without the name of our temporary copy.
        cause = re.sub(r"^[\w ]+ Error: ", "", str(error).partition("\n")[0])
        cause = re.sub(r""" (in |of )?(file )?["'][^"']*duckfi-[^"']*["']""", "", cause, flags=re.IGNORECASE)
        raise SourceError(f"Cannot read {name}. {cause.strip()[:300]}") from None
    except OSError as error:
        raise SourceError(f"Cannot read {name}: {error.strerror or error}.") from None
    except UnicodeError:
        raise SourceError(f"Cannot read {name}: its name or an option is not valid Unicode.") from None
