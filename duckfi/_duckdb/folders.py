"""What folders say about their files: which hold the data, and the Hive partitions such as `year=2026`."""

import glob
import os
import re
from collections.abc import Sequence
from pathlib import Path, PurePath

from duckfi._base.errors import SourceError
from duckfi._duckdb.paths import local_name, text_format

_ENDING = re.compile(r"(\.\w+)?(\.(gz|zst|bz2|xz|zip))?$")
_PARTITION = re.compile(r"([^=?\n]+)=([^=?\n]*)")
# These also keep files whose rows have been replaced or deleted, or were never committed.
_LOGS = {"_delta_log": "Delta Lake", ".hoodie": "Hudi", "metadata/*.metadata.json": "Iceberg"}


def partitions_of(files: Sequence[str]) -> dict[str, list[str]]:
    """Each partition's value for each file, as it is written. As in DuckDB, there are none unless all have the same.

    >>> partitions_of(["sales/year=2025/a.csv", "sales/year=2026/b=c.csv"])
    {'year': ['2025', '2026']}
    """
    found = []
    for file in files:
        own: dict[str, str] = {}
        for match in filter(None, map(_PARTITION.fullmatch, re.split(r"[/\\]", file)[:-1])):
            own.setdefault(match[1], match[2])
        found.append(own)
    if not found or any(own.keys() != found[0].keys() for own in found):
        return {}
    return {name: [own[name] for own in found] for name in sorted(found[0])}


def as_glob(path: str) -> str:
    """The glob that matches exactly the data files in a folder of this machine. Any other path stays as it is."""
    folder = local_name(path)
    if not os.path.isdir(folder):  # noqa: PTH112
        return path
    start = os.path.join(glob.escape(folder), "")  # noqa: PTH118
    for log, system in _LOGS.items():
        if _matches(start + log):
            raise SourceError(
                f"{path!r} is a table of {system}, whose files may hold rows that are no longer in it. Read it with "
                "that system's own reader, such as delta_scan or iceberg_scan, in a view, and name the view."
            )
    files = {file for file in _matches(f"{start}**") if os.path.isfile(file)}  # noqa: PTH113
    names = {file: PurePath(os.path.relpath(file, folder)).parts for file in files}
    data = {file: parts for file, parts in names.items() if not any(map(_is_hidden, parts))}
    is_named = path.lower().endswith(".parquet") or text_format(path)  # so that it says which files are meant
    if is_named:
        data = {file: parts for file, parts in data.items() if file.endswith(_ending(path))} or data
    kinds = {(len(parts), _ending(parts[-1])) for parts in data.values()}
    if len(kinds) == 1:
        ((depth, ending),) = kinds
        for level, name in (("*/", "*"), ("*=*/", "[!_.]*"), ("[!_.]*/", "[!_.]*")):
            if _matches(pattern := start + level * (depth - 1) + name + ending) == data.keys():
                return pattern
    if data and is_named:
        return os.path.join(start, "**", f"*{_ending(path)}")  # noqa: PTH118
    endings = sorted({ending for _, ending in kinds})
    if not data:
        fault = "with no data files"
    elif len(endings) > 1:
        fault = f"with several kinds of files ({', '.join(one or 'no ending' for one in endings[:5])})"
    else:
        fault = "whose files are not all stored alike"
    ending = next((one for one in endings if one == ".parquet" or text_format(one)), ".csv")
    raise SourceError(
        f"{path!r} is a folder {fault}. Name a file, or a glob such as {str(Path(path, '**', f'*{ending}'))!r}."
    )


def _matches(pattern: str) -> set[str]:
    return set(glob.iglob(pattern, recursive=True, include_hidden=True))  # noqa: PTH207  DuckDB's * takes those too.


def _is_hidden(name: str) -> bool:
    """Whether Hive and Spark would skip it, as they do `_SUCCESS`, `_temporary` and checksums."""
    return name.startswith(".") or (name.startswith("_") and "=" not in name) or name.endswith(".crc")


def _ending(name: str) -> str:
    match = _ENDING.search(name)
    return match[0] if match else ""
