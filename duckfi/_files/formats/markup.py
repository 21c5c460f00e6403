"""Web pages and XML, which are recognised only to be refused. A failed download often is one."""

import re
from typing import NoReturn

from duckfi._base.errors import SourceError
from duckfi._files.input_file import InputFile
from duckfi._files.records import Format

_START = re.compile(r"\s*<(\?xml|!doctype|html|table)", re.IGNORECASE)


def _refuse(file: InputFile) -> NoReturn:
    raise SourceError(f"{file.name} is a web page or XML, not a file of baskets. Export the data as CSV.")


FORMAT = Format(lambda file: any(map(_START.match, file.first_lines[:1])), _refuse, is_text=True)
