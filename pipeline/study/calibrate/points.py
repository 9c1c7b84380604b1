"""The points of each calibration, in their own units."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...core.arrays import Array, as_array
from ...core.errors import Fault, InputError
from ...core.notices import Notice
from ...formulas.formula import BUILT_IN
from ...regression.selection import REPEATS
from ...tables.read import load_table
from ...units.conversion import parse_quantity, si_unit_of, unit_in
from ..file.calibrations import AxisSettings, CalibrationSettings
from ..file.columns import ColumnSettings
from ..file.document import Document
from ..file.settings import SectionSettings
from ..read.conversion import column_unit, heading_doubt
from ..read.tables.data import Cells
from ..read.tables.errata import MendedTable


@dataclass(frozen=True, eq=False)
class Axis:
    title: str
    numbers: Array
    unit: str
    difference: bool | None


@dataclass(frozen=True, eq=False)
class Points:
    """`labels` are the file's line numbers, or the places in the study's list.

    `others` are the file's columns, by any of which points may share an error.
    """

    x: Axis
    y: Axis
    labels: list[str]
    file: Path | None = None
    simulated: bool = False
    warnings: list[Notice] = field(default_factory=list)
    others: dict[str, NDArray[Any]] = field(default_factory=dict)


def read_points(document: Document, settings: SectionSettings) -> dict[str, Points]:
    points: dict[str, Points] = {}
    faults: list[Fault] = []
    for name, calibration in settings.calibrations.items():
        with document.within("calibrations", name).blamed(faults):
            if name in (*BUILT_IN, *settings.tables) or name.removesuffix("_inverse") in {
                *settings.calibrations
            } - {name}:
                raise InputError(f"There is a function {name} already. Give the calibration another name.")
            if bool(calibration.file) == bool(calibration.points):
                raise InputError('Give either file = "calibration.csv" or points = [[x, y], ...].')
            file = calibration.file
            points[name] = _from_file(document.beside(file), calibration) if file else _from_list(calibration)
    if faults:
        raise InputError(*faults)
    return points


def _from_list(settings: CalibrationSettings) -> Points:
    x, y = zip(*settings.points, strict=True)
    labels = [str(number) for number in range(1, len(x) + 1)]
    return Points(typed_axis("x", x, settings.x, "points"), typed_axis("y", y, settings.y, "points"), labels)


def typed_axis(title: str, cells: Sequence[str | float], stated: AxisSettings, key: str) -> Axis:
    """From quantities that are written in the study, under its `key`."""
    units = {unit_in(cell) or stated.unit or "1" for cell in cells}
    if len(units) > 1:
        raise InputError(f"Give every {title} of the {key} in one unit.")
    si_unit_of(unit := units.pop())
    numbers = [parse_quantity(str(cell).strip().removesuffix(unit_in(cell)), "1") for cell in cells]
    return Axis(title, as_array(numbers), unit, stated.difference)


def _from_file(path: Path, settings: CalibrationSettings) -> Points:
    source = MendedTable(path.name, load_table(path, settings))
    warnings = [notice for notice in source.table.warnings if notice.code != "unreadable_cells"]
    columns, faults = [], list[Fault]()
    for key, stated in (("x", settings.x), ("y", settings.y)):
        if stated.heading is None and key not in [column.name.casefold() for column in source.table.columns]:
            headings = ", ".join(f'"{column.heading or column.position}"' for column in source.table.columns)
            raise InputError(f"Say which column is {key}: one of {headings}. The curve gives y from x.")
        columns.append(axis_in(source, key if stated.heading is None else stated.heading, stated, faults))
    if faults:
        raise InputError(*faults)
    # A table may hold several instruments, each with points of its own.
    whole = np.isfinite(columns[0].numbers) & np.isfinite(columns[1].numbers)
    x, y = (replace(axis, numbers=axis.numbers[whole]) for axis in columns)
    table, lines = source.table, source.lines[whole]
    rows = table.frame.index.get_indexer(lines)
    others = {column.name: table.values(column)[rows] for column in table.columns}
    if settings.block and settings.block not in (REPEATS, "x", "y"):
        others[settings.block] = others[table.find(settings.block.strip("`")).name]
    return Points(x, y, [str(line) for line in lines], path, table.simulated, warnings, others)


def axis_in(source: MendedTable, heading: str | int, stated: AxisSettings, faults: list[Fault]) -> Axis:
    cells = Cells(source, source.table.find(heading), source.lines)
    numbers, unreadable = cells.numbers()
    faults += [
        cells.fault(f'"{text}" is not a number. Mend it, or empty it.', at) for at, text in unreadable.items()
    ]
    if not stated.unit and (doubt := heading_doubt(cells)):
        faults.append(cells.fault(doubt))
    unit = column_unit(cells, ColumnSettings(unit=stated.unit)) or "1"
    si_unit_of(unit)
    return Axis(cells.column.name, numbers, unit, stated.difference)
