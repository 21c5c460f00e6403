"""From a path to the table `baskets`, with every failure as an error that names its cause."""

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import duckdb
import pyarrow as pa

from duckfi._base.arrays import arrow_of
from duckfi._base.errors import OptionError, SourceError
from duckfi._base.messages import Message, Name, Setting, counted, joined
from duckfi._base.progress import observer
from duckfi._base.temporary import temporary_folder
from duckfi._duckdb.columns import Column
from duckfi._files import summary
from duckfi._files.arrow_text import execute_on
from duckfi._files.formats import read_records
from duckfi._files.further_columns import add_partitions, keep_columns
from duckfi._files.gathering import gather, settle_labels
from duckfi._files.input_file import InputFile, WantedColumns
from duckfi._files.limits import MAX_BASKET_LENGTH
from duckfi._files.locating import Input, find_inputs, name_of, rereadable
from duckfi._files.partitions import Partition, find_partitions
from duckfi._files.pieces import SUBTOTAL_KEY, Piece, pieces_of
from duckfi._files.records import ITEMS, WEIGHT, Records
from duckfi._files.values.spelling import Spelling
from duckfi._files.values.stored import copies_of, named_cells, typed_cells, without_missing
from duckfi._model.options import Reading
from duckfi._shapes.base import Layout, NeedsOptionError
from duckfi._shapes.clues import MISSING_WORDS
from duckfi._shapes.doubts import CodedBaskets
from duckfi._shapes.expressions import text_list
from duckfi._shapes.first_rows import carried_down, remark_on
from duckfi._shapes.layout import check_reading
from duckfi._shapes.long import with_a_key
from duckfi._shapes.non_sales import FirstRows, NonSales, non_sales_in
from duckfi.sql import Sql, fill, identifier, join, literal, render

_MOST_DESCRIBED = 4
_ROWS_LOOKED_AT = 100_000  # for returns and the like
_NO_KEY = "has no basket key"
_BATCH_ROWS = 2**17
# DuckDB gives each of its threads a chunk. It copies the rows a second time unless they fill one of its row groups.
_BASKETS_IN_A_CHUNK = 122_880


@dataclass(frozen=True)
class LoadedFile:
    description: Message  # the shape and the format, and what was assumed or skipped
    notes: list[Message]  # what was found: how much, an example, and any sign of a wrong reading
    reading: Reading  # the options with which to read the table `baskets`
    columns: tuple[Column, ...]  # those of the first file, whether or not they were loaded
    delimiter: str  # of the first file, if it is text
    spellings: Mapping[str, Spelling]  # of the columns of text that were loaded
    non_sales: NonSales
    unmined: frozenset[str] = frozenset()  # the partitions that are mined only if an option names them


@dataclass
class _Collected:
    """What has been read of the files so far."""

    wanted: WantedColumns
    unit: str
    first: Records | None = None
    last: Records | None = None
    pieces: list[Piece] = field(default_factory=list)
    columns: Sequence[Column] = ()  # of the table `file_columns`
    partitions: frozenset[str] = frozenset()  # the names of those of them that come from folders
    descriptions: list[str] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)
    non_sales: NonSales = field(default_factory=NonSales)  # among the first file's rows


def load_file(
    path: str,
    con: duckdb.DuckDBPyConnection,
    reading: Reading,
    *,
    columns: Sequence[str] = (),
    whole_table: bool = False,
) -> LoadedFile:
    """Read a file, a glob or standard input ("-") into the temporary table `baskets`.

    As a rule that has one row a basket, in the list column `items`. With `columns`, or expressions in
    `reading`, it has one row for each of the file's, and the columns that these name too, with plain numbers and
    dates typed as such. With `whole_table` it is the file's table itself, typed, and no baskets are looked for.
    """
    check_reading(reading)
    wanted = WantedColumns(tuple(columns), whole_table, tuple(reading.expressions))
    try:
        with _failures_named(name_of(path)):
            return _finish(name_of(path), con, _collect(find_inputs(path, reading), con, wanted), reading)
    finally:
        with suppress(duckdb.Error):
            con.execute(render("files/clean_up"))


def _collect(inputs: list[Input], con: duckdb.DuckDBPyConnection, wanted: WantedColumns) -> _Collected:
    found = _Collected(wanted, inputs[0].unit)
    with temporary_folder() as folder:
        for source, partitions in zip(inputs, _partitions(inputs, con, wanted, folder), strict=True):
            observer().checkpoint()
            name, earlier = source.name, found.last.plan if found.last else None
            with _failures_named(name):
                file = InputFile(
                    name, rereadable(source, folder), folder, con, source.reading, wanted, earlier, partitions
                )
                records = found.last = _with_partitions(file, read_records(file))
                found.first = found.first or records
                _check_alike(name, records, inputs[0].name, found.first)
                if records.has_weights:
                    wanted = found.wanted = _with_weights(file, is_first=records is found.first)
                    file = replace(file, wanted=wanted)
                if records.layout.first_row_columns and records.pieces is None:
                    _carry_down(file, records.layout)
                if not wanted.whole_table:
                    found.pieces += _fetch_pieces(file, records) if records.pieces is None else records.pieces
                if records is found.first and records.layout.item_columns:
                    found.non_sales = _non_sales(file, records)
                if wanted:
                    found.columns = keep_columns(file, records, found.columns)
                    _check_partitions(file, records, found)
            found.descriptions.append(", ".join(filter(None, [records.layout.description, records.format])))
            found.remarks += [Message(f"{name}: ", one) if len(inputs) > 1 else one for one in file.notes]
    return found


def _partitions(
    inputs: list[Input], con: duckdb.DuckDBPyConnection, wanted: WantedColumns, folder: Path
) -> list[tuple[Partition, ...]]:
    """Those of each input, if an option could name one."""
    if wanted or inputs[0].reading.basket or inputs[0].reading.items:
        return find_partitions([source.path for source in inputs], con, folder)
    return [()] * len(inputs)


def _with_partitions(file: InputFile, records: Records) -> Records:
    add_partitions(file, records)
    named = file.named_partitions([column.name for column in records.columns])
    is_item = any(one.column.name in records.layout.item_columns for one in named)
    return replace(records, untyped=False) if is_item else records


def _check_partitions(file: InputFile, records: Records, found: _Collected) -> None:
    """Refuse a column that some files have, and others get from a folder. One type may not fit both."""
    added = file.partitions_beside([column.name for column in records.columns])
    kept = {column.name.lower(): column.name for column in found.columns}
    names = frozenset(kept[name] for one in added if (name := one.column.name.lower()) in kept)
    if records is found.first:
        found.partitions = names
    elif unlike := sorted(names ^ found.partitions):
        raise SourceError(
            f"Of {file.name} and the files before it, some have the column {unlike[0]!r} and some get it from the "
            "name of a folder. Narrow the glob, or write all the files in one way."
        )


def _non_sales(file: InputFile, records: Records) -> NonSales:
    def fetch(query: Sql) -> list[tuple[Any, ...]]:
        return file.con.execute(query).fetchall()

    rows = FirstRows(fetch, records.whole_rows, records.columns, _ROWS_LOOKED_AT, is_file=True)
    return non_sales_in(rows, records.layout, file.reading)


def _with_weights(file: InputFile, *, is_first: bool) -> WantedColumns:
    """The columns to keep of a file whose records have weights of their own."""
    if file.reading.weight not in (None, WEIGHT):
        raise OptionError(
            f"{file.name} gives its instances weights of their own. Leave ", Name("weight"), " out."
        )
    if WEIGHT in file.wanted.names:
        return file.wanted
    if not is_first:
        raise NeedsOptionError(
            f"{file.name} gives its instances weights, unlike the files before it. ",
            *("To count those files' instances once each, give ", Setting(weight=WEIGHT), "."),
        )
    return replace(file.wanted, names=(*file.wanted.names, WEIGHT))


def _carry_down(file: InputFile, layout: Layout) -> None:
    """Make `file_records` hold on all the rows of a basket what only the first has."""
    key, names = [column.name for column in layout.key], layout.first_row_columns
    query = carried_down(Sql("file_records"), key, names)
    file.con.execute(fill("CREATE OR REPLACE TEMP TABLE file_carried AS ${query}", query=query))
    file.con.execute("CREATE OR REPLACE TEMP VIEW file_records AS FROM file_carried")
    file.notes.append(remark_on(names))


def _check_alike(name: str, records: Records, first_name: str, first: Records) -> None:
    one, other = records.layout, first.layout
    if (len(one.key), one.item_type) != (len(other.key), other.item_type):
        raise NeedsOptionError(
            f"{name} ({one.description}) does not match {first_name} ({other.description}). ",
            *("Leave one of them out, or pass ", Name("shape"), ", ", Name("basket")),
            *(" and ", Name("items"), "."),
        )


def _fetch_pieces(file: InputFile, records: Records) -> Iterator[Piece]:
    con, layout = file.con, records.layout
    cells = [
        fill("CAST(${items} AS VARCHAR)" if layout.key else "CAST(${items} AS VARCHAR[])", items=layout.items)
    ]
    source = Sql("file_records")
    for column in layout.key:
        key = {"column": identifier(column.name), "missing": text_list(("", *MISSING_WORDS))}
        words = {"name": literal(repr(column.name)), "unit": literal(records.unit), "fault": literal(_NO_KEY)}
        cells.append(render("files/key_part", **key, **words))
        # A filter may leave the rows without a key out. If it does not, mining refuses them.
        if file.reading.filter:
            template = "(FROM ${source} WHERE NOT list_contains(${missing}, CAST(${column} AS VARCHAR)))"
            source = fill(template, source=source, **key)
    # Stored first, so that DuckDB works on all cores, and an error in a row is raised as its own.
    named = named_cells({f"c{at}": cell for at, cell in enumerate(cells)})
    query = fill(
        "CREATE OR REPLACE TEMP TABLE file_pieces AS SELECT ${named} FROM ${source}",
        named=named,
        source=source,
    )
    try:
        with _failures_named(file.name):
            con.execute(query)
    except SourceError as error:
        if _NO_KEY not in str(error):
            raise
        leaving_out = Setting(**with_a_key([column.name for column in layout.key]))
        raise SourceError(
            *(str(error), " Mend it, choose another column for ", Name("basket")),
            *(", or leave such rows out with ", leaving_out, "."),
        ) from None
    for piece in pieces_of(con.sql("FROM file_pieces").to_arrow_reader(_BATCH_ROWS)):
        observer().checkpoint()
        yield piece


def _finish(name: str, con: duckdb.DuckDBPyConnection, found: _Collected, given: Reading) -> LoadedFile:
    records, files, wanted = found.first, len(found.descriptions), found.wanted
    assert records is not None  # find_inputs refuses a glob that matches nothing.
    parts = _shortened(list(dict.fromkeys(found.descriptions)))
    parts += _shortened(found.remarks) if files > 1 else found.remarks
    baskets, notes, reading, non_sales = None, [], Reading(), found.non_sales
    spellings: dict[str, Spelling] = {}
    if not wanted.whole_table:
        baskets, remarks = _baskets(name, found.pieces, records)
        parts += remarks
        notes = [summary.overview(baskets), *summary.warnings(baskets, records.layout)]
        notes += summary.near_duplicates(baskets.labels)
        notes += records.layout.offers
        non_sales = non_sales.with_charges_among(baskets.labels)
    if baskets is not None and not wanted:
        _store_lists(con, baskets, records)
    else:
        reading, spellings, remarks = _store_rows(con, baskets, records, found, given)
        parts += remarks
    if WEIGHT in wanted.names:
        reading = replace(reading, weight=WEIGHT)
    description = Message(f"{files:,} {found.unit}s: " if files > 1 else "", joined(parts, "; "))
    delimiter = records.plan.delimiter if records.plan else ""
    unmined = frozenset(column.name for column in found.columns if column.only_if_named)
    return LoadedFile(description, notes, reading, records.columns, delimiter, spellings, non_sales, unmined)


def _baskets(name: str, pieces: list[Piece], records: Records) -> tuple[CodedBaskets, list[str]]:
    """The baskets of all files, and remarks on what was left out of them."""
    subtotals = sum(piece.subtotals for piece in pieces)
    remarks = [f"skipped {counted(subtotals, 'row')} of subtotals"] if subtotals else []
    baskets = gather(pieces)
    pieces.clear()
    if records.untyped:
        baskets, changes = settle_labels(baskets, padded=records.padded)
        remarks += changes
    longest = baskets.lengths.max(initial=0)
    if not longest:
        raise SourceError(f"{name} holds {'only empty' if len(baskets.lengths) else 'no'} baskets.")
    if longest > MAX_BASKET_LENGTH:
        raise NeedsOptionError(
            f"A basket of {name} has {longest:,} items, and the limit is {MAX_BASKET_LENGTH:,}. ",
            *("Check ", Name("basket"), " and ", Name("delimiter"), "."),
        )
    if records.layout.key and (empty := int((baskets.lengths == 0).sum())):
        remarks.append(
            f"{empty:,} keys have no item, and count as empty baskets"
            if empty > 1
            else "1 key has no item, and counts as an empty basket"
        )
    return baskets, remarks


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


def _store_lists(con: duckdb.DuckDBPyConnection, baskets: CodedBaskets, records: Records) -> None:
    """Create the table `baskets` with one row a basket, in the column `items`."""
    create = "CREATE OR REPLACE TEMP TABLE baskets (items ${type}[])"
    con.execute(fill(create, type=_item_type(baskets, records)))

    def lists_from(first: int) -> pa.Array:
        offsets = baskets.offsets[first : first + _BASKETS_IN_A_CHUNK + 1]
        codes = arrow_of(baskets.codes[offsets[0] : offsets[-1]])
        items = pa.DictionaryArray.from_arrays(codes, baskets.labels, safe=False)
        return pa.LargeListArray.from_arrays(arrow_of(offsets - offsets[0]), items)

    lists = pa.chunked_array(map(lists_from, range(0, len(baskets.lengths), _BASKETS_IN_A_CHUNK)))
    execute_on(con, Sql("INSERT INTO baskets FROM file_arrow"), pa.Table.from_arrays([lists], ["items"]))


def _store_rows(
    con: duckdb.DuckDBPyConnection,
    baskets: CodedBaskets | None,
    records: Records,
    found: _Collected,
    given: Reading,
) -> tuple[Reading, dict[str, Spelling], list[str]]:
    """Create `baskets` from the file's rows and typed columns. Returns how to read it, their spellings, and notes."""
    layout = records.layout
    key = tuple(column.name for column in layout.key)
    if key:
        blanks = {"items": identifier(layout.item_columns[0]), "key": join(map(identifier, key))}
        con.execute(render("files/drop_subtotals", pattern=literal(SUBTOTAL_KEY), **blanks))
    cells, spellings, notes = typed_cells(con, found.columns, found.partitions)
    source, reading = Sql("file_columns"), Reading()
    if baskets is not None and key:
        (items,) = layout.item_columns
        label = without_missing(identifier(items)) if records.untyped else identifier(items)
        cells[items] = fill("CAST(${label} AS ${type})", label=label, type=_item_type(baskets, records))
        cells |= {name: identifier(name) for name in key if _merges_values(con, name, cells[name])}
        reading = Reading(items, key)
    elif baskets is not None:
        _store_lists(con, baskets, records)
        source = fill(
            "file_columns POSITIONAL JOIN (SELECT items AS ${name} FROM baskets)", name=identifier(ITEMS)
        )
        cells[ITEMS], reading = identifier(ITEMS), Reading(ITEMS)
    cells |= {copy: cells[name] for name, copy in copies_of(spellings, given).items()}
    con.execute(
        fill(
            "CREATE OR REPLACE TEMP TABLE baskets AS SELECT ${named} FROM ${source}",
            named=named_cells(cells),
            source=source,
        )
    )
    return reading, spellings, notes


def _item_type(baskets: CodedBaskets, records: Records) -> Sql:
    # A format with types of its own has this one from DESCRIBE, so it is safe as SQL.
    return Sql("BIGINT" if pa.types.is_integer(baskets.labels.type) else records.layout.item_type)


def _merges_values(con: duckdb.DuckDBPyConnection, name: str, typed: Sql) -> bool:
    """Whether keys such as 1.1 and 1.10 would become one, or one would become NULL."""
    query = "SELECT count(DISTINCT ${typed}) < count(DISTINCT ${text}) FROM file_columns"
    return bool(con.execute(fill(query, typed=typed, text=identifier(name))).fetchall()[0][0])
