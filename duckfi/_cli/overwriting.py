"""Keeping a command from writing over what it reads."""

import glob
import os
import sys
from collections.abc import Mapping, Sequence
from contextlib import suppress
from fnmatch import fnmatch
from pathlib import Path
from typing import Any

from duckfi._base.errors import OptionError
from duckfi._duckdb.paths import is_glob, local_name

_ROLES = {"source": "the input", "candidates": "the file of candidates"}


def check_targets(targets: Sequence[Path], arguments: Mapping[str, Any]) -> None:
    if len({target.resolve() for target in targets}) < len(targets):
        raise OptionError(f"-o and --plot both name {str(targets[0])!r}. Choose another name for one.")
    for target in targets:
        if clash := _clash(target, arguments):
            raise OptionError(f"{str(target)!r} {clash}")


def local_path(name: str) -> Path:
    return Path(local_name(name))


def _clash(target: Path, arguments: Mapping[str, Any]) -> str | None:
    if arguments.get("db"):
        database = local_path(arguments["db"])
        # `sample` may be about to create it.
        if target.resolve() == database.resolve() or _is_same(target, database):
            return "is the database, and would be overwritten. Choose another name."
    for argument, role in _ROLES.items():
        if not (name := arguments.get(argument)):
            continue
        read = local_path(name)
        if _is_standard_input(target) if name == "-" else _is_same(target, read):
            return f"is {role}, and would be overwritten. Choose another name."
        is_folder = os.path.isdir(read) and (os.sep in name or not arguments.get("db"))  # noqa: PTH112
        if is_folder and target.resolve().is_relative_to(read.resolve()):
            return f"is in the folder {name!r}, which is read as {role}. Choose a name outside it."
        if is_glob(name) and _matches(read, target):
            harm = "an input would be overwritten" if target.exists() else "the next run would read it"
            return f"matches {name!r}, so {harm}. Choose a name or a folder that does not."
    return None


def _is_same(one: Path, other: Path) -> bool:
    try:
        return one.samefile(other)
    except OSError:
        return False


def _is_standard_input(target: Path) -> bool:
    with suppress(OSError, ValueError):
        if sys.stdin is not None:
            return target.is_file() and os.path.samestat(target.stat(), os.fstat(sys.stdin.fileno()))
    return False


def _matches(pattern: Path, target: Path) -> bool:
    """Whether the glob finds the target, under any name, now or once it is written."""
    if target.exists():
        return any(_is_same(target, match) for match in _found(pattern))
    folders, name = (pattern, "*") if pattern.name == "**" else (pattern.parent, pattern.name)
    places = [place for place in (target, target.resolve()) if fnmatch(place.name, name)]
    # The pattern `**` does not find the working folder itself.
    return bool(places) and any(
        _is_same(place.parent, folder)
        for folder in _found(f"{os.curdir}{os.sep}", folders)
        for place in places
    )


def _found(*parts: str | Path) -> list[Path]:
    # Path.glob takes no absolute pattern. DuckDB's globs find hidden files too.
    pattern = os.path.join(*parts)  # noqa: PTH118 (Path would drop a leading dot)
    return [Path(match) for match in glob.iglob(pattern, recursive=True, include_hidden=True)]  # noqa: PTH207
