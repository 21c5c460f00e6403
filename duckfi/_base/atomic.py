"""Writing a file whole, or not at all."""

import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from duckfi._base.errors import OptionError
from duckfi._base.temporary import lack_of_room_explained, temporary_folder

_PICTURES = ("png", "svg", "pdf", "jpg", "jpeg")


def checked_path(path: object) -> Path:
    if not isinstance(path, str | os.PathLike) or not os.fspath(path) or "\0" in str(path):
        raise OptionError(f"path must name the file to write, but is {path!r}.")
    return Path(path).expanduser()


def check_writable(path: Path) -> None:
    if path.is_dir():
        raise OptionError(f"{str(path)!r} is a folder. Name a file in it.")
    try:
        folder = path.resolve().parent
    except RuntimeError:
        raise OptionError(f"{str(path)!r} is a loop of links. Choose another name.") from None
    if not folder.is_dir():
        raise OptionError(f"Cannot write {str(path)!r}: its folder does not exist. Create it first.")


def picture_format(path: Path) -> str:
    if (ending := path.suffix.lower().removeprefix(".")) not in _PICTURES:
        raise OptionError(
            f"Cannot tell the picture format of {str(path)!r}. End it in .png, .svg, .pdf or .jpg."
        )
    return ending


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A draft to write to, which becomes the file if all goes well."""
    check_writable(path)
    try:
        if path.exists() and not path.is_file():  # such as a pipe, which cannot be replaced
            with lack_of_room_explained(), temporary_folder() as folder:
                yield folder / "draft"
                content = (folder / "draft").read_bytes()
            path.write_bytes(content)
            return
        target = path.resolve()
        with temporary_folder(".duckfi-", within=target.parent) as folder:
            draft = folder / "draft"
            yield draft
            if target.exists():
                shutil.copymode(target, draft)
            draft.replace(target)
    except OSError as error:
        raise OptionError(f"Cannot write {str(path)!r}: {error.strerror or error}.") from error
