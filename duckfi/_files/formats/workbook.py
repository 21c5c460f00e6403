"""A sheet of an Excel or OpenDocument workbook."""

from dataclasses import replace
from typing import Any

from duckfi._base.errors import SourceError
from duckfi._files.grid.reading import read_grid
from duckfi._files.input_file import InputFile
from duckfi._files.records import Format, Records
from duckfi._shapes.expressions import trimmed
from duckfi.sql import Sql, render

_STARTS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_MOST_NOTE_ROWS = 20  # One short column beside a sheet of data is a cover page.


def _read(file: InputFile) -> Records:
    file.refuse_options("a workbook", "delimiter", "encoding")
    try:
        import fastexcel
    except ImportError:
        raise SourceError(f"Reading {file.name} needs a further package: pip install fastexcel.") from None
    try:
        # From bytes, since fastexcel would take a path's ending for its format.
        sheet = _choose_sheet(file, fastexcel.read_excel(file.path.read_bytes()))
        cells = sheet.to_arrow()
    except fastexcel.FastExcelError as error:
        cause = str(error).splitlines()[0]
        raise SourceError(f"{file.name} is damaged, has a password, or is no workbook ({cause}).") from None
    file.con.register("file_sheet", cells)
    try:
        file.con.execute(render("files/sheet_rows"))
    finally:
        file.con.unregister("file_sheet")
    file.con.execute(render("files/sheet_grid", cells=trimmed(Sql("cells"))))
    return replace(read_grid(file), format=f"sheet {sheet.name!r}")


def _choose_sheet(file: InputFile, workbook: Any) -> Any:
    wanted = file.chosen_sheet(workbook.sheet_names)
    names = workbook.sheet_names if wanted is None else [wanted]
    sheets = [workbook.load_sheet(name, header_row=None, skip_rows=0, dtypes="string") for name in names]
    filled = [sheet for sheet in sheets if sheet.width and sheet.height]
    shown = [sheet for sheet in filled if sheet.visible == "visible"] or filled
    if not shown:
        raise SourceError(
            f"{file.name} is empty." if wanted is None else f"Sheet {wanted!r} of {file.name} is empty."
        )
    tables = [sheet for sheet in shown if sheet.width > 1 or sheet.height > _MOST_NOTE_ROWS]
    if len(tables) == 1 < len(shown):
        file.note_skipped(len(shown) - 1, "small sheet")
        return tables[0]
    if len(shown) > 1:
        raise file.choice_of_sheets([sheet.name for sheet in shown])
    return shown[0]


FORMAT = Format(lambda file: file.first_bytes(4).startswith(_STARTS), _read)
