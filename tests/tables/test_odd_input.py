"""Whatever is in a file, reading gives a table or an InputError, and no library's warning."""

import io
import random
import warnings
from contextlib import suppress

import pytest

from rigfit.core.errors import InputError
from rigfit.tables.export import write_csv
from rigfit.tables.raw import raw_cells
from rigfit.tables.time.columns import time_column_for, time_columns
from rigfit.tables.time.elapsed import elapsed_seconds

HEADINGS = [
    *("Year", "Month", "Day", "Hour", "Minute", "Second", "DOY", "Date", "Time", "Time (s)", "ms", "us"),
    *("uts", "Unit", "T", "T (K)", "Value", "Channel", "Run", ""),
]
COLUMNS = [
    *(
        "{n}",
        "2025",
        "{n}.5",
        "1e308",
        "-1e308",
        "inf",
        "",
        "NaN",
        "0",
        "2025061{n}",
        "09400{n}",
        "175000000{n}",
    ),
    *(
        "2025-10-26 02:0{n}",
        "2025-03-30",
        "10:00:0{n}",
        "0{n}:30",
        "01/02/202{n}",
        "7{n}.5C",
        "mV",
        "x",
        "Unit",
    ),
]
OPTIONS = [
    *[{}] * 12,
    *({"cells": cells} for cells in ("B2:C", "A3", "2:4")),
    *({"layout": layout} for layout in ("columns", "long", "side-by-side")),
    *({"time_from": columns} for columns in ([1], [1, 2], [2, 1, 3])),
    *({"time_format": form} for form in ("%H%M%S", "%Y%m%d", "unix", "datenum", "%Y-%m-%d%z")),
    *({"time_zone": "Europe/Berlin"}, {"time_wraps": 5}, {"units_row": 2}, {"units_row": 0}),
    *({"headings": ["Time,b,c"]}, {"widths": [4, 4]}),
]


def odd_table(draw):
    width = draw.randint(1, 6)
    forms = draw.choices(COLUMNS, k=width)
    rows = [draw.choices(HEADINGS, k=width) for _ in range(draw.choice([0, 1, 1, 1, 1, 2, 3]))]
    for n in range(draw.choice([1, 2, 4, 10, 12])):
        rows.append(
            [(form if draw.random() < 0.9 else draw.choice(COLUMNS)).format(n=n % 10) for form in forms]
        )
    mark = draw.choice(",,;\t ")
    return "".join(mark.join(row) + "\n" for row in rows)


@pytest.mark.parametrize("seed", range(3))
def test_odd_tables_and_keys(load, tmp_path, seed):
    draw, read = random.Random(seed), 0
    for _ in range(100):
        text, keys = odd_table(draw), draw.choice(OPTIONS)
        with warnings.catch_warnings(action="error"), suppress(InputError):
            table = load(text, **keys)
            write_csv(table, io.BytesIO())
            for column in table.columns:
                time_column_for(table, column)
            for column in time_columns(table):
                elapsed_seconds(table, column)
            read += 1
        assert raw_cells(tmp_path / "data.csv").rows or not text.strip(",;\t \n")
    assert read > 40
