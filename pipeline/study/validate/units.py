"""Doubts about the units of the columns that a study uses."""

import ast
from collections.abc import Iterator, Mapping
from contextlib import suppress

import numpy as np

from ...core.errors import InputError
from ...core.notices import Notice, Setting
from ...formulas.formula import family_of
from ...formulas.syntax import parse_tree
from ...units.conversion import is_gauge, is_rotation, to_si, unit_in
from ...units.datums import doubtful_datum
from ...units.standard_flows import lacks_its_state, standard_flow
from ..file.columns import ColumnSettings
from ..file.settings import SectionSettings
from ..read.conversion import column_unit, heading_doubt
from ..read.inputs import Inputs
from ..read.quantities import REPORTED
from ..read.tables.data import Cells


def unit_warnings(settings: SectionSettings, inputs: Inputs) -> list[Notice]:
    notices: list[Notice] = []
    units = {
        name: unit_in(one.value) for name, one in settings.constants.items() if isinstance(one.value, str)
    }
    for name, origin in inputs.origins.items():
        key, column = entry_of(name, settings, inputs)
        units[name] = column_unit(origin.cells, column) or ""
        notices += _of_column(key, origin.cells, column, inputs.variables[name].unit)
    rates = {
        name: units[name] for name, one in inputs.variables.items() if one.unit == "1/s" and name in units
    }
    return notices + list(_of_rotation(settings, rates))


def entry_of(name: str, settings: SectionSettings, inputs: Inputs) -> tuple[str, ColumnSettings]:
    """The entry that maps a column, with its key. A list's member has its list's, and a bare heading none."""
    stated = settings.columns | {REPORTED + key: one for key, one in settings.reported.items()}
    family = family_of(name)
    if name not in stated and family in stated and family not in inputs.origins:
        return family, stated[family]
    return name, stated.get(name) or ColumnSettings(heading=inputs.origins[name].cells.column.heading)


def _of_column(key: str, cells: Cells, settings: ColumnSettings, si_unit: str) -> Iterator[Notice]:
    heading, written, unit = cells.column.heading, cells.column.unit, settings.unit or cells.column.unit
    stated = column_unit(cells, settings) or ""

    def warn(code: str, cause: str, remedy: str, example: str) -> Notice:
        """With the line that gives the column this unit, which only its user can confirm."""
        table = "reported" if key.startswith(REPORTED) else "columns"
        entry = {**settings.model_dump(exclude_unset=True, mode="json"), "unit": example}
        line = Setting(key=key.removeprefix(REPORTED), value=entry, table=[table], example=True)
        return Notice(code=code, column=heading, cause=cause, remedy=remedy, settings=[line])

    if (flow := standard_flow(stated)) and lacks_its_state(settings.unit):
        cause, whole = "It is read as a pure number.", f"{stated} at {flow.usual_state}"
        yield warn(
            "unit_not_understood", cause, f'"{stated}" depends on the standard state of the meter.', whole
        )
    elif (doubt := heading_doubt(cells)) and not settings.unit:
        cause = f"It is read in {written}." if written else "It is read as a pure number."
        yield Notice(code="unit_not_understood", column=heading, cause=cause, remedy=doubt)
    elif not doubt and written and settings.unit and _differ(written, stated, si_unit, gauge=settings.gauge):
        cause = f"The study reads it in {settings.unit}."
        remedy = "If the heading is wrong, replace it with headings under [data]. If not, use its unit."
        yield warn("unit_overridden", cause, remedy, written)
    is_open = si_unit == "Pa" and "gauge" not in settings.model_fields_set
    if is_open and unit and (datum := doubtful_datum(heading, unit)):
        cause = "It is read as an absolute pressure, but it may count from the atmosphere."
        remedy = f'If it is absolute, give unit = "{unit} abs".'
        yield warn("gauge_or_absolute", cause, remedy, f"{unit} {datum}")


def _differ(written: str, stated: str, si_unit: str, *, gauge: bool) -> bool:
    """A datum that the study adds, such as "gauge", is no contradiction."""
    scale = "delta_Pa" if si_unit == "Pa" else si_unit
    with suppress(InputError):
        if si_unit == "Pa" and is_gauge(written) and not (is_gauge(stated) or "abs" in stated or gauge):
            return True
        ours, theirs = (to_si([0, 1], unit, scale) for unit in (written, stated))
        return not np.allclose(ours, theirs, rtol=1e-3, atol=0)
    return False


def _of_rotation(settings: SectionSettings, rates: Mapping[str, str]) -> Iterator[Notice]:
    """A turn is 2π already, so π times a speed in rpm counts it twice, and Hz beside rpm not at all."""
    turning = {name for name, unit in rates.items() if is_rotation(unit)}
    cycling = {name for name, unit in rates.items() if "hz" in unit.casefold()}
    for name, entry in settings.formulas.items() if turning else ():
        try:
            nodes = list(ast.walk(parse_tree(entry.formula)))
        except InputError:
            continue
        for powers in map(_powers, nodes):
            if speeds := [one for one in powers if one in turning and _is_doubtful(powers, one, cycling)]:
                yield Notice(
                    code="rotation_in_radians",
                    cause=f"{speeds[0]} is in rad/s inside formulas, though given in {rates[speeds[0]]}, so "
                    f"{name} may be off by 2π.",
                    remedy=f"For turns a second, give {speeds[0]} / (2 * pi) its own formula.",
                )
                break


def _is_doubtful(powers: Mapping[str, int], speed: str, cycling: set[str]) -> bool:
    return powers.get("pi", 0) * powers[speed] > 0 or ("pi" not in powers and not cycling.isdisjoint(powers))


def _powers(node: ast.AST) -> dict[str, int]:
    """The names that a product multiplies by (1) and divides by (−1)."""
    match node:
        case ast.Name(id=name):
            return {name: 1}
        case ast.BinOp(left=left, op=ast.Mult() | ast.Div() as sign, right=right):
            side = -1 if isinstance(sign, ast.Div) else 1
            return _powers(left) | {name: side * power for name, power in _powers(right).items()}
    return {}
