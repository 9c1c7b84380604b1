"""Files: the raw cells beside what was read of them."""

from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np

from ...core.memo import stamp_of
from ...options.reading import READ_KEYS
from ...report.numbers import format_number
from ...tables.block import Block, column_letters
from ...tables.options import ReadOptions
from ...tables.raw import RawCells, raw_cells
from ...tables.table import Column, Table
from ..editing.keys import meanings
from ..named_files import NamedFile
from ..view import View
from .fields import key_rows

_ROWS_A_PAGE, _ROWS_ABOVE, _MOST_COLUMNS = 100, 5, 120


@dataclass(frozen=True)
class ReadColumn:
    column: Column
    unit: str
    first: str
    uses: list[str]
    is_clock: bool
    is_chosen: bool


def context(view: View) -> dict[str, Any]:
    if not view.files:
        return {"file": None}
    file = next((one for one in view.files if one.name == view.place.get("file")), view.files[0])
    row = view.number("row", 0)
    first = max(view.number("first", row - _ROWS_ABOVE), 1)
    raw = _raw(file.path, file.reading(view.table), first, stamp_of(file.path))
    block, found = Block(), raw.found
    with suppress(ValueError):
        block = Block.named(found.cells or "")
    width = min(max(map(len, raw.rows.values()), default=0), _MOST_COLUMNS)
    others = meanings(view.kind, file.table).keys() | view.names(*file.table)
    return {
        "file": file,
        "raw": raw,
        "block": block,
        "letters": [column_letters(number) for number in range(1, width + 1)],
        "roles": {found.first_row: "first", found.units_row: "units", found.header_row: "headings"},
        "row": row,
        "earlier": max(first - _ROWS_A_PAGE, 1) if first > 1 else None,
        "later": first + _ROWS_A_PAGE if max(raw.rows, default=0) >= first + _ROWS_A_PAGE - 1 else None,
        "columns": _columns(view, file, raw.table) if raw.table else [],
        "keys": key_rows(
            view, file.table, always=["sheet"] * (len(raw.sheets) > 1), without=others - READ_KEYS.keys()
        ),
        "sharing": sum(one.table == file.table for one in view.files),
    }


@lru_cache(maxsize=2)
def _raw(path: Path, reading: ReadOptions, first: int, stamp: object) -> RawCells:
    return raw_cells(path, reading, first=first, count=_ROWS_A_PAGE)


def _columns(view: View, file: NamedFile, table: Table) -> list[ReadColumn]:
    clock, columns = view.clock_of(file, table) if file.clock else None, []
    for column in table.columns[:_MOST_COLUMNS]:
        uses = view.inputs_from(table, column) if file.table[0] == "data" else []
        stated = [view.stated(*file.clock or (), "time_unit")] * (column == clock)
        stated += [view.stated("columns", name, "unit") for name in uses]
        unit = next((str(one) for one in stated if one), column.unit or "")
        first = _first_of(table.values(column))
        is_chosen = view.place.get("column") in (column.name, column.heading)
        columns.append(ReadColumn(column, unit.strip("?"), first, uses, column == clock, is_chosen))
    return columns


def _first_of(values: np.ndarray) -> str:
    if not values.size:
        return ""
    if values.dtype.kind == "m":
        return f"{values[0] / np.timedelta64(1, 's'):g} s"
    if values.dtype.kind == "M":
        return str(values[0].astype("M8[s]")).replace("T", " ")
    return format_number(values[0], 6) if values.dtype.kind == "f" else str(values[0])
