"""The quick way's splitting, against Python's csv module and a plain statement of the rules."""

import csv
import io
import random
import re

import numpy as np
import pytest

from duckfi._files.input_file import NeedsCareError
from duckfi._files.quick.cells import find_cells

CELL = r'(?:"(?:[^"]|"")*"|[^",\n]*)'
WELL_FORMED = re.compile(rf"(?:{CELL}[,\n])*")


def test_a_block_is_split_like_csv_or_refused():
    rng, refused = random.Random(0), 0
    for _ in range(500):
        rows = [["".join(rng.choices('aé ,"\n', k=rng.randrange(6))) for _ in range(3)] for _ in range(9)]
        csv.writer(written := io.StringIO(), lineterminator="\n").writerows(rows)
        text = written.getvalue()
        for place in rng.sample(range(len(text)), rng.randrange(3)):
            text = f'{text[:place]}"{text[place:]}'
        if not WELL_FORMED.fullmatch(text):
            refused += 1
            with pytest.raises(NeedsCareError):
                find_cells(text.encode(), ",")
            continue
        expected = [[cell.strip() for cell in row] for row in csv.reader(io.StringIO(text)) if row]
        cells = find_cells(text.encode(), ",")
        places = [
            np.arange(first, first + width) for first, width in zip(cells.firsts, cells.widths, strict=True)
        ]
        codes, texts = cells.coded()
        assert [cells.texts(row).to_pylist() for row in places] == expected
        assert [texts.take(codes[row]).to_pylist() for row in places] == expected
    assert 100 < refused < 400
