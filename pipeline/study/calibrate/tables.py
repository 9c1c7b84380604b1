"""Each `[tables.NAME]` as a function: straight lines between the points of a full grid."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from ...core.arrays import Array, as_array
from ...core.errors import Fault, InputError, suggestion
from ...core.findings import Findings
from ...core.notices import Notice
from ...core.words import name_some
from ...formulas.formula import BUILT_IN, OwnFunction
from ...tables.read import load_table
from ...uncertainty.instruments import build_sources
from ...uncertainty.propagation import Source
from ..file.calibrations import AxisSettings
from ..file.document import Document
from ..file.settings import SectionSettings
from ..file.tables import TableSettings
from ..read.inputs import Inputs
from ..read.levels import axes_of
from ..read.tables.errata import MendedTable
from .calibrations import Calibrations, Scale, in_si
from .points import Axis, axis_in, typed_axis

_MOST_GAPS_NAMED = 3


@dataclass(frozen=True, eq=False)
class Grid:
    """`axes` are the variables and then the value, row by row. `lines` are the rows' numbers."""

    axes: list[Axis]
    lines: list[int]
    file: Path | None = None
    simulated: bool = False
    warnings: list[Notice] = field(default_factory=list)


@dataclass(frozen=True, eq=False)
class _Lookup:
    """Along the last axis of `values`: the table's own, and then what each of its errors adds.

    The outer lines go on beyond the ends, so that an error in an argument has its effect there too.
    """

    points: Sequence[Array]
    values: Array

    def __call__(self, *given: Array) -> Array:
        from scipy.interpolate import RegularGridInterpolator

        places = np.stack(np.broadcast_arrays(*given[: len(self.points)]), axis=-1)
        lines = RegularGridInterpolator(self.points, self.values, bounds_error=False, fill_value=None)
        value, *sizes = np.moveaxis(
            lines(places.reshape(-1, len(self.points))).reshape(*places.shape[:-1], -1), -1, 0
        )
        return as_array(
            value + sum(size * error for size, error in zip(sizes, given[len(self.points) :], strict=True))
        )


def read_grids(document: Document, settings: SectionSettings) -> dict[str, Grid]:
    grids, faults = {}, list[Fault]()
    for name, table in settings.tables.items():
        with document.within("tables", name).blamed(faults):
            if name in BUILT_IN:
                raise InputError(f"There is a function {name} already. Give the table another name.")
            if bool(table.file) == bool(table.rows):
                raise InputError('Give either file = "table.csv" or rows = [{ ... }, ...].')
            if any(one.heading is None for one in (*table.by, table.value)):
                raise InputError('Name the columns, as in value = "k" and by = ["T", "p"].')
            keys = document.within("tables", name).table
            grids[name] = (
                _from_file(document.beside(table.file), table, keys) if table.file else _from_rows(table)
            )
    if faults:
        raise InputError(*faults)
    return grids


def with_tables(
    calibrations: Calibrations,
    document: Document,
    settings: SectionSettings,
    grids: Mapping[str, Grid],
    inputs: Inputs,
) -> Calibrations:
    functions, sources, faults = dict(calibrations.functions), list(calibrations.sources), list[Fault]()
    for name, grid in grids.items():
        with document.within("tables", name).blamed(faults):
            keys = axes_of(name, len(grid.axes) - 1)
            *by, value = (
                in_si(key, axis, settings, inputs) for key, axis in zip(keys, grid.axes, strict=True)
            )
            functions[name], own = _function(name, grid, by, value, settings)
            sources += own
    if faults:
        raise InputError(*faults)
    return replace(
        calibrations,
        functions=functions,
        sources=sources,
        findings=calibrations.findings
        + Findings(warnings=[one for grid in grids.values() for one in grid.warnings]),
        files=calibrations.files + [grid.file for grid in grids.values() if grid.file],
        simulated=calibrations.simulated or any(grid.simulated for grid in grids.values()),
    )


def _function(
    name: str, grid: Grid, by: Sequence[Scale], value: Scale, settings: SectionSettings
) -> tuple[OwnFunction, list[Source]]:
    stated = {name: settings.uncertainty[name]} if name in settings.uncertainty else {}
    errors = build_sources(
        stated, {name: value.values}, {name: value.variable.unit}, zeros={name: value.zero}
    )
    points, places = zip(*(np.unique(one.values, return_inverse=True) for one in by), strict=True)
    for axis, steps in zip(by, points, strict=True):
        if steps.size < 2:
            raise InputError(f"{axis.axis.title} has one value in every row. Remove it from by, or add rows.")
    cells = np.ravel_multi_index(places, shape := [steps.size for steps in points])
    _check_full(grid, by, points, cells, value.values)
    values = np.empty((np.prod(shape), 1 + len(errors)))
    values[cells] = np.column_stack(np.broadcast_arrays(value.values, *(one.shifts[name] for one in errors)))
    inputs = tuple(f"δ({name}, {number})" for number in range(1, len(errors) + 1))
    limits = tuple((float(steps[0]), float(steps[-1])) for steps in points)
    spans = [
        f"{one.axis.title} {' to '.join(map(one.shown, ends))}" for one, ends in zip(by, limits, strict=True)
    ]
    units = tuple(one.variable.unit for one in by)
    lookup = _Lookup(points, values.reshape(*shape, -1))
    function = OwnFunction(units, value.variable.unit, lookup, inputs, limits, ", ".join(spans))
    return function, [replace(one, shifts={key: np.ones(1)}) for one, key in zip(errors, inputs, strict=True)]


def _check_full(
    grid: Grid, by: Sequence[Scale], points: Sequence[Array], cells: Array, values: Array
) -> None:
    shape, file = [steps.size for steps in points], grid.file.name if grid.file else None

    def named(cell: int) -> str:
        steps = zip(by, points, np.unravel_index(cell, shape), strict=True)
        return " and ".join(f"{one.axis.title} = {one.shown(axis[place])}" for one, axis, place in steps)

    first: dict[int, int] = {}
    for row, cell in enumerate(cells.tolist()):
        if values[other := first.setdefault(cell, row)] != values[row]:
            message = (
                f"{named(cell)} has another value in row {grid.lines[other]}. Keep one, or add a column "
                "to by."
            )
            raise InputError(
                Fault(
                    message if file else f"Row {grid.lines[row]}: {message}",
                    file,
                    grid.lines[row] if file else None,
                )
            )
    if (gaps := int(np.prod(shape, dtype=object)) - len(first)) > 0:
        absent = [cell for cell in range(len(first) + min(gaps, _MOST_GAPS_NAMED)) if cell not in first]
        listed = "; ".join(
            map(named, absent[:_MOST_GAPS_NAMED])
        ) + f"; and {gaps - _MOST_GAPS_NAMED} more" * (gaps > _MOST_GAPS_NAMED)
        raise InputError(
            f"The table has gaps: there is no value for {listed}. Give a row for each combination, or fit an "
            "equation to the rows that there are."
        )


def _from_file(path: Path, settings: TableSettings, keys: Sequence[str]) -> Grid:
    source, faults = MendedTable(path.name, load_table(path, settings)), list[Fault]()
    axes = [axis_in(source, one.heading or "", one, faults) for one in (*settings.by, settings.value)]
    is_empty = np.isnan([axis.numbers for axis in axes])
    for axis, empty in zip(axes, is_empty & ~is_empty.all(axis=0), strict=True):
        message = "The table has a gap: this cell is empty. Fill it in."
        faults = faults or [Fault(message, path.name, int(line), axis.title) for line in source.lines[empty]]
    if faults:
        raise InputError(*faults)
    filled = ~is_empty.all(axis=0)
    warnings = [notice.under(*keys) for notice in source.table.warnings if notice.code != "unreadable_cells"]
    axes = [replace(axis, numbers=axis.numbers[filled]) for axis in axes]
    return Grid(axes, source.lines[filled].tolist(), path, source.table.simulated, warnings)


def _from_rows(settings: TableSettings) -> Grid:
    def axis(stated: AxisSettings) -> Axis:
        key = str(stated.heading)
        if lacking := [number for number, row in enumerate(settings.rows, 1) if key not in row]:
            raise InputError(
                f'The table has gaps: {name_some("row", lacking)} of rows must give "{key}". '
                f"{suggestion(key, settings.rows[lacking[0] - 1])}"
            )
        return typed_axis(key, [row[key] for row in settings.rows], stated, "rows")

    return Grid([axis(one) for one in (*settings.by, settings.value)], list(range(1, len(settings.rows) + 1)))
