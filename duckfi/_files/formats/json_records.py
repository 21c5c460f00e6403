"""JSON and JSON Lines: arrays of items, or objects whose members become columns."""

import json
import re
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from duckfi._base.errors import SourceError
from duckfi._base.messages import Setting
from duckfi._files.grid.headerless import looks_onehot
from duckfi._files.grid.rows import Row
from duckfi._files.input_file import InputFile
from duckfi._files.limits import MAX_JSON_RECORD_BYTES
from duckfi._files.records import ITEMS, Format, Records, listed_layout, refuse_table_options, viewed_records
from duckfi._shapes.base import MAX_COLUMNS, NeedsOptionError
from duckfi._shapes.clues import names_item
from duckfi._shapes.column_names import column_key
from duckfi._shapes.expressions import labels, text_list, trimmed
from duckfi.sql import fill, identifier, join, literal, render

_EACH = "[*]"


def _is_json(file: InputFile) -> bool:
    """Whether it starts as JSON or is named so. The name keeps a damaged file from being taken for lines of text."""
    is_named = re.search(r"\.(nd)?jsonl?\b", file.name, re.IGNORECASE) and file.reading.delimiter is None
    return bool((file.text and file.text.is_json) or (is_named and file.first_lines))


def _read(file: InputFile) -> Records:
    if not (file.text and file.text.is_json):
        raise SourceError(
            f"{file.name} does not start as JSON arrays or objects do: {file.first_lines[0][:60]!r}."
        )
    file.refuse_options("JSON", "delimiter", "header")
    # One array of records is streamed. Anything else is a series of values, as in JSON Lines.
    is_array = bool(re.match(rb"\s*\[\s*([\[{]|\]\s*$)", file.first_bytes(4096)))
    most_bytes = min(max(file.path.stat().st_size + 1, 2**20), 2**24 if is_array else MAX_JSON_RECORD_BYTES)
    file.con.execute(
        render(
            "files/json_documents",
            path=file.sql_path,
            format=literal("array" if is_array else "unstructured"),
            most_bytes=literal(most_bytes),
        )
    )
    if is_array or not _unwrap(file):
        file.refuse_options("JSON with one series of records", "sheet")
    merged = file.con.execute("SELECT json_group_structure(document) FROM file_documents").fetchall()[0][0]
    structure = json.loads(merged or "[]")
    if isinstance(structure, dict):
        columns = list(_columns(structure, "$", ""))
        if not 0 < len(columns) <= MAX_COLUMNS:
            raise SourceError(
                f"The records of {file.name} have {len(columns):,} members; 1 to {MAX_COLUMNS:,} are read."
            )
        _create_view(file, columns)
        return replace(viewed_records(file, "Record"), format="JSON")
    if not isinstance(structure, list) or any(isinstance(element, dict | list) for element in structure):
        raise SourceError(f"The records of {file.name} are neither all arrays of items nor all objects.")
    refuse_table_options(file, "JSON arrays")
    _create_view(file, [(ITEMS, "$" + _EACH, "JSON" in structure)])
    first = file.con.execute(
        fill("SELECT ${items} FROM file_records LIMIT 100", items=identifier(ITEMS))
    ).fetchall()
    if not file.reading.shape and first and looks_onehot([Row(0, "", items or []) for (items,) in first]):
        raise NeedsOptionError(
            f"The arrays of {file.name} look like rows of marks, which name no items. ",
            *("Write them as objects, or pass ", Setting(shape="lists"), " if they are baskets."),
        )
    return Records(listed_layout("one basket an array"), format="JSON")


def _unwrap(file: InputFile) -> bool:
    """Find the records in a file that is one object: {"orders": [...]}, or {"T1": [...], "T2": [...]}."""
    members = file.con.execute(render("files/json_members")).fetchall()
    kinds = {kind for _, kind, _ in members}
    holders = [name for name, _, first in members if first in ("ARRAY", "OBJECT")]
    if holders and file.reading.sheet is not None:
        wanted = [name for name in holders if column_key(name) == column_key(str(file.reading.sheet))]
        holders = wanted[:1] or [file.chosen_sheet(holders, "array")]
    elif len(holders) > 1:
        raise file.choice_of_sheets(holders, "array")
    names = []
    if holders:
        names = _names_apart(file, members, holders[0])
        path = _member("$", holders[0]) + _EACH
        file.notes.append(f"records from its member {holders[0]!r}")
    elif kinds == {"OBJECT"} or (kinds == {"ARRAY"} and len(members) > 1):
        if kinds == {"OBJECT"} or file.reading.items or any(names_item(name) for name, _, _ in members):
            raise SourceError(
                f"{file.name} is one object, which may hold columns. "
                "Write it as an array of records (in pandas, orient='records')."
            )
        file.refuse_options("JSON with one series of records", "sheet")
        path = "$.*"
    else:
        return False
    file.con.execute(render("files/json_unwrap", path=literal(path)))
    if names:
        file.con.execute(render("files/json_name_cells", names=text_list(names)))
    return True


def _names_apart(file: InputFile, members: list[tuple[str, str, str | None]], holder: str) -> list[str]:
    """The column names of rows that are arrays, as pandas writes them with orient='split'."""
    firsts = {name: first for name, kind, first in members if kind == "ARRAY"}
    if holder == "columns" or not firsts.get("columns") or firsts[holder] != "ARRAY":
        return []
    query = "SELECT json_extract_string(document, '$.columns[*]') FROM file_documents"
    names = [str(name) for name in file.con.execute(query).fetchall()[0][0]]
    if len(set(names)) < len(names):
        raise SourceError(f'Two of the "columns" of {file.name} have the same name. Rename one.')
    return names


def _columns(structure: Any, path: str, name: str) -> Iterator[tuple[str, str, bool]]:
    """The name and path of each scalar or list of scalars, and whether its type varies between records."""
    if isinstance(structure, dict):
        for key, member in structure.items():
            yield from _columns(member, _member(path, key), f"{name}.{key}" if name else key or "Unnamed: 0")
    elif isinstance(structure, list) and _EACH not in path:
        yield from _columns(structure[0], path + _EACH, name)
    elif not isinstance(structure, list):
        yield name, path, structure == "JSON"


def _member(path: str, key: str) -> str:
    escaped = key.replace("\\", "\\\\").replace('"', '\\"')
    return f'{path}."{escaped}"'


def _create_view(file: InputFile, columns: list[tuple[str, str, bool]]) -> None:
    scalar_paths = [path for _, path, _ in columns if _EACH not in path]
    scalars = {path: place for place, path in enumerate(scalar_paths, 1)}
    values = []
    for name, path, varies in columns:
        if path in scalars:
            value = fill("scalars[${place}]", place=literal(scalars[path]))
        else:
            value = labels(fill("json_extract_string(document, ${path})", path=literal(path)))
        if varies:
            types = fill(
                "json_type(document, ${path})", path=text_list([path]) if path in scalars else literal(path)
            )
            value = render("files/json_flat", types=types, value=value)
        values.append(fill("${value} AS ${name}", value=value, name=identifier(name)))
    texts = fill("json_extract_string(document, ${paths})", paths=text_list(scalars or ["$"]))
    file.con.execute(render("files/json_records", columns=join(values), scalars=trimmed(texts)))


FORMAT = Format(_is_json, _read, is_text=True)
